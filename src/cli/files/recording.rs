//! The REC argument: a stored session, or a file read into a temporary one.

use std::path::Path;
use std::sync::Arc;

use anyhow::bail;
use indicatif::ProgressBar;

use super::interrupt::Interrupt;
use crate::cli::Context;
use crate::cli::context::warn;
use crate::cli::progress::{progress_bar, with_progress};
use crate::config::profile::{DEFAULT, Profile};
use crate::export::with_events;
use crate::import::{self, ImportOptions, Source};
use crate::monitor::Monitor;
use crate::pipe::pipe;
use crate::record::{Batch, Event, EventKind, Hole, SessionInfo};
use crate::replay::{self, Destination};
use crate::service;
use crate::signal::{Span, printable};
use crate::store::Session;

#[derive(Debug, Clone, clap::Args)]
pub struct RecordingArgs {
    /// A session's id or name, `last`, or a file
    #[arg(value_name = "REC")]
    pub(super) recording: String,
    /// Judge it by this profile [default: its own. Of a plain file, only 150 °C is then expected]
    #[arg(long, value_name = "P")]
    pub(super) profile: Option<String>,
    #[command(flatten)]
    pub options: ImportOptions,
}

impl RecordingArgs {
    pub fn open(&self, context: &Context) -> anyhow::Result<Session> {
        let profile = load_profile(self.profile.as_deref(), context)?;
        open_recording(&self.recording, &self.options, profile.as_ref(), context)
    }

    /// Quicker than [`Self::open`] where holes must be found, as nothing is stored.
    pub(super) fn holes(&self, context: &Context) -> anyhow::Result<(SessionInfo, Vec<Hole>)> {
        let profile = load_profile(self.profile.as_deref(), context)?;
        let found = match Recording::open(&self.recording, &self.options, context)? {
            Recording::Stored(session) if profile.is_none() => {
                (session.info().clone(), session.holes()?)
            }
            recording => {
                (recording.info().clone(), recording.find_holes(profile.as_ref(), context)?)
            }
        };
        Ok((self.describe(found.0), found.1))
    }

    /// Whether it is read into a temporary store, rather than from the user's as it stands.
    pub fn is_copy(&self) -> bool {
        is_file(&self.recording) || self.profile.is_some()
    }

    /// A copy has no id.
    pub(super) fn describe(&self, mut info: SessionInfo) -> SessionInfo {
        if self.is_copy() {
            info.id.clear();
        }
        info
    }
}

/// With a profile, holes and alarms are found anew under it, and nothing stored is changed.
pub fn open_recording(
    recording: &str,
    options: &ImportOptions,
    profile: Option<&Profile>,
    context: &Context,
) -> anyhow::Result<Session> {
    match Recording::open(recording, options, context)? {
        Recording::Stored(session) if profile.is_none() => Ok(session),
        recording => recording.ingest(Destination::Scratch, profile, context),
    }
}

pub(super) enum Recording {
    Stored(Session),
    File(Box<Source>, ProgressBar),
}

type Batches<'a> = Box<dyn Iterator<Item = anyhow::Result<Batch>> + 'a>;

impl Recording {
    pub fn open(
        recording: &str,
        options: &ImportOptions,
        context: &Context,
    ) -> anyhow::Result<Self> {
        if is_file(recording) {
            let progress = progress_bar();
            let source = import::open(Path::new(recording), options, &progress)?;
            progress.finish_and_clear();
            return Ok(Self::File(Box::new(source), progress));
        }
        match service::archive(&context.data_dir()?)?.open(recording) {
            Err(error) if recording.contains(['/', '.']) => {
                bail!("there is no file {recording}, and {error}")
            }
            session => Ok(Self::Stored(session?)),
        }
    }

    pub fn info(&self) -> &SessionInfo {
        match self {
            Self::Stored(session) => session.info(),
            Self::File(source, _) => source.info(),
        }
    }

    pub fn ingest(
        &self,
        destination: Destination,
        profile: Option<&Profile>,
        context: &Context,
    ) -> anyhow::Result<Session> {
        let mut info = self.info().clone();
        if let Some(profile) = profile.filter(|_| info.holes > 0) {
            info.warnings.push(format!("holes and alarms were found anew under {}", profile.name));
            info.holes = 0;
        }
        let interrupt = Interrupt::defer()?;
        let batches =
            self.batches(profile)?.map(|batch| interrupt.check().map_err(Into::into).and(batch));
        replay::ingest(destination, info, batches, &or_default(profile, context)?)
    }

    fn find_holes(
        &self,
        profile: Option<&Profile>,
        context: &Context,
    ) -> anyhow::Result<Vec<Hole>> {
        let holes_in =
            |events: Vec<Event>| events.into_iter().filter_map(|it| it.kind.as_hole().cloned());
        let (batches, mut holes) = (self.batches(profile)?, Vec::new());
        if profile.is_none() && self.info().holes > 0 {
            for batch in batches {
                holes.extend(holes_in(batch?.events));
            }
            return Ok(holes);
        }
        let mut monitor = Monitor::new(Arc::new(or_default(profile, context)?));
        pipe(batches, 4 * Batch::GROUP, |batch| {
            holes.extend(holes_in(monitor.step(batch).events));
            anyhow::Ok(())
        })?;
        holes.extend(holes_in(monitor.finish().events));
        Ok(holes)
    }

    /// Without the recording's own profiles, if another is to be used.
    fn batches(&self, profile: Option<&Profile>) -> anyhow::Result<Batches<'_>> {
        let batches: Batches = match self {
            Self::Stored(session) => {
                let batches = with_events(session.batches(Span::ALL), session.notes()?);
                Box::new(
                    with_progress(batches, session.info().span, "finding holes").map(|it| Ok(it?)),
                )
            }
            Self::File(source, progress) => {
                let mut batches = source.batches()?;
                progress
                    .suspend(|| source.info().warnings.iter().for_each(|it| warn(printable(it))));
                progress.reset();
                progress.set_message("finding holes");
                Box::new(std::iter::from_fn(move || {
                    let batch = batches.next();
                    if batch.is_none() {
                        progress.finish_and_clear();
                    }
                    Some(batch?.map_err(Into::into))
                }))
            }
        };
        let keeps_own = profile.is_none();
        Ok(Box::new(batches.map(move |batch| {
            let mut batch = batch?;
            batch.events.retain(|it| keeps_own || !matches!(it.kind, EventKind::Profile { .. }));
            Ok(batch)
        })))
    }
}

pub(super) fn load_profile(
    name: Option<&str>,
    context: &Context,
) -> anyhow::Result<Option<Profile>> {
    name.map(|name| context.profile(name)).transpose()
}

fn or_default(profile: Option<&Profile>, context: &Context) -> anyhow::Result<Profile> {
    profile.cloned().map_or_else(|| context.profile(DEFAULT).map(Profile::standing_in), Ok)
}

/// `last` is always the last session; write `./last` for a file of that name.
fn is_file(recording: &str) -> bool {
    recording != "last" && Path::new(recording).metadata().is_ok_and(|found| !found.is_dir())
}
