//! Sessions on disk, and the journal of what they held. `docs/service.md` gives the layout.
//!
//! A session is a folder of segments, a segment is one sled database of chunks, and a chunk is a
//! fraction of a second of batches. Each segment's index is derived from its chunks.

mod allocator;
mod archive;
mod books;
mod chunk;
mod envelope;
mod files;
mod folder;
mod found;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod import;
mod index;
mod journal;
mod keeper;
mod library;
mod numbers;
mod outline;
mod recorder;
mod records;
mod retention;
mod segment;
mod session;
mod spare;
mod split;
#[cfg(test)]
mod tests;
mod verify;
mod writer;

use std::path::{Path, PathBuf};

pub use archive::{Answer, Archive, Query, Source};
pub use books::{Change, ToolSummary};
pub use chunk::{Chunk, Selection};
pub use files::{allocate, write_json_with_mode};
pub use import::Import;
pub use library::Library;
pub use recorder::{DiskPolicy, Recorder, UnfinishedHoles};
pub use records::Ruling;
pub use session::Session;
pub use verify::{Finding, JournalFinding, verify, verify_journal};

/// The most of a recording that a seek has to play through.
pub const CHECKPOINT_EVERY_S: f64 = 20.0;
/// The source of a gap that is the store's own doing.
pub const RECORDING: &str = "recording";
/// Of the folder layout and of everything in it.
const VERSION: u32 = 1;

pub type Result<T> = std::result::Result<T, StoreError>;

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("{}: {cause}; {}", path.display(), remedy(cause))]
    Io { path: PathBuf, cause: std::io::Error },
    #[error(
        "{} was written by a newer drillscope (format {found}, this one reads {VERSION}) and is \
         left untouched; upgrade drillscope",
        path.display()
    )]
    Newer { path: PathBuf, found: u32 },
    #[error("stored data is damaged ({0}); `drillscope verify` shows how much")]
    Damaged(String),
    #[error("there is no session `{0}`; `drillscope sessions` lists them")]
    NoSession(String),
    #[error("nothing has been recorded in {} yet; start `drillscope serve`, or give --data", .0.display())]
    Empty(PathBuf),
    #[error("session {0} is being recorded; start the next with `drillscope new-session` first")]
    Recording(String),
    /// Already a whole message, perhaps the service's.
    #[error("{0}")]
    Refused(String),
}

/// Names the path in an I/O error.
trait AtPath<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T, E: Into<std::io::Error>> AtPath<T> for std::result::Result<T, E> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|cause| StoreError::Io { path: path.to_owned(), cause: cause.into() })
    }
}

fn remedy(cause: &std::io::Error) -> &'static str {
    match cause.kind() {
        std::io::ErrorKind::PermissionDenied => "run this as the user who owns the data folder",
        _ => "check the folder's permissions and free space",
    }
}

fn damaged(cause: impl std::fmt::Display) -> StoreError {
    StoreError::Damaged(cause.to_string())
}

/// No holder of the store's locks leaves their data half changed, so poison is ignored.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
