//! Appends chunks to a session, one segment after another.

use std::fs::File;
use std::sync::{Arc, Mutex};

use nix::fcntl::{AT_FDCWD, RenameFlags, renameat2};

use super::files::sync_folder;
use super::folder::{Label, SessionFolder, StoreFolder};
use super::index::Index;
use super::segment::Segment;
use super::{AtPath, Chunk, Library, Result, lock};
use crate::record::SessionInfo;

/// Bounds the memory that sled takes, and the time to open a segment for a seek.
const SEGMENT_BYTES: usize = 2 << 20;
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
        let bytes = chunk.encode()?;
        let is_full = lock(&self.open).as_ref().is_some_and(|open| {
            let start = open.index.contents.first().map_or(span.start, |first| first.span.start);
            open.bytes >= SEGMENT_BYTES || span.end - start > SEGMENT_S
        });
        if is_full {
            self.sync()?;
            self.seal()?;
        }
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

    /// Gives up a segment after an error. Readers rebuild its index from what reached the disk.
    pub fn abandon_segment(&mut self) {
        // sled flushes when dropped, which can hang after a failed write.
        std::mem::forget(lock(&self.open).take().map(|open| open.segment));
    }
}

/// A session that appears whole when finished, and otherwise not at all.
pub struct Import {
    writer: Writer,
    staged: tempfile::TempDir,
    store: StoreFolder,
}

impl Import {
    pub fn begin(library: &Library) -> Result<Self> {
        let store = library.store.clone();
        let (staged, claim) = store.stage()?;
        let folder = SessionFolder(staged.path().to_owned());
        folder.write_label(&Label::new(SessionInfo::default()))?;
        Ok(Self { writer: Writer::new(folder, claim, SharedSegment::default()), staged, store })
    }

    pub fn write(&mut self, chunk: &Chunk) -> Result<()> {
        self.writer.write(chunk)
    }

    /// Gives the new session's id. Of `info`, only what describes the source is kept.
    pub fn finish(self, info: SessionInfo) -> Result<String> {
        self.finish_with(&Label::new(info))
    }

    pub(super) fn finish_with(mut self, label: &Label) -> Result<String> {
        self.close(label)?;
        Ok(self.store.admit(self.staged)?.id())
    }

    /// Swaps the two folders, so that the old one goes with the staging.
    pub(super) fn replace(mut self, old: &SessionFolder, label: &Label) -> Result<()> {
        self.close(label)?;
        renameat2(AT_FDCWD, self.staged.path(), AT_FDCWD, &old.0, RenameFlags::RENAME_EXCHANGE)
            .at(&old.0)?;
        sync_folder(&self.store.sessions_dir())
    }

    fn close(&mut self, label: &Label) -> Result<()> {
        self.writer.sync()?;
        self.writer.seal()?;
        self.writer.folder.write_label(label)
    }
}
