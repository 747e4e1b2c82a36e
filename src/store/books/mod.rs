//! The journal and its index, open for one question or one change.
//!
//! Whoever opens them first enters what the sessions hold and the journal lacks, so the samples
//! are the journal's log against a crash. The index holds nothing that the journal does not.

mod changes;
mod entering;
mod indexing;
mod parts;
mod places;
mod same_hole;
mod tables;
#[cfg(test)]
mod tests;
mod tools;

use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde_bytes::ByteBuf;

pub use changes::Change;
pub use parts::Summaries;
pub use places::Places;
pub use tools::ToolSummary;

use super::found::{Hits, PAGES_AT_ONCE};
use super::journal::{self, Anchor, JOURNAL_VERSION, Journal};
use super::{Library, Result};
use crate::record::journal::Fact;
use crate::record::{Head, Search};
use crate::signal::Span;
use tables::{KnownSession, Tables};

/// What is entered goes to the disk in pieces of this size.
const MOST_PENDING_BYTES: usize = 8 << 20;

pub struct Books<'a> {
    library: &'a Library,
    /// Of the journal: the data folder, unless that cannot be written.
    dir: PathBuf,
    journal: Journal,
    tables: Tables,
    /// Why a session could not be entered.
    unreadable: Vec<String>,
}

impl<'a> Books<'a> {
    fn open(library: &'a Library, dir: &Path, index: &Path) -> Result<Self> {
        let (mut journal, anchor) = (Journal::open(dir)?, Anchor::read(dir));
        let stamp = journal.stamp()?;
        let kept = Tables::open(index)?.filter(|it| it.state.is_of(stamp, anchor.as_ref()));
        let (tables, fault) = match kept {
            Some(tables) => {
                journal.reached = tables.state.reached.clone();
                (tables, None)
            }
            None => {
                let mut tables = Tables::afresh(index)?;
                let enter = |line, location, _: &str| tables.index(line, location);
                let mut reading = journal::read(&journal.path, anchor.as_ref(), enter)?;
                let fault = reading.fault.take();
                journal.resume(reading)?;
                (tables, fault)
            }
        };
        let mut books = Self { library, dir: dir.to_owned(), journal, tables, unreadable: vec![] };
        if books.journal.reached.head.entries == 0 {
            books.enter(None, Fact::Opened { version: JOURNAL_VERSION })?;
        }
        fault.map_or(Ok(()), |cause| books.enter(None, Fact::Break { cause }).map(drop))?;
        books.commit()?;
        Ok(books)
    }

    /// Gives the entry's number.
    fn enter(&mut self, session: Option<&str>, fact: Fact) -> Result<u64> {
        let (line, location) = self.journal.add(session.map(str::to_owned), fact)?;
        let entry = line.entry;
        self.tables.index(line, location)?;
        if self.journal.pending_bytes() > MOST_PENDING_BYTES {
            self.journal.sync()?;
        }
        Ok(entry)
    }

    /// What was entered is on the disk when this returns. The rest can be made again from it.
    fn commit(&mut self) -> Result<()> {
        self.journal.sync()?;
        let reached = &self.journal.reached;
        let anchor = match self.tables.state.anchor.take().filter(|it| it == reached) {
            None => reached
                .write(&self.dir)
                .map_or_else(|_| Anchor::read(&self.dir), |()| Some(reached.clone())),
            kept => kept,
        };
        if let Err(error) = self.tables.commit(self.journal.stamp()?, reached, anchor) {
            tracing::warn!("the journal's index will be made again: {error}");
        }
        self.head().into_iter().for_each(|head| self.library.note_head(head));
        Ok(())
    }

    pub fn search(&self, search: &Search) -> Result<Hits> {
        Ok(Hits { unreadable: self.unreadable.clone(), ..self.tables.hits(search)? })
    }

    pub fn pages(&self, numbers: &[u64]) -> Result<Vec<ByteBuf>> {
        numbers.iter().take(PAGES_AT_ONCE).map(|number| self.tables.sealed_page(*number)).collect()
    }

    /// The ids of the stored sessions that may hold something of this time, oldest first.
    pub fn sessions_within(&self, span: Span) -> Vec<String> {
        let stored = self.tables.sessions.values().filter(|it| !it.is_gone());
        let until = |it: &KnownSession| it.ending.map_or(Span::ALL.end, |ending| ending.end);
        let mut within: Vec<_> =
            stored.filter(|it| span.overlaps(Span::new(it.provenance.start, until(it)))).collect();
        within.sort_by_key(|it| it.provenance.created);
        let ids = within.into_iter().map(|it| it.id.clone()).unique();
        ids.filter(|id| self.library.store.session(id).is_ok()).collect()
    }

    /// `None` of a copy, which proves nothing.
    pub fn head(&self) -> Option<Head> {
        let is_kept = self.dir == self.library.store.0 && !self.library.is_scratch();
        is_kept.then(|| self.journal.reached.head.clone())
    }
}
