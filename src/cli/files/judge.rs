//! Finding the holes in a recording's batches, to list them or to store them.

use std::sync::Arc;

use crate::cli::Context;
use crate::cli::interrupt::Interrupt;
use crate::config::profile::{DEFAULT, Profile};
use crate::monitor::Monitor;
use crate::pipe::pipe;
use crate::record::{Batch, Event, EventKind, Hole, SessionInfo, UnexplainedLoad};
use crate::replay::{self, Destination};
use crate::store::{Selection, Session};

/// Batches go to the monitor's thread in groups, which end at this many, or at this many samples.
const GROUP: (usize, usize) = (128, 1 << 16);
/// Enough to keep it busy while the next segment is opened.
const WAITING_GROUPS: usize = 12;

pub type Batches<'a> = Box<dyn Iterator<Item = anyhow::Result<Batch>> + 'a>;

pub struct Judge {
    profile: Profile,
    /// Otherwise a recording's own profiles and findings stand.
    is_given: bool,
}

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

    pub fn findings(&self, info: &SessionInfo, batches: Batches) -> anyhow::Result<Findings> {
        let mut findings = Findings::default();
        if self.keeps_findings(info) {
            for batch in batches {
                findings.extend(batch?.events);
            }
            return Ok(findings);
        }
        let mut monitor = Monitor::new(Arc::new(self.profile.clone()));
        pipe(in_groups(self.under_profile(batches).fuse()), WAITING_GROUPS, |group| {
            findings.extend(group.iter().flat_map(|batch| monitor.step(batch).events));
            anyhow::Ok(())
        })?;
        findings.extend(monitor.finish().events);
        Ok(findings)
    }

    /// Ctrl-C waits until what was written is kept or removed.
    pub fn store(
        &self,
        destination: Destination,
        mut info: SessionInfo,
        batches: Batches,
    ) -> anyhow::Result<Session> {
        let interrupt = Interrupt::defer()?;
        let batches = self
            .under_profile(batches)
            .map(|batch| interrupt.check().map_err(Into::into).and(batch));
        let staged =
            replay::ingest(destination, batches, &self.profile, self.keeps_findings(&info))?;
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
            // No robot was given the advice that another profile leads to.
            let is_replaced = |it: &Event| {
                matches!(it.kind, EventKind::Profile { .. } | EventKind::Service { .. })
            };
            batch.events.retain(|it| !(self.is_given && is_replaced(it)));
            Ok(batch)
        })
    }
}

/// Without their frames, whose statistics are channels.
fn in_groups(
    mut batches: impl Iterator<Item = anyhow::Result<Batch>>,
) -> impl Iterator<Item = anyhow::Result<Vec<Batch>>> {
    let mut next_group = move || {
        let (mut group, mut samples) = (Vec::new(), 0);
        while group.len() < GROUP.0
            && samples < GROUP.1
            && let Some(batch) = batches.next().transpose()?
        {
            samples += batch.sample_count();
            group.push(Batch { frames: Vec::new(), ..batch });
        }
        Ok(Some(group).filter(|group| !group.is_empty()))
    };
    std::iter::from_fn(move || next_group().transpose())
}

/// All the load in a recording.
#[derive(Default)]
pub struct Findings {
    pub holes: Vec<Hole>,
    pub unexplained: Vec<UnexplainedLoad>,
}

impl Findings {
    pub fn extend(&mut self, events: impl IntoIterator<Item = Event>) {
        for event in events {
            match event.kind {
                EventKind::Hole(hole) => self.holes.push(*hole),
                EventKind::Contact(load) => self.unexplained.push(load),
                _ => {}
            }
        }
    }
}
