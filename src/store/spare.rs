//! Room on the disk that is taken in advance, so that holes can be recorded when it is full.
//!
//! It becomes a session's next segment. sled cannot be trusted on a full disk, so the blocks are
//! written straight into the file, where readers find them as they do in any that sled cannot open.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::files::{allocate, sync_folder};
use super::segment::{LOG_FILE, blocks_of};
use super::{AtPath, Result, StoreError};

/// Enough for the records, alarms and advice of over a thousand holes.
pub const SPARE_MIB: u64 = 4;
const SPARE_BYTES: u64 = SPARE_MIB << 20;

/// Makes sure of the room, in a folder beside the sessions.
pub fn keep_ready(dir: &Path) -> Result<()> {
    let path = dir.join(LOG_FILE);
    if fs::metadata(&path).is_ok_and(|file| file.len() == SPARE_BYTES) {
        return Ok(());
    }
    fs::create_dir_all(dir).at(dir)?;
    allocate(&File::create(&path).at(&path)?, SPARE_BYTES).at(&path)?;
    sync_folder(dir)
}

pub struct SpareSegment {
    file: File,
    path: PathBuf,
    /// Of the chunks that are there to stay.
    end: u64,
}

impl SpareSegment {
    /// Moves the room into a session, which takes none more.
    pub fn take(ready: &Path, segment_dir: &Path) -> Result<Self> {
        let file = File::options().write(true).open(ready.join(LOG_FILE)).at(ready)?;
        fs::rename(ready, segment_dir).at(segment_dir)?;
        // The blocks are worth writing even if a power cut might undo the move.
        let _ = segment_dir.parent().map(sync_folder);
        Ok(Self { file, path: segment_dir.join(LOG_FILE), end: 0 })
    }

    /// On the disk when this returns. The next chunk takes the place of one that is not to `stay`.
    pub fn write(&mut self, number: u32, chunk: &[u8], stays: bool) -> Result<()> {
        let bytes = blocks_of(number, chunk)?.flat_map(|(_, block)| block).collect::<Vec<u8>>();
        let end = self.end + bytes.len() as u64;
        if end > SPARE_BYTES {
            return Err(StoreError::Refused("the room that was kept for holes is used up".into()));
        }
        let written = self.file.write_all_at(&bytes, self.end);
        written.and_then(|()| self.file.sync_data()).at(&self.path)?;
        self.end = if stays { end } else { self.end };
        Ok(())
    }

    /// Gives back the room that was not used.
    pub fn close(self) -> Result<()> {
        self.file.set_len(self.end).and_then(|()| self.file.sync_all()).at(&self.path)
    }
}
