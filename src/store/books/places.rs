//! Where the books are opened: in the data folder if it can be written, and else beside it.

use std::fs::{self, File};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use super::Books;
use crate::record::Location;
use crate::store::files::{IN_MEMORY, Stamp, free_mib};
use crate::store::folder::STORE_FILE;
use crate::store::journal::{self, Anchor};
use crate::store::{AtPath, Library, Result, StoreError, damaged, lock};

/// A release that indexes otherwise takes another name, and so starts afresh.
const INDEX: &str = "index-3";
/// sled cannot be trusted on a full disk.
const INDEX_ROOM_MIB: u64 = 32;

/// In the order in which they are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Kept,
    /// The same, once a damaged index is out of the way.
    Remade,
    /// The journal, with an index of our own: one that root made would be closed to the service.
    OwnIndex,
    /// For reading only.
    OwnCopy,
}

/// What a process keeps beside the data folder, for as long as it needs to.
#[derive(Default)]
pub struct Places {
    own: Option<tempfile::TempDir>,
    /// Of the journal when it was copied.
    copied: Option<Stamp>,
}

impl Library {
    /// Asks a question of books that are up to date. `question` may be asked more than once.
    pub(in crate::store) fn consult<T>(
        &self,
        question: impl Fn(&mut Books) -> Result<T>,
    ) -> Result<T> {
        self.consult_as_entered(|books| books.catch_up().and_then(|()| question(books)))
    }

    /// For the rest of an answer.
    pub(in crate::store) fn consult_as_entered<T>(
        &self,
        question: impl Fn(&mut Books) -> Result<T>,
    ) -> Result<T> {
        let all = [Place::Kept, Place::Remade, Place::OwnIndex, Place::OwnCopy];
        // A question creates nothing.
        let places = if self.store.holds_records() { &all[..] } else { &all[3..] };
        let _turn = self.take_turn(places.len() > 1)?;
        self.in_the_first_of(places, |mut books| question(&mut books))
    }

    /// `change` runs once at most, and only on the journal in the data folder.
    pub(in crate::store) fn keep_books<T>(
        &self,
        change: impl FnOnce(&mut Books) -> Result<T>,
    ) -> Result<T> {
        let _turn = self.take_turn(true)?;
        let mut books = self.writable_books(Books::catch_up)?;
        change(&mut books)
    }

    /// Enters what the sessions hold and the journal lacks.
    pub fn update_journal(&self) -> Result<()> {
        self.keep_books(|_| Ok(()))
    }

    /// The hash of the journal's first entry, which is written now if there is none.
    pub(in crate::store) fn journal_id(&self) -> Option<String> {
        let begin = || {
            let _turn = self.take_turn(true).ok()?;
            self.writable_books(|_| Ok(())).ok().map(|books| books.journal.reached)
        };
        let anchor = Anchor::read(&self.store.0).or_else(begin)?;
        self.note_head(anchor.head);
        Some(anchor.first)
    }

    pub(in crate::store) fn journal_lines(&self, locations: &[Location]) -> Result<Vec<u8>> {
        journal::lines_at(&self.store.0.join(journal::FILE), locations).or_else(|error| {
            let copy = lock(&self.places).own.as_ref().map(|own| own.path().join(journal::FILE));
            copy.and_then(|copy| journal::lines_at(&copy, locations).ok()).ok_or(error)
        })
    }

    fn writable_books<'a>(
        &'a self,
        prepare: fn(&mut Books<'a>) -> Result<()>,
    ) -> Result<Books<'a>> {
        let places = [Place::Kept, Place::Remade, Place::OwnIndex];
        self.in_the_first_of(&places, |mut books| prepare(&mut books).map(|()| books))
    }

    /// The journal has one writer at a time, and sled one opener.
    fn take_turn(&self, is_needed: bool) -> Result<Option<File>> {
        if !is_needed {
            return Ok(None);
        }
        let dir = self.store.sessions_dir();
        let folder = File::open(&dir).or_else(|_| {
            self.store.prepare_for_writing()?;
            File::open(&dir).at(&dir)
        })?;
        folder.lock().at(&dir)?;
        Ok(Some(folder))
    }

    fn in_the_first_of<'a, T>(
        &'a self,
        places: &[Place],
        work: impl Fn(Books<'a>) -> Result<T>,
    ) -> Result<T> {
        let (mut beside, mut outcome) = (lock(&self.places), Err(damaged("the index")));
        for place in places {
            let Some((dir, index)) = beside.folders(*place, &self.store.0)? else { continue };
            // sled may panic on a damaged file.
            let attempt = AssertUnwindSafe(|| work(Books::open(self, &dir, &index)?));
            outcome = catch_unwind(attempt).unwrap_or_else(|_| Err(damaged("the index")));
            match &outcome {
                Err(StoreError::Damaged(_)) => drop(fs::remove_dir_all(&index)),
                Err(StoreError::Io { .. }) => {}
                _ => break,
            }
        }
        outcome
    }
}

impl Places {
    /// Those of the journal and of the index, if this place is open to us.
    fn folders(&mut self, place: Place, data_dir: &Path) -> Result<Option<(PathBuf, PathBuf)>> {
        let is_ours = |dir: fs::Metadata| dir.uid() == nix::unistd::geteuid().as_raw();
        Ok(match place {
            Place::Kept | Place::Remade => {
                let may_keep = data_dir.join("sessions").metadata().is_ok_and(is_ours)
                    && free_mib(data_dir) >= INDEX_ROOM_MIB;
                may_keep.then(|| (data_dir.to_owned(), data_dir.join(INDEX)))
            }
            Place::OwnIndex => Some((data_dir.to_owned(), self.own(data_dir)?.join(INDEX))),
            Place::OwnCopy => {
                let own = self.own(data_dir)?;
                let stamp = data_dir.join(journal::FILE).metadata().ok().map(|it| Stamp::of(&it));
                if self.copied != stamp {
                    for name in [STORE_FILE, journal::FILE] {
                        copy_if_there(&data_dir.join(name), &own.join(name))?;
                    }
                    self.copied = stamp;
                }
                Some((own.clone(), own.join("index-of-copy")))
            }
        })
    }

    fn own(&mut self, data_dir: &Path) -> Result<PathBuf> {
        let own = match self.own.take() {
            Some(own) => own,
            None => {
                let journal_mib =
                    data_dir.join(journal::FILE).metadata().map_or(0, |it| it.len() >> 20);
                let has_room = |dir: &PathBuf| free_mib(dir) >= INDEX_ROOM_MIB + 2 * journal_mib;
                let dir = Some(std::env::temp_dir()).filter(has_room).unwrap_or(IN_MEMORY.into());
                let private = fs::Permissions::from_mode(0o700);
                tempfile::Builder::new().permissions(private).tempdir_in(&dir).at(&dir)?
            }
        };
        Ok(self.own.insert(own).path().to_owned())
    }
}

/// The copy can be written, even if the original cannot.
fn copy_if_there(from: &Path, to: &Path) -> Result<()> {
    match File::open(from) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(()),
        file => std::io::copy(&mut file.at(from)?, &mut File::create(to).at(to)?).map(drop).at(to),
    }
}
