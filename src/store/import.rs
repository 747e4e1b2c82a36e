//! Writes a session that is not being recorded.

use std::thread::JoinHandle;

use nix::fcntl::{AT_FDCWD, RenameFlags, renameat2};

use super::files::sync_folder;
use super::folder::{Label, SessionFolder};
use super::writer::{OpenSegment, SharedSegment, Writer};
use super::{AtPath, Chunk, Library, Result};
use crate::record::SessionInfo;

/// A session that appears whole when finished, and otherwise not at all.
pub struct Import {
    /// Before `staged`, which must not be removed under it.
    closing: Closing,
    writer: Writer,
    staged: tempfile::TempDir,
    library: Library,
}

impl Import {
    pub fn begin(library: &Library) -> Result<Self> {
        let (staged, claim) = library.store.stage()?;
        let folder = SessionFolder(staged.path().to_owned());
        folder.write_label(&Label::new(SessionInfo::default()))?;
        let writer = Writer::new(folder, claim, SharedSegment::default());
        Ok(Self { closing: Closing(None), writer, staged, library: library.clone() })
    }

    pub fn write(&mut self, chunk: &Chunk) -> Result<()> {
        let Some(span) = chunk.span() else { return Ok(()) };
        if self.writer.is_full_before(span) {
            self.closing.wait()?;
            self.closing = Closing::of(self.writer.take_segment());
        }
        self.writer.append(chunk)
    }

    /// Gives the new session's id. Of `info`, only what describes the source is kept.
    pub fn finish(self, info: SessionInfo) -> Result<String> {
        let library = self.library.clone();
        let id = self.finish_with(&library.label_for(info)?)?;
        // If this fails, the next question enters it.
        if !library.is_scratch() {
            library
                .keep_books(|books| books.refresh_parts().and_then(|()| books.refresh_tools()))
                .ok();
        }
        Ok(id)
    }

    pub(super) fn finish_with(mut self, label: &Label) -> Result<String> {
        self.close(label)?;
        Ok(self.library.store.admit(self.staged)?.id())
    }

    /// Swaps the two folders, so that the old one goes with the staging.
    pub(super) fn replace(mut self, old: &SessionFolder, label: &Label) -> Result<()> {
        self.close(label)?;
        renameat2(AT_FDCWD, self.staged.path(), AT_FDCWD, &old.0, RenameFlags::RENAME_EXCHANGE)
            .at(&old.0)?;
        sync_folder(&self.library.store.sessions_dir())
    }

    fn close(&mut self, label: &Label) -> Result<()> {
        self.closing.wait()?;
        self.writer.sync()?;
        self.writer.seal()?;
        self.writer.folder.write_label(label)
    }
}

/// A full segment on its way to the disk, while the next fills.
struct Closing(Option<JoinHandle<Result<()>>>);

impl Closing {
    fn of(full: Option<OpenSegment>) -> Self {
        Self(full.map(|OpenSegment { folder, number, segment, index, .. }| {
            std::thread::spawn(move || {
                segment.sync().and_then(|()| folder.write_index(number, &index))
            })
        }))
    }

    fn wait(&mut self) -> Result<()> {
        let ended = self.0.take().map_or(Ok(Ok(())), JoinHandle::join);
        ended.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Drop for Closing {
    fn drop(&mut self) {
        let _ = self.0.take().map(JoinHandle::join);
    }
}
