//! The REC argument: a stored session, or a file read into a temporary one.

use std::path::Path;

use anyhow::bail;
use indicatif::ProgressBar;

use super::judge::{Batches, Findings, Judge};
use super::reading::with_progress;
use crate::cli::Context;
use crate::cli::context::warn;
use crate::cli::progress::progress_bar;
use crate::config::profile::Profile;
use crate::files::export::with_events;
use crate::files::import::{self, ImportOptions};
use crate::record::SessionInfo;
use crate::replay::Destination;
use crate::service;
use crate::signal::{Span, printable};
use crate::store::{Archive, Selection, Session};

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
    pub(super) fn findings(&self, context: &Context) -> anyhow::Result<(SessionInfo, Findings)> {
        let profile = load_profile(self.profile.as_deref(), context)?;
        if !self.is_copy() {
            let session = stored(&self.recording, context)?;
            let mut findings = Findings::default();
            findings.extend(session.recorded_events(Span::ALL)?);
            return Ok((session.info().clone(), findings));
        }
        let judge = Judge::new(profile.as_ref(), context)?;
        let find = |info: &_, batches: Batches| judge.findings(info, batches);
        let (info, findings) =
            read(&self.recording, &self.options, context, |info| judge.selection(info), find)?;
        Ok((self.describe(info), findings))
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
    if !is_file(recording) && profile.is_none() {
        return stored(recording, context);
    }
    let judge = Judge::new(profile, context)?;
    let store = |info: &SessionInfo, batches: Batches| {
        judge.store(Destination::Scratch, info.clone(), batches)
    };
    Ok(read(recording, options, context, |_| Selection::All, store)?.1)
}

pub fn stored(recording: &str, context: &Context) -> anyhow::Result<Session> {
    match service::archive(&context.data_dir()?)?.open(recording) {
        Err(error) if recording.contains(['/', '.']) => {
            bail!("there is no file {recording}, and {error}")
        }
        session => Ok(session?),
    }
}

/// The journal outlives sessions.
pub(super) fn open_if_stored(archive: &Archive, id: &str) -> Option<Session> {
    let missing =
        |error: &_| warn(format_args!("the events and samples of {id} are left out: {error}"));
    archive.open(id).inspect_err(missing).ok()
}

fn read<T>(
    recording: &str,
    options: &ImportOptions,
    context: &Context,
    select: impl Fn(&SessionInfo) -> Selection,
    work: impl Fn(&SessionInfo, Batches) -> anyhow::Result<T>,
) -> anyhow::Result<(SessionInfo, T)> {
    if is_file(recording) {
        let progress = progress_bar();
        let source = import::open(Path::new(recording), options, &progress)?;
        let result = work(source.info(), from_file(source.batches()?, &progress))?;
        progress.finish_and_clear();
        warn_of(source.info());
        return Ok((source.info().clone(), result));
    }
    let session = stored(recording, context)?;
    let info = session.info();
    let batches = with_events(session.batches_of(select(info), Span::ALL), session.notes());
    let batches = with_progress(batches, info.span, "finding holes").map(|it| Ok(it?));
    Ok((info.clone(), work(info, Box::new(batches))?))
}

pub(super) fn from_file<'a>(batches: import::Batches<'a>, progress: &ProgressBar) -> Batches<'a> {
    progress.reset();
    progress.set_message("finding holes");
    Box::new(batches.map(|batch| Ok(batch?)))
}

pub(super) fn warn_of(info: &SessionInfo) {
    info.warnings.iter().for_each(|warning| warn(printable(warning)));
}

pub(super) fn load_profile(
    name: Option<&str>,
    context: &Context,
) -> anyhow::Result<Option<Profile>> {
    name.map(|name| context.profile(name)).transpose()
}

/// `last` is always the last session; write `./last` for a file of that name.
pub(super) fn is_file(recording: &str) -> bool {
    recording != "last" && Path::new(recording).metadata().is_ok_and(|found| !found.is_dir())
}
