//! Appends chunks to a session, one segment after another.

use std::fs::File;
use std::sync::{Arc, Mutex};

use super::folder::SessionFolder;
use super::index::Index;
use super::segment::Segment;
use super::spare::{self, SpareSegment};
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
    /// Where the open segment's blocks go, if it is the spare one.
    spare: Option<SpareSegment>,
    next_number: u32,
    _claim: File,
}

impl Writer {
    pub fn new(folder: SessionFolder, claim: File, open: SharedSegment) -> Self {
        Self { folder, open, spare: None, next_number: 0, _claim: claim }
    }

    pub fn write(&mut self, chunk: &Chunk) -> Result<()> {
        let Some(span) = chunk.span() else { return Ok(()) };
        if self.spare.is_some() {
            self.seal()?;
        } else if self.is_full_before(span) {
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

    pub fn keep_spare_ready(&self) -> Result<()> {
        spare::keep_ready(&self.folder.spare_dir())
    }

    /// For a chunk without samples, when the disk is full. One without events only stands in for
    /// the hole being drilled, until the next comes.
    pub fn write_to_spare(&mut self, chunk: &Chunk) -> Result<()> {
        if self.spare.is_none() {
            self.seal().inspect_err(|error| tracing::error!("cannot record: {error}")).ok();
            let (folder, number) = (self.folder.clone(), self.next_number);
            let dir = folder.segment_dir(number);
            self.spare = Some(SpareSegment::take(&folder.spare_dir(), &dir)?);
            self.next_number += 1;
            // Without the note, only the loss of this segment would go unnoticed.
            folder.note_last_segment(number).ok();
            let (segment, index) = (Arc::new(Segment::unopened(&dir)), Index::default());
            *lock(&self.open) = Some(OpenSegment { folder, number, segment, index, bytes: 0 });
        }
        let mut guard = lock(&self.open);
        let Some((spare, open)) = self.spare.as_mut().zip(guard.as_mut()) else { return Ok(()) };
        let stays = chunk.batches.iter().any(|batch| !batch.events.is_empty());
        spare.write(open.index.contents.len() as u32, &chunk.encode()?, stays)?;
        if stays {
            open.index.add(chunk);
            open.segment = Arc::new(Segment::unopened(&open.folder.segment_dir(open.number)));
        }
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
        let (open, spare) = (guard.take(), self.spare.take());
        spare.map_or(Ok(()), SpareSegment::close)?;
        open.map_or(Ok(()), |open| self.folder.write_index(open.number, &open.index))
    }

    /// For a session that nobody reads yet: the segment, which is now the caller's to close.
    pub fn take_segment(&mut self) -> Option<OpenSegment> {
        lock(&self.open).take()
    }

    /// Gives up a segment after an error. Readers rebuild its index from what reached the disk.
    pub fn abandon_segment(&mut self) {
        // sled flushes when dropped, which can hang after a failed write.
        std::mem::forget(lock(&self.open).take().map(|open| open.segment));
        self.spare = None;
    }
}
