//! Appends chunks to a session, one segment after another.

use std::fs::File;
use std::sync::{Arc, Mutex};

use super::folder::SessionFolder;
use super::index::Index;
use super::segment::Segment;
use super::{Chunk, Result, lock};
use crate::signal::Span;

/// Bounds the memory that sled takes, and the time to open a segment for a seek.
const SEGMENT_BYTES: usize = 1 << 20;
/// Bounds the index of a segment that fills slowly.
const SEGMENT_S: f64 = 3600.0;

/// The segment being written, which readers in the same process share.
pub struct OpenSegment {
    pub folder: SessionFolder,
    pub number: u32,
    pub segment: Arc<Segment>,
    pub index: Index,
    bytes: usize,
}

pub type SharedSegment = Arc<Mutex<Option<OpenSegment>>>;

pub struct Writer {
    pub folder: SessionFolder,
    open: SharedSegment,
    next_number: u32,
    _claim: File,
}

impl Writer {
    pub fn new(folder: SessionFolder, claim: File, open: SharedSegment) -> Self {
        Self { folder, open, next_number: 0, _claim: claim }
    }

    pub fn write(&mut self, chunk: &Chunk) -> Result<()> {
        let Some(span) = chunk.span() else { return Ok(()) };
        if self.is_full_before(span) {
            self.sync()?;
            self.seal()?;
        }
        self.append(chunk)
    }

    pub fn is_full_before(&self, next: Span) -> bool {
        lock(&self.open).as_ref().is_some_and(|open| {
            let start = open.index.contents.first().map_or(next.start, |first| first.span.start);
            open.bytes >= SEGMENT_BYTES || next.end - start > SEGMENT_S
        })
    }

    pub fn append(&mut self, chunk: &Chunk) -> Result<()> {
        let bytes = chunk.encode()?;
        let mut guard = lock(&self.open);
        let open = match &mut *guard {
            Some(open) => open,
            none => {
                let number = self.next_number;
                let dir = self.folder.segment_dir(number);
                let created = Segment::create(&dir);
                // A number that was skipped would pass for a lost segment.
                self.next_number += u32::from(dir.exists());
                let segment = Arc::new(created?);
                self.folder.note_last_segment(number)?;
                let (folder, index) = (self.folder.clone(), Index::default());
                none.insert(OpenSegment { folder, number, segment, index, bytes: 0 })
            }
        };
        open.segment.insert(open.index.contents.len() as u32, &bytes)?;
        open.index.add(chunk);
        open.bytes += bytes.len();
        Ok(())
    }

    pub fn sync(&self) -> Result<()> {
        let segment = lock(&self.open).as_ref().map(|open| Arc::clone(&open.segment));
        segment.map_or(Ok(()), |segment| segment.sync())
    }

    /// Closes the segment, which should have been synced, and writes its index.
    pub fn seal(&mut self) -> Result<()> {
        // Held throughout, so that no reader finds the segment neither open nor indexed.
        let mut guard = lock(&self.open);
        guard.take().map_or(Ok(()), |open| self.folder.write_index(open.number, &open.index))
    }

    /// For a session that nobody reads yet: the segment, which is now the caller's to close.
    pub fn take_segment(&mut self) -> Option<OpenSegment> {
        lock(&self.open).take()
    }

    /// Gives up a segment after an error. Readers rebuild its index from what reached the disk.
    pub fn abandon_segment(&mut self) {
        // sled flushes when dropped, which can hang after a failed write.
        std::mem::forget(lock(&self.open).take().map(|open| open.segment));
    }
}
