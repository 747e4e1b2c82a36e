//! What a question is asked of: one recording, or else all sessions.

use std::collections::HashSet;

use super::RecordingArgs;
use super::filter::HoleFilter;
use crate::cli::Context;
use crate::cli::context::warn;
use crate::files::import::ImportOptions;
use crate::record::{FoundHole, Search};
use crate::service;
use crate::store::Archive;

#[derive(Debug, clap::Args)]
pub struct Scope {
    /// A session's id or name, `last`, or a file [default: all sessions]
    #[arg(value_name = "REC")]
    recording: Option<String>,
    /// With REC, judge it afresh by this profile. Without, only the holes of this profile or revision
    #[arg(long, value_name = "P")]
    profile: Option<String>,
    /// Search the simulated sessions, which are left out wherever real ones answer
    #[arg(long, conflicts_with = "recording")]
    simulated: bool,
    #[command(flatten)]
    pub filter: HoleFilter,
    #[command(flatten)]
    options: ImportOptions,
}

impl Scope {
    pub fn recording(&self) -> Option<RecordingArgs> {
        let (profile, options) = (self.profile.clone(), self.options.clone());
        Some(RecordingArgs { recording: self.recording.clone()?, profile, options })
    }

    /// Whether it asks anything of a hole besides its time.
    pub fn picks_holes(&self) -> bool {
        self.filter.picks_holes() || self.recording.is_none() && self.profile.is_some()
    }

    /// The chosen holes, all real or all simulated, and the store that holds them.
    pub fn find(&self, context: &Context) -> anyhow::Result<(Archive, Vec<FoundHole>)> {
        let (archive, search) = match self.recording() {
            Some(recording) => {
                let session = recording.open(context)?;
                let search =
                    Search { session: Some(session.info().id.clone()), ..self.filter.search() };
                (session.archive().clone(), search)
            }
            None => {
                let search = Search { profile: self.profile.clone(), ..self.filter.search() };
                (service::archive(&context.data_dir()?)?, search)
            }
        };
        let mut found = archive.search(&search)?;
        found.unreadable.iter().for_each(warn);
        let filter = self.filter.filter();
        found.holes.retain(|hole| filter.admits(hole));
        prefer_as_typed(&mut found.holes, &self.filter.part, |hole| &hole.job.part);
        prefer_as_typed(&mut found.holes, &self.filter.tool, |hole| &hole.job.tool);
        self.keep_apart(&mut found.holes, "holes", |hole| hole.session.simulated);
        Ok((archive, found.holes))
    }

    /// Leaves only the real ones, or only the simulated ones if there are no others or they were
    /// asked for.
    pub fn keep_apart<T>(&self, items: &mut Vec<T>, what: &str, is_simulated: fn(&T) -> bool) {
        let (simulated, all) = (self.simulated || items.iter().all(is_simulated), items.len());
        items.retain(|item| is_simulated(item) == simulated);
        if !simulated && items.len() < all {
            warn(format_args!(
                "simulated {what} left out: {}; --simulated shows them",
                all - items.len()
            ));
        }
    }

    /// A part's result and a tool's life rest on all of their holes, however they were found. So
    /// this gives the chosen holes' `names`, and every hole that `wider` admits.
    pub fn find_whole(
        &self,
        context: &Context,
        wider: Search,
        name: fn(&FoundHole) -> &Option<String>,
    ) -> anyhow::Result<(HashSet<Option<String>>, Vec<FoundHole>)> {
        let (archive, found) = self.find(context)?;
        let names = found.iter().map(name).collect::<HashSet<_>>().into_iter().cloned().collect();
        let is_whole =
            self.recording.is_none() && self.profile.is_none() && self.filter.is_only(&wider);
        let simulated = found.first().map(|hole| hole.session.simulated);
        if is_whole || simulated.is_none() {
            return Ok((names, found));
        }
        Ok((names, archive.search(&Search { simulated, ..wider })?.holes))
    }
}

/// Of names that differ only in case, one that is just as it was typed is the one meant.
pub fn prefer_as_typed(
    holes: &mut Vec<FoundHole>,
    typed: &Option<String>,
    name: fn(&FoundHole) -> &Option<String>,
) {
    if typed.is_some() && holes.iter().any(|hole| name(hole) == typed) {
        holes.retain(|hole| name(hole) == typed);
    }
}

/// For the end of a table.
pub fn provenance_note(holes: &[FoundHole]) -> &'static str {
    if holes.iter().any(|hole| hole.session.simulated) { "\nSIMULATED data" } else { "" }
}
