//! Plays a session through the monitor, from any point.

use std::collections::VecDeque;
use std::sync::Arc;

use super::numbering::Numbering;
use crate::config::profile::{self, Profile};
use crate::monitor::{Digest, Monitor, Output, View};
use crate::record::{Batch, Event, Standing};
use crate::signal::{Span, Timestamp};
use crate::store::{Chunk, Result, Session, StoreError};

/// A seek plays this much unseen first, so that the hole before is on the charts.
const LEAD_IN_S: f64 = 15.0;
/// How far back a seek looks for the lists of holes and events: this long, or so many holes.
const HISTORY_S: f64 = 1200.0;
const HISTORY_HOLES: usize = 30;

/// The monitor and the batches that it has yet to see.
pub(super) struct Run {
    pub monitor: Monitor,
    /// When the first batch arrived.
    began: Timestamp,
    chunks: Box<dyn Iterator<Item = Result<Chunk>> + Send>,
    batches: VecDeque<Batch>,
    numbering: Numbering,
    finished: bool,
}

impl Run {
    /// Starts at the last checkpoint before `time`.
    pub fn from_before(session: &Session, time: Timestamp) -> Result<Self> {
        let mut chunks = session.chunks_from_checkpoint(time)?;
        let first = chunks.next().transpose()?.unwrap_or_default();
        let began = first.batches.first().map_or(time, |batch| batch.at);
        let monitor = match first.checkpoint.as_deref().and_then(Monitor::restore) {
            Some(monitor) => monitor,
            None => Self::monitor_from_events(session, began)?,
        };
        Ok(Self {
            monitor,
            began,
            chunks: Box::new(chunks),
            batches: first.batches.into(),
            numbering: Numbering::default(),
            finished: false,
        })
    }

    /// Knows the profile and the hole's number, and learns the rest as a new service would.
    fn monitor_from_events(session: &Session, began: Timestamp) -> Result<Monitor> {
        let default = Profile::built_in(profile::DEFAULT)
            .map_err(|error| StoreError::Refused(error.to_string()))?;
        let mut monitor = Monitor::new(Arc::new(default));
        let events = session.recorded_events(Span::new(Span::ALL.start, began))?;
        let mut standing = Standing::default();
        events.iter().filter(|event| event.time < began).for_each(|event| standing.note(event));
        monitor.step(&Batch { events: standing.repeated_at(began).collect(), ..Batch::at(began) });
        let mut holes = events.iter().filter_map(|event| event.kind.as_hole());
        let next = holes.clone().find(|hole| hole.span.end >= began).map(|hole| hole.number);
        monitor
            .number_holes_from(next.or(holes.next_back().map(|hole| hole.number + 1)).unwrap_or(1));
        Ok(monitor)
    }

    /// Feeds the next batch, unless it is due after `until`. The end of the recording counts as one.
    pub fn step(&mut self, until: Timestamp) -> Result<Option<(Batch, Output)>> {
        while self.batches.is_empty() && !self.finished {
            let Some(chunk) = self.chunks.next().transpose()? else {
                self.finished = true;
                return Ok(Some((Batch::default(), self.monitor.finish())));
            };
            self.batches = chunk.batches.into();
        }
        let due = self.batches.pop_front_if(|batch| due_time(batch) <= until);
        Ok(due.map(|batch| {
            let output = self.monitor.step(&batch);
            self.numbering.follow(&batch, &mut self.monitor);
            (batch, output)
        }))
    }
}

/// A log that was published in a burst plays at its own pace, not the burst's.
fn due_time(batch: &Batch) -> Timestamp {
    batch
        .blocks
        .iter()
        .filter_map(|block| block.times.last().copied())
        .fold(batch.at, Timestamp::max)
}

pub struct Player {
    session: Session,
    run: Run,
    digest: Digest,
    view: View,
    position: Timestamp,
}

impl Player {
    /// At the start of the session.
    pub fn new(session: Session) -> Result<Self> {
        let start = session.info().span.start;
        Self::at(session, start)
    }

    fn at(session: Session, time: Timestamp) -> Result<Self> {
        let run = Run::from_before(&session, time.plus_secs(-LEAD_IN_S))?;
        let mut view = View::default();
        let before = Span::new(time.plus_secs(-HISTORY_S), run.began);
        let history = session.latest_events(before, HISTORY_HOLES)?;
        let holes_done = run.monitor.state().holes_done;
        // Findings and inputs from the checkpoint on are about to be played again.
        let is_to_come =
            |event: &Event| run.batches.iter().any(|batch| batch.events.contains(event));
        let is_earlier = |event: &Event| match event.kind.as_hole() {
            Some(hole) => hole.number <= holes_done,
            None => event.time < run.began && !is_to_come(event),
        };
        history.into_iter().filter(is_earlier).for_each(|event| view.add_event(event));
        let mut player = Self { session, run, digest: Digest::default(), view, position: time };
        if let Some((batch, output)) = player.run.step(Span::ALL.end)? {
            player.digest.add(&batch, output.trace);
        }
        player.play_to(time)?;
        Ok(player)
    }

    pub fn view(&self) -> &View {
        &self.view
    }

    /// A short way forward is simply played, so this also serves to play.
    pub fn seek(&mut self, time: Timestamp) -> Result<()> {
        let Span { start, end } = self.session.info().span;
        let time = time.clamp(start, end);
        if (0.0..LEAD_IN_S).contains(&(time - self.position)) {
            return self.play_to(time);
        }
        *self = Self::at(self.session.clone(), time)?;
        Ok(())
    }

    fn play_to(&mut self, time: Timestamp) -> Result<()> {
        self.position = time;
        while let Some((batch, output)) = self.run.step(time)? {
            self.digest.add(&batch, output.trace);
        }
        self.view.apply(self.digest.take(&self.run.monitor));
        Ok(())
    }
}
