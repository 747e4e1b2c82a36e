//! Gathers what the monitor takes in and gives out into the next update of a view.

use std::sync::Arc;

use super::{Monitor, Sweep, TracePoint, View};
use crate::config::profile::Profile;
use crate::record::Batch;
use crate::signal::{Frame, Timestamp};

pub const SWEEP_S: f64 = 0.1;
/// More than any terminal shows.
const FRAME_SIZE: (u16, u16) = (96, 72);

#[derive(Debug, Default)]
pub struct Digest {
    update: View,
    sweep: Sweep,
    newest_frame: Option<Timestamp>,
    is_in_hole: bool,
    /// Of the hole being drilled.
    hottest_frame: Option<Frame>,
    profile_sent: Option<Arc<Profile>>,
}

impl Digest {
    /// Holes and alarms are those of the batch, so that a replay shows what was recorded.
    pub fn add(&mut self, batch: &Batch, trace: Vec<TracePoint>) {
        for block in &batch.blocks {
            let Some(found) = block.statistics() else { continue };
            match self.sweep.extents.get_mut(&block.channel.name) {
                Some(held) => *held = held.union(found.extent),
                None => drop(self.sweep.extents.insert(block.channel.name.clone(), found.extent)),
            }
        }
        self.close_sweep(batch.at);
        // A hole's peak frame is stored after the frames that followed it.
        let newest = batch.frames.iter().max_by_key(|frame| frame.time);
        if let Some(frame) = newest.filter(|frame| Some(frame.time) > self.newest_frame) {
            self.newest_frame = Some(frame.time);
            self.update.frame = Some(frame.clone());
        }
        self.follow_hottest_frame(batch, &trace);
        batch.events.iter().for_each(|event| self.update.add_event(event.clone()));
        self.update.trace.extend(trace);
    }

    fn follow_hottest_frame(&mut self, batch: &Batch, trace: &[TracePoint]) {
        self.is_in_hole = trace.last().map_or(self.is_in_hole, |point| point.hole.is_some());
        let has_ended = batch.events.iter().any(|event| event.kind.as_hole().is_some());
        let heat = |frame: &Frame| frame.hot_spot.map(|spot| spot.celsius);
        for frame in batch.frames.iter().filter(|_| self.is_in_hole || has_ended) {
            if self.hottest_frame.as_ref().is_none_or(|held| heat(frame) >= heat(held)) {
                self.hottest_frame = Some(frame.clone());
            }
        }
        if has_ended {
            self.update.hottest_frame = self.hottest_frame.take();
        }
    }

    fn close_sweep(&mut self, now: Timestamp) {
        if now - self.sweep.time >= SWEEP_S {
            let closed =
                std::mem::replace(&mut self.sweep, Sweep { time: now, ..Sweep::default() });
            self.update.sweeps.push_back(Sweep { time: now, ..closed });
        }
    }

    pub fn take(&mut self, monitor: &Monitor) -> View {
        let profile = monitor.profile();
        let is_new = self
            .profile_sent
            .replace(Arc::clone(profile))
            .is_none_or(|sent| !Arc::ptr_eq(&sent, profile));
        let update = std::mem::take(&mut self.update);
        let reduced = |frame: Frame| frame.reduced(FRAME_SIZE.0, FRAME_SIZE.1);
        View {
            state: monitor.state(),
            profile_text: is_new.then(|| profile.document.text.clone()),
            frame: update.frame.map(reduced),
            hottest_frame: update.hottest_frame.map(reduced),
            ..update
        }
    }
}
