//! What a question is asked of: one recording, or else all sessions.

use super::RecordingArgs;
use super::filter::HoleFilter;
use crate::cli::Context;
use crate::cli::context::warn;
use crate::files::import::ImportOptions;
use crate::ledger::part::Part;
use crate::record::{FoundHole, Search};
use crate::service;
use crate::store::{self, Archive};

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
    pub simulated: bool,
    #[command(flatten)]
    pub filter: HoleFilter,
    #[command(flatten)]
    options: ImportOptions,
}

/// The holes that the flags choose.
pub struct Chosen {
    /// The store that holds them.
    pub archive: Archive,
    /// They all are, or none.
    pub simulated: bool,
    /// Oldest first.
    pub holes: Box<dyn Iterator<Item = store::Result<FoundHole>>>,
}

impl Scope {
    pub fn recording(&self) -> Option<RecordingArgs> {
        let (profile, options) = (self.profile.clone(), self.options.clone());
        Some(RecordingArgs { recording: self.recording.clone()?, profile, options })
    }

    /// Whether its holes are found anew in a temporary store, and so are in no journal.
    pub fn is_copy(&self) -> bool {
        self.recording().is_some_and(|recording| recording.is_copy())
    }

    /// Whether it asks anything of a hole besides its time.
    pub fn picks_holes(&self) -> bool {
        self.filter.picks_holes() || self.recording.is_none() && self.profile.is_some()
    }

    /// Whether it asks for nothing but what `search` does.
    pub fn is_only(&self, search: &Search) -> bool {
        self.recording.is_none() && self.profile.is_none() && self.filter.is_only(search)
    }

    /// Real holes if there are any, and of tools that differ only in case the one as typed.
    pub fn find(&self, context: &Context) -> anyhow::Result<Chosen> {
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
        let found = |simulated, exact_tool: Option<String>| {
            let found = archive.search(&Search { simulated: Some(simulated), ..search.clone() })?;
            let filter = self.filter.filter();
            let admits = move |hole: &FoundHole| {
                filter.admits(hole)
                    && filter.search.part.as_ref().is_none_or(|part| hole.may_be_in(part))
                    && (exact_tool.is_none() || hole.job.tool == exact_tool)
            };
            let holes = found.items.filter(move |hole| hole.as_ref().map_or(true, &admits));
            store::Result::Ok((holes.peekable(), found.unreadable, found.has_other_kind))
        };
        let spellings = search.tool.iter().map(|typed| Some(typed.clone())).chain([None]);
        let kinds = [false, true].into_iter().filter(|simulated| *simulated || !self.simulated);
        for (attempt, (tool, simulated)) in itertools::iproduct!(spellings, kinds).enumerate() {
            let (mut holes, unreadable, has_other_kind) = found(simulated, tool.clone())?;
            unreadable.iter().filter(|_| attempt == 0).for_each(warn);
            if holes.peek().is_some() {
                if has_other_kind && !simulated {
                    warn_of_simulated("holes", found(true, tool)?.0.count());
                }
                return Ok(Chosen { archive, simulated, holes: Box::new(holes) });
            }
        }
        Ok(Chosen { archive, simulated: self.simulated, holes: Box::new(std::iter::empty()) })
    }

    /// With all its holes, whichever of them were chosen.
    pub fn whole_part(
        &self,
        id: &str,
        among: (&Archive, bool),
        context: &Context,
    ) -> anyhow::Result<Part> {
        let (archive, simulated) = among;
        let record = archive.part(id, Some(simulated))?;
        Ok(match self.is_copy() {
            true => Part::of_copy(
                record,
                service::archive(&context.data_dir()?)?.part(id, Some(simulated))?,
            ),
            false => Part::new(record),
        })
    }
}

pub fn warn_of_simulated(what: &str, left_out: usize) {
    if left_out > 0 {
        warn(format_args!("simulated {what} left out: {left_out}; --simulated shows them"));
    }
}

/// For the end of a table.
pub fn provenance_note(simulated: bool) -> &'static str {
    if simulated { "\nSIMULATED data" } else { "" }
}
