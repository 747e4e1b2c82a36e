//! The folders of the store.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::files::{
    ANYONE, Versioned, names_in, read_json, refuse_newer, sync_folder, write_atomically, write_json,
};
use super::index::{Index, Table};
use super::{AtPath, Result, StoreError, VERSION, journal};
use crate::record::{Event, SessionInfo};
use crate::signal::Timestamp;

pub const STORE_FILE: &str = "store.json";
const SESSION_FILE: &str = "session.json";
const LAST_SEGMENT_FILE: &str = "last-segment";
const MOST_MISSING: usize = 1000;
const CLAIM_ATTEMPTS: u32 = 4;
const CLAIM_PAUSE: Duration = Duration::from_millis(5);

/// The data folder.
#[derive(Debug, Clone)]
pub struct StoreFolder(pub PathBuf);

impl StoreFolder {
    /// Creates nothing.
    pub fn open(dir: &Path) -> Result<Self> {
        let path = dir.join(STORE_FILE);
        if let Ok(bytes) = fs::read(&path) {
            refuse_newer(&path, &bytes)?;
        }
        Ok(Self(dir.to_owned()))
    }

    pub fn prepare_for_writing(&self) -> Result<()> {
        fs::create_dir_all(&self.0).at(&self.0)?;
        // Others must enter the data folder to reach the socket, which decides what they may read.
        fs::DirBuilder::new().recursive(true).mode(0o750).create(self.sessions_dir()).at(&self.0)?;
        let path = self.0.join(STORE_FILE);
        if path.exists() { Ok(()) } else { write_json(&path, &Versioned { version: VERSION }) }
    }

    pub fn sessions_dir(&self) -> PathBuf {
        self.0.join("sessions")
    }

    /// Only releases before the journal wrote to it.
    pub fn plans_dir(&self) -> PathBuf {
        self.0.join("plans")
    }

    pub fn holds_records(&self) -> bool {
        [self.sessions_dir(), self.plans_dir(), self.0.join(journal::FILE)]
            .iter()
            .any(|it| it.exists())
    }

    pub fn sessions(&self) -> Result<Vec<SessionFolder>> {
        let names = names_in(&self.sessions_dir())?;
        Ok(names.iter().filter_map(|id| self.session(id).ok()).collect())
    }

    /// The id may come from any client, so it is never taken as a path.
    pub fn session(&self, id: &str) -> Result<SessionFolder> {
        let is_id = !id.is_empty() && id.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
        let dir = self.sessions_dir().join(id);
        if is_id && dir.is_dir() {
            Ok(SessionFolder(dir))
        } else {
            Err(StoreError::NoSession(id.to_owned()))
        }
    }

    /// A folder that is no session until [`Self::admit`] renames it, and goes if dropped.
    pub fn stage(&self) -> Result<(tempfile::TempDir, File)> {
        self.prepare_for_writing()?;
        self.sweep_abandoned()?;
        let mut builder = tempfile::Builder::new();
        builder.prefix(".staged-").permissions(Permissions::from_mode(0o777));
        let staged = builder.tempdir_in(self.sessions_dir()).at(&self.0)?;
        let claim = SessionFolder(staged.path().to_owned()).claim()?;
        Ok((staged, claim))
    }

    pub fn admit(&self, staged: tempfile::TempDir) -> Result<SessionFolder> {
        let stem = jiff::ZonedDateTime::now().strftime("%Y%m%d-%H%M%S").to_string();
        let mut target = self.sessions_dir().join(&stem);
        for attempt in 2.. {
            match fs::rename(staged.path(), &target) {
                Ok(()) => break,
                Err(_) if target.exists() => target.set_file_name(format!("{stem}-{attempt}")),
                Err(cause) => return Err(cause).at(&target),
            }
        }
        let _ = staged.keep();
        sync_folder(&self.sessions_dir())?;
        Ok(SessionFolder(target))
    }

    /// Removes what killed imports and deletions left.
    fn sweep_abandoned(&self) -> Result<()> {
        for name in
            names_in(&self.sessions_dir())?.iter().filter(|name| name.starts_with(".staged-"))
        {
            let folder = SessionFolder(self.sessions_dir().join(name));
            // Until its label is written, the folder's maker may not have claimed it yet.
            if folder.0.join(SESSION_FILE).exists() && folder.claim().is_ok() {
                let _ = fs::remove_dir_all(&folder.0);
            }
        }
        Ok(())
    }
}

/// `session.json`: what people have said of a session, and where it came from.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Label {
    pub version: u32,
    pub created: Timestamp,
    pub name: String,
    pub source: String,
    pub format: String,
    pub simulated: bool,
    pub warnings: Vec<String>,
    pub notes: Vec<Event>,
    /// The journal that it was made under, by the hash of its first entry.
    #[serde(default)]
    pub journal: Option<String>,
}

impl Label {
    pub fn new(info: SessionInfo) -> Self {
        let SessionInfo { name, source, format, simulated, warnings, .. } = info;
        let (version, created) = (VERSION, Timestamp::now());
        Self { version, created, name, source, format, simulated, warnings, ..Self::default() }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SessionFolder(pub PathBuf);

impl SessionFolder {
    pub fn id(&self) -> String {
        self.0.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Marks the session as being written until the file is dropped, or its process ends.
    pub fn claim(&self) -> Result<File> {
        let folder = File::open(&self.0).at(&self.0)?;
        // Readers share it only for a moment.
        let is_free = |attempt| {
            std::thread::sleep(CLAIM_PAUSE * attempt);
            folder.try_lock().is_ok()
        };
        if (0..CLAIM_ATTEMPTS).any(is_free) { Ok(folder) } else { Err(self.being_recorded()) }
    }

    /// Fails while the session is claimed, and keeps it from being claimed.
    pub fn share(&self) -> Result<File> {
        let folder = File::open(&self.0).at(&self.0)?;
        folder.try_lock_shared().map_err(|_| self.being_recorded())?;
        Ok(folder)
    }

    fn being_recorded(&self) -> StoreError {
        StoreError::Recording(self.id())
    }

    pub fn label(&self) -> Result<Label> {
        read_json(&self.0.join(SESSION_FILE))
    }

    pub fn write_label(&self, label: &Label) -> Result<()> {
        write_json(&self.0.join(SESSION_FILE), label)
    }

    pub fn segments(&self) -> Result<Vec<u32>> {
        let mut numbers: Vec<u32> =
            names_in(&self.0)?.iter().filter_map(|name| name.parse().ok()).collect();
        numbers.sort();
        Ok(numbers)
    }

    pub fn note_last_segment(&self, number: u32) -> Result<()> {
        write_json(&self.0.join(LAST_SEGMENT_FILE), &number)
    }

    /// The first few of those that were written and are no longer there.
    pub fn missing_segments(&self) -> Result<Vec<u32>> {
        // Read before the listing, or a segment that begins in between would seem to be missing.
        let noted = fs::read(self.0.join(LAST_SEGMENT_FILE)).ok();
        let noted: Option<u32> = noted.and_then(|json| serde_json::from_slice(&json).ok());
        let present = self.segments()?;
        let due = noted.max(present.last().copied()).into_iter().flat_map(|last| 0..=last);
        Ok(due.filter(|number| present.binary_search(number).is_err()).take(MOST_MISSING).collect())
    }

    /// What to tell the user, if there is one.
    pub fn missing_segment(&self) -> Result<Option<String>> {
        Ok((self.missing_segments()?.first())
            .map(|number| format!("segment {number} is missing; restore its folder from a backup")))
    }

    pub fn segment_dir(&self, segment: u32) -> PathBuf {
        self.0.join(format!("{segment:06}"))
    }

    /// The room that is kept for a full disk, which passes from session to session.
    pub fn spare_dir(&self) -> PathBuf {
        self.0.with_file_name(".spare")
    }

    pub fn table_path(&self, segment: u32, table: Table) -> PathBuf {
        self.segment_dir(segment).join(table.file_name())
    }

    pub fn write_index(&self, segment: u32, index: &Index) -> Result<()> {
        let write = |table| {
            write_atomically(&self.table_path(segment, table), &index.table(table)?, ANYONE)
        };
        Table::ALL.into_iter().try_for_each(write)
    }

    /// Renames first, so that a session is either whole or gone. It must have been claimed.
    pub fn remove(&self) -> Result<()> {
        let doomed = self.0.with_file_name(format!(".staged-{}", self.id()));
        fs::rename(&self.0, &doomed).and_then(|()| fs::remove_dir_all(&doomed)).at(&self.0)
    }
}
