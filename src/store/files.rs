//! Small files that are written whole or not at all.

use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{AtPath, Result, StoreError, VERSION, damaged};
use crate::signal::Timestamp;

/// Before the umask.
pub const ANYONE: u32 = 0o666;

/// The best place for a copy, since sled syncs whatever it opens.
pub const IN_MEMORY: &str = "/dev/shm";

/// It is another after any change to a file, or to a folder's list of names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp {
    inode: u64,
    bytes: u64,
    changed: Timestamp,
}

impl Stamp {
    pub fn of(state: &fs::Metadata) -> Self {
        let changed = Timestamp(state.ctime() * 1_000_000_000 + state.ctime_nsec());
        Self { inode: state.ino(), bytes: state.len(), changed }
    }

    pub fn age_s(self) -> f64 {
        Timestamp::now() - self.changed
    }
}

#[derive(Serialize, Deserialize)]
pub struct Versioned {
    pub version: u32,
}

pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let bytes = fs::read(path).at(path)?;
    refuse_newer(path, &bytes)?;
    serde_json::from_slice(&bytes).map_err(|error| damaged(format!("{}: {error}", path.display())))
}

pub fn refuse_newer(path: &Path, json: &[u8]) -> Result<()> {
    match serde_json::from_slice(json) {
        Ok(Versioned { version }) if version > VERSION => {
            Err(StoreError::Newer { path: path.to_owned(), found: version })
        }
        _ => Ok(()),
    }
}

pub fn names_in(dir: &Path) -> Result<Vec<String>> {
    match fs::read_dir(dir) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(Vec::new()),
        entries => {
            let names = entries.at(dir)?.flatten().map(|entry| entry.file_name());
            Ok(names.filter_map(|name| name.into_string().ok()).collect())
        }
    }
}

/// A file's new name survives a power cut only once its folder is synced.
pub fn sync_folder(dir: &Path) -> Result<()> {
    File::open(dir).and_then(|folder| folder.sync_all()).at(dir)
}

/// Takes the disk's blocks for an empty file, so that writing within them needs no free space.
pub fn allocate(file: &File, bytes: u64) -> std::io::Result<()> {
    let taken = nix::fcntl::posix_fallocate(file, 0, bytes as _);
    taken.map_err(Into::into).and_then(|()| file.sync_all()).inspect_err(|_| drop(file.set_len(0)))
}

/// Unlike an index, these files cannot be made again.
pub fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    write_json_with_mode(path, value, ANYONE)
}

/// Whole or not at all, and on the disk when this returns.
pub fn write_json_with_mode(path: &Path, value: &impl Serialize, mode: u32) -> Result<()> {
    write_atomically(path, &serde_json::to_vec_pretty(value).at(path)?, mode)?;
    path.parent().map_or(Ok(()), sync_folder)
}

pub fn write_atomically(path: &Path, bytes: &[u8], mode: u32) -> Result<()> {
    let dir = path.parent().unwrap_or(path);
    let mut builder = tempfile::Builder::new();
    let mut file = builder.permissions(Permissions::from_mode(mode)).tempfile_in(dir).at(dir)?;
    file.write_all(bytes).and_then(|()| file.as_file().sync_data()).at(path)?;
    file.persist(path).map(drop).at(path)
}

/// A folder that cannot be asked cannot be written either.
pub fn free_mib(dir: &Path) -> u64 {
    let free = |disk: nix::sys::statvfs::Statvfs| {
        disk.blocks_available() as f64 * disk.fragment_size() as f64
    };
    nix::sys::statvfs::statvfs(dir).map_or(0, |disk| free(disk) as u64 >> 20)
}
