//! Finding the holes in a recording's batches, to list them or to store them.

use std::sync::Arc;

use crate::cli::Context;
use crate::cli::interrupt::Interrupt;
use crate::config::profile::{DEFAULT, Profile};
use crate::monitor::Monitor;
use crate::pipe::pipe;
use crate::record::{Batch, Event, EventKind, Hole, SessionInfo};
use crate::replay::{self, Destination, Staged};
use crate::store::{Selection, Session};

/// Handed to the monitor's thread.
const BATCHES_AT_ONCE: usize = 128;

pub type Batches<'a> = Box<dyn Iterator<Item = anyhow::Result<Batch>> + 'a>;

pub struct Judge {
    profile: Profile,
    /// Otherwise a recording's own profiles and findings stand.
    is_given: bool,
}

/// Ctrl-C waits until it is kept or removed.
pub struct Draft(Staged, Interrupt);

impl Judge {
    pub fn new(given: Option<&Profile>, context: &Context) -> anyhow::Result<Self> {
        let stand_in = || context.profile(DEFAULT).map(Profile::standing_in);
        Ok(Self { profile: given.cloned().map_or_else(stand_in, Ok)?, is_given: given.is_some() })
    }

    /// All that [`Self::holes`] needs of a stored session.
    pub fn selection(&self, info: &SessionInfo) -> Selection {
        let channels = info.channels.iter().map(|held| &held.channel);
        let read = channels.filter(|channel| Monitor::reads(&self.profile, channel));
        if self.is_given {
            Selection::Channels(read.map(|it| it.name.clone()).collect())
        } else {
            Selection::All
        }
    }

    pub fn holes(&self, info: &SessionInfo, batches: Batches) -> anyhow::Result<Vec<Hole>> {
        let holes_in =
            |events: Vec<Event>| events.into_iter().filter_map(|it| it.kind.as_hole().cloned());
        let mut holes = Vec::new();
        if self.keeps_findings(info) {
            for batch in batches {
                holes.extend(holes_in(batch?.events));
            }
            return Ok(holes);
        }
        let mut monitor = Monitor::new(Arc::new(self.profile.clone()));
        pipe(self.under_profile(batches), BATCHES_AT_ONCE, |batch| {
            holes.extend(holes_in(monitor.step(batch).events));
            anyhow::Ok(())
        })?;
        holes.extend(holes_in(monitor.finish().events));
        Ok(holes)
    }

    pub fn draft(
        &self,
        destination: Destination,
        info: &SessionInfo,
        batches: Batches,
    ) -> anyhow::Result<Draft> {
        let interrupt = Interrupt::defer()?;
        let batches = self
            .under_profile(batches)
            .map(|batch| interrupt.check().map_err(Into::into).and(batch));
        let staged =
            replay::ingest(destination, batches, &self.profile, self.keeps_findings(info))?;
        Ok(Draft(staged, interrupt))
    }

    pub fn keep(
        &self,
        Draft(staged, interrupt): Draft,
        mut info: SessionInfo,
    ) -> anyhow::Result<Session> {
        interrupt.check()?;
        if self.is_given && info.holes > 0 {
            info.warnings
                .push(format!("holes and alarms were found anew under {}", self.profile.name));
        }
        Ok(staged.keep(info)?)
    }

    fn keeps_findings(&self, info: &SessionInfo) -> bool {
        !self.is_given && info.holes > 0
    }

    fn under_profile(&self, batches: Batches) -> impl Iterator<Item = anyhow::Result<Batch>> {
        batches.map(|batch| {
            let mut batch = batch?;
            batch
                .events
                .retain(|it| !(self.is_given && matches!(it.kind, EventKind::Profile { .. })));
            Ok(batch)
        })
    }
}
