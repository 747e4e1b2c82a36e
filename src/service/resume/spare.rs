//! `resume.spare`: room that is taken in advance, for the state while the disk is full.
//!
//! Its two halves are written in turn, so a write that is cut off leaves the one before. A half is
//! a CRC-32, then the write's count and length, then the JSON that `resume.json` would hold.

use std::fs::File;
use std::io;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use super::saver::MODE;
use crate::store;

const FILE_NAME: &str = "resume.spare";
const HALF_BYTES: usize = 256 << 10;
const HEADER_BYTES: usize = 12;

/// The state, if the last run could only leave it here.
pub fn read(data_dir: &Path) -> Option<Vec<u8>> {
    newest(&data_dir.join(FILE_NAME)).map(|(_, json)| json)
}

fn newest(path: &Path) -> Option<(u32, Vec<u8>)> {
    let intact = |half: &[u8]| {
        let [sum, count, length] = half.as_chunks().0.first_chunk()?.map(u32::from_le_bytes);
        let written = half.get(..HEADER_BYTES + length as usize)?;
        (crc32fast::hash(&written[4..]) == sum).then(|| (count, written[HEADER_BYTES..].to_vec()))
    };
    std::fs::read(path).ok()?.chunks(HALF_BYTES).filter_map(intact).max()
}

pub struct Spare {
    path: PathBuf,
    /// Of the newest write that it holds.
    count: Option<u32>,
}

impl Spare {
    pub fn new(data_dir: &Path) -> Self {
        let path = data_dir.join(FILE_NAME);
        Self { count: newest(&path).map(|(count, _)| count), path }
    }

    pub fn write(&mut self, json: &[u8]) -> io::Result<()> {
        if HEADER_BYTES + json.len() > HALF_BYTES {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let count = self.count.map_or(0, |last| last + 1);
        let body = [&count.to_le_bytes(), &(json.len() as u32).to_le_bytes(), json].concat();
        let half = [&crc32fast::hash(&body).to_le_bytes(), &body[..]].concat();
        let file = self.open()?;
        file.write_all_at(&half, u64::from(count % 2) * HALF_BYTES as u64)?;
        self.count = Some(count);
        file.sync_data()
    }

    /// For when `resume.json` is up to date, which also shows that there may be room to take.
    pub fn clear(&mut self) -> io::Result<()> {
        let file = self.open();
        let Some(newest) = self.count else { return Ok(()) };
        let file = file?;
        // The older half goes first, or for a moment it would be the state.
        for half in [newest + 1, newest] {
            file.write_all_at(&[0; HEADER_BYTES], u64::from(half % 2) * HALF_BYTES as u64)?;
            file.sync_data()?;
        }
        self.count = None;
        Ok(())
    }

    fn open(&self) -> io::Result<File> {
        let file =
            File::options().write(true).create(true).truncate(false).mode(MODE).open(&self.path)?;
        if file.metadata()?.len() == 0 {
            store::allocate(&file, 2 * HALF_BYTES as u64)?;
        }
        Ok(file)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_is_cut_off_leaves_the_one_before_and_a_cleared_spare_holds_nothing() {
        let dir = tempfile::tempdir().unwrap();
        let mut spare = Spare::new(dir.path());
        for json in ["first", "the second", "third"] {
            spare.write(json.as_bytes()).unwrap();
            assert_eq!(read(dir.path()).unwrap(), json.as_bytes());
        }
        spare.open().unwrap().write_all_at(b"torn", HEADER_BYTES as u64).unwrap();
        assert_eq!(read(dir.path()).unwrap(), b"the second");
        Spare::new(dir.path()).clear().unwrap();
        assert_eq!(read(dir.path()), None);
    }
}
