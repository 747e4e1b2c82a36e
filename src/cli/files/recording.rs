//! The REC argument: a stored session, or a file read into a temporary one.

use std::path::Path;

use anyhow::bail;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::interrupt::Interrupt;
use crate::cli::Context;
use crate::cli::context::warn;
use crate::config::library;
use crate::config::profile::{DEFAULT, Profile};
use crate::formats::{self, ImportOptions, Source};
use crate::record::{Batch, EventKind, SessionInfo};
use crate::replay::{self, Destination};
use crate::service;
use crate::signal::{Span, printable};
use crate::store::Session;

#[derive(Debug, Clone, clap::Args)]
pub struct RecordingArgs {
    /// A session's id or name, `last`, or a file
    #[arg(value_name = "REC")]
    pub recording: String,
    /// Judge it by this profile [default: its own, or for a plain file cfrp-4.5mm]
    #[arg(long, value_name = "P")]
    pub profile: Option<String>,
    #[command(flatten)]
    pub options: ImportOptions,
}

impl RecordingArgs {
    pub fn open(&self, context: &Context) -> anyhow::Result<Session> {
        let profile = load_profile(self.profile.as_deref(), context)?;
        open_recording(&self.recording, &self.options, profile.as_ref(), context)
    }

    /// What to call the session in output: a temporary one has no id worth printing.
    pub(super) fn describe(&self, session: &Session) -> SessionInfo {
        let mut info = session.info().clone();
        if is_file(&self.recording) || self.profile.is_some() {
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
    if is_file(recording) {
        let progress = progress_bar();
        let source = formats::open(Path::new(recording), options, &progress)?;
        return ingest_source(&source, Destination::Scratch, profile, &progress, context);
    }
    let session = stored(recording, context)?;
    if profile.is_none() {
        return Ok(session);
    }
    let batches = session.batches(Span::ALL).map(|batch| Ok(batch?));
    let copy = ingest(Destination::Scratch, session.info().clone(), batches, profile, context)?;
    session.notes()?.into_iter().try_for_each(|note| copy.annotate(note))?;
    Ok(copy)
}

pub(super) fn load_profile(
    name: Option<&str>,
    context: &Context,
) -> anyhow::Result<Option<Profile>> {
    name.map(|name| Ok(library::load(name, &context.data_dir()?)?)).transpose()
}

/// `last` is always the last session; write `./last` for a file of that name.
pub(super) fn is_file(recording: &str) -> bool {
    recording != "last" && Path::new(recording).metadata().is_ok_and(|found| !found.is_dir())
}

pub(super) fn stored(recording: &str, context: &Context) -> anyhow::Result<Session> {
    match service::archive(&context.data_dir()?)?.open(recording) {
        Err(error) if recording.contains(['/', '.']) => {
            bail!("there is no file {recording}, and {error}")
        }
        session => Ok(session?),
    }
}

/// Drawn on stderr if that is a terminal, and cleared when dropped.
pub(super) fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent} % {eta}");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("#-");
    ProgressBar::new(0)
        .with_style(style)
        .with_message("reading")
        .with_finish(ProgressFinish::AndClear)
}

pub(super) fn ingest_source(
    source: &Source,
    destination: Destination,
    profile: Option<&Profile>,
    progress: &ProgressBar,
    context: &Context,
) -> anyhow::Result<Session> {
    let batches = source.batches()?.map(|batch| Ok(batch?));
    progress.suspend(|| source.info().warnings.iter().for_each(|it| warn(printable(it))));
    progress.reset();
    progress.set_message("finding holes");
    let session = ingest(destination, source.info().clone(), batches, profile, context);
    progress.finish_and_clear();
    session
}

fn ingest(
    destination: Destination,
    mut info: SessionInfo,
    batches: impl Iterator<Item = anyhow::Result<Batch>>,
    profile: Option<&Profile>,
    context: &Context,
) -> anyhow::Result<Session> {
    if let Some(profile) = profile.filter(|_| info.holes > 0) {
        info.warnings.push(format!("holes and alarms were found anew under {}", profile.name));
        info.holes = 0;
    }
    let interrupt = Interrupt::defer()?;
    let batches = batches.map(|batch| {
        interrupt.check()?;
        let mut batch = batch?;
        batch
            .events
            .retain(|it| profile.is_none() || !matches!(it.kind, EventKind::Profile { .. }));
        Ok(batch)
    });
    match profile {
        Some(profile) => replay::ingest(destination, info, batches, profile),
        None => {
            let default = library::load(DEFAULT, &context.data_dir()?)?;
            replay::ingest(destination, info, batches, &default)
        }
    }
}
