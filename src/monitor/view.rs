//! The recent past as a dashboard draws it, built from updates. Live and replay share it.

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};

use super::{State, TracePoint};
use crate::record::{Event, EventKind, Hole};
use crate::signal::{Extent, Frame, Timestamp};

/// Five minutes.
const TRACE_POINTS: usize = 30_000;
const SWEEPS: usize = 1200;
const HOLES: usize = 200;
const EVENTS: usize = 500;

/// Each list runs from oldest to newest. As an update, a view holds only what is new.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct View {
    pub state: State,
    /// The TOML of the profile in force; in an update, only if it changed.
    pub profile_text: Option<String>,
    pub trace: VecDeque<TracePoint>,
    pub sweeps: VecDeque<Sweep>,
    pub holes: VecDeque<Hole>,
    /// All but holes.
    pub events: VecDeque<Event>,
    pub frame: Option<Frame>,
    /// Of the last hole that is done.
    pub hottest_frame: Option<Frame>,
}

/// The range of every channel, by name, since the sweep before: enough to plot any of them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Sweep {
    pub time: Timestamp,
    pub extents: BTreeMap<String, Extent>,
}

impl View {
    pub fn apply(&mut self, update: Self) {
        self.state = update.state;
        self.profile_text = update.profile_text.or(self.profile_text.take());
        self.frame = update.frame.or(self.frame.take());
        self.hottest_frame = update.hottest_frame.or(self.hottest_frame.take());
        extend(&mut self.trace, update.trace, TRACE_POINTS);
        extend(&mut self.sweeps, update.sweeps, SWEEPS);
        extend(&mut self.holes, update.holes, HOLES);
        extend(&mut self.events, update.events, EVENTS);
    }

    /// A copy for a dashboard that joins now: its trace starts a little before the last hole that
    /// is done, or covers the last minute if that is longer.
    pub fn recent(&self) -> Self {
        let minute_ago = self.state.time.plus_secs(-60.0);
        let from = self
            .holes
            .back()
            .map_or(Timestamp(i64::MIN), |hole| hole.span.start.plus_secs(-1.0).min(minute_ago));
        let mut recent = self.clone();
        recent.trace.retain(|point| point.time >= from);
        recent
    }

    pub fn chosen_profile_text(self) -> Option<String> {
        self.profile_text.filter(|_| !self.state.stand_in)
    }

    pub fn add_event(&mut self, event: Event) {
        match event.kind {
            EventKind::Hole(hole) => self.holes.push_back(*hole),
            _ => self.events.push_back(event),
        }
    }
}

fn extend<T>(held: &mut VecDeque<T>, new: VecDeque<T>, limit: usize) {
    held.extend(new);
    held.drain(..held.len().saturating_sub(limit));
}
