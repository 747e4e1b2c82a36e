//! Reads every stored byte that matters, and says what is damaged.

use std::collections::{BTreeSet, HashSet};

use serde::Serialize;

use super::folder::SessionFolder;
use super::index::{Entry, Table};
use super::journal::{self, Anchor};
use super::segment::Segment;
use super::{Chunk, Library, Result, envelope};
use crate::record::journal::{Deleted, Fact};
use crate::record::{EventKind, Head};

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Finding {
    pub session: String,
    /// Of the segments that are no longer being written.
    pub chunks: usize,
    pub lost_chunks: usize,
    pub lost_s: f64,
    pub problems: Vec<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct JournalFinding {
    /// `None` if there is no journal yet.
    pub head: Option<Head>,
    /// The entry that has the hash that was asked about.
    pub asked_entry: Option<u64>,
    pub problems: Vec<String>,
}

/// Follows the chain from its first entry, and holds the sessions against it. It changes nothing.
/// `asked` is the start of a hash, in lower case.
pub fn verify_journal(library: &Library, asked: Option<&str>) -> Result<JournalFinding> {
    let store = &library.store;
    // Before the journal, which is written first and so is never behind them.
    let (anchor, folders) = (Anchor::read(&store.0), store.sessions()?);
    let notes: Vec<_> =
        folders.iter().map(|it| (it.id(), it.label().unwrap_or_default().notes)).collect();
    let (mut finding, mut stored, mut decided) =
        (JournalFinding::default(), BTreeSet::new(), HashSet::new());
    let reading = journal::read(&store.0.join(journal::FILE), anchor.as_ref(), |line, _, hash| {
        if asked.is_some_and(|start| hash.starts_with(start)) {
            finding.asked_entry = Some(line.entry);
        }
        let session = line.session.unwrap_or_default();
        match line.fact {
            Fact::Break { cause } => finding.problems.push(format!("at {}, {cause}", line.written)),
            Fact::Session(_) => {
                stored.insert(session);
            }
            Fact::Deletion { what, .. } if what != Deleted::Samples => {
                stored.remove(&session);
            }
            Fact::Disposition { disposition: it, .. } => {
                decided.insert((it.decided, it.decision, it.user, it.reason));
            }
            _ => {}
        }
        Ok(())
    })?;
    finding.problems.extend(reading.fault);
    if asked.is_some() && finding.asked_entry.is_none() {
        let problem =
            "no entry has that hash: the history behind it was changed, or is another cell's";
        finding.problems.push(problem.to_owned());
    }
    for id in stored.iter().filter(|id| store.session(id).is_err()) {
        finding.problems.push(format!(
            "session {id} is gone, and no entry says so; restore its folder, or run `drillscope \
             sessions delete {id}`"
        ));
    }
    for (id, notes) in notes.into_iter().filter(|(id, _)| stored.contains(id)) {
        for note in notes {
            if let EventKind::Disposition(it) = note.kind
                && !decided.contains(&(it.decided, it.decision, it.user.clone(), it.reason.clone()))
            {
                finding.problems.push(format!(
                    "session {id} says that hole {} was {it}. The journal does not, so it does not count",
                    it.hole
                ));
            }
        }
    }
    Ok(JournalFinding {
        head: Some(reading.reached.head).filter(|head| head.entries > 0),
        ..finding
    })
}

/// Of one session, or of all.
pub fn verify(library: &Library, id: Option<&str>) -> Result<Vec<Finding>> {
    let folders = match id {
        Some(id) => vec![library.find(id)?],
        None => library.oldest_first()?,
    };
    folders.iter().map(|folder| verify_session(library, folder)).collect()
}

fn verify_session(library: &Library, folder: &SessionFolder) -> Result<Finding> {
    let mut finding = Finding { session: folder.id(), ..Finding::default() };
    if let Err(error) = folder.label() {
        finding.problems.push(error.to_string());
        if matches!(error, super::StoreError::Newer { .. }) {
            return Ok(finding);
        }
    }
    let mut segments = folder.segments()?;
    finding.problems.extend(folder.missing_segment()?);
    if folder.claim().is_err() {
        segments.pop();
    }
    for number in segments {
        verify_segment(library, folder, number, &mut finding)?;
    }
    Ok(finding)
}

fn verify_segment(
    library: &Library,
    folder: &SessionFolder,
    number: u32,
    finding: &mut Finding,
) -> Result<()> {
    let contents: Vec<Entry> = envelope::open(&library.table(folder, number, Table::Contents)?)?;
    // Asking for a table rebuilds it if it is damaged.
    Table::ALL.into_iter().try_for_each(|table| library.table(folder, number, table).map(drop))?;
    let segment = Segment::open_copy(&folder.segment_dir(number));
    for (chunk, entry) in (0..).zip(&contents) {
        finding.chunks += 1;
        if segment.read(chunk).and_then(|bytes| Chunk::decode(&bytes)).is_err() {
            let (start, seconds) = (entry.span.start, entry.span.seconds());
            finding.lost_chunks += 1;
            finding.lost_s += seconds;
            finding.problems.push(format!(
                "segment {number}, chunk {chunk} is damaged: {seconds:.1} s from {start} show as \
                 a gap"
            ));
        }
    }
    Ok(())
}
