//! Reads every stored byte that matters, and says what is damaged.

use serde::Serialize;

use super::folder::SessionFolder;
use super::index::{Entry, Table};
use super::segment::Segment;
use super::{Chunk, Library, Result, envelope};

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Finding {
    pub session: String,
    /// Of the segments that are no longer being written.
    pub chunks: usize,
    pub lost_chunks: usize,
    pub lost_s: f64,
    pub problems: Vec<String>,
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
