//! The index of all sessions' holes, in sled. It holds nothing that the sessions do not, and each
//! search first brings it into line with them.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs::{self, File};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::archive::Outline;
use super::folder::SessionFolder;
use super::found::{Hits, Listing, SessionHits};
use super::index::Table;
use super::{AtPath, Library, Result, damaged, envelope};
use crate::record::{Event, Search};
use crate::signal::Timestamp;

/// A release that indexes otherwise takes another name, and so starts afresh.
const FOLDER: &str = "index-2";
/// A folder that changed more lately than this may still be being copied.
const SETTLING_S: f64 = 2.0;
/// sled's threads hold its lock for a moment after it is closed.
const OPEN_ATTEMPTS: u32 = 40;

/// The first byte of each key. A NUL parts the names that follow.
#[derive(Clone, Copy)]
#[repr(u8)]
enum Space {
    /// Session: the state of its folder, once it has been indexed at rest.
    Stamp = b's',
    /// Session: an [`Indexed`].
    Session = b'o',
    /// Session and segment: a [`Listing`].
    Listing = b'l',
    /// Name in lower case, session and segment: nothing.
    Part = b'p',
    Tool = b't',
    ToolKind = b'k',
}

fn key(space: Space, names: &[&str]) -> Vec<u8> {
    let names = names.iter().flat_map(|name| name.bytes().chain([0]));
    std::iter::once(space as u8).chain(names).collect()
}

/// The names of a key, last first.
fn names_of(key: &[u8]) -> impl Iterator<Item = &str> {
    key[1..].rsplit(|byte| *byte == 0).skip(1).filter_map(|name| str::from_utf8(name).ok())
}

#[derive(Serialize, Deserialize)]
struct Indexed {
    /// Tells a folder from another that has taken its name.
    inode: u64,
    outline: Outline,
}

struct Catalogue<'a> {
    library: &'a Library,
    db: sled::Db,
    unreadable: Vec<String>,
}

pub fn search(library: &Library, search: &Search) -> Result<Hits> {
    let Ok(sessions) = fs::metadata(library.store.sessions_dir()) else {
        return Ok(Hits::default());
    };
    let run = |config: sled::Config| {
        let db = open(&config.cache_capacity(8 << 20).flush_every_ms(None))?;
        let mut catalogue = Catalogue { library, db, unreadable: Vec::new() };
        catalogue.mend()?;
        catalogue.find(search)
    };
    let dir = library.store.0.join(FOLDER);
    // An index that root made would be closed to the service.
    let is_owner = sessions.uid() == nix::unistd::geteuid().as_raw();
    let kept = is_owner.then(|| take_turn(&dir).ok()).flatten().and_then(|_turn| {
        let db = dir.join("sled");
        let attempt = || {
            let kept = std::panic::AssertUnwindSafe(|| run(sled::Config::new().path(&db)));
            std::panic::catch_unwind(kept).ok()?.ok()
        };
        attempt().or_else(|| fs::remove_dir_all(&db).ok().and_then(|()| attempt()))
    });
    kept.map_or_else(|| run(sled::Config::new().temporary(true)), Ok)
}

/// sled admits one opener at a time.
fn take_turn(dir: &Path) -> Result<File> {
    fs::DirBuilder::new().recursive(true).mode(0o750).create(dir).at(dir)?;
    let folder = File::open(dir).at(dir)?;
    folder.lock().at(dir)?;
    Ok(folder)
}

fn open(config: &sled::Config) -> Result<sled::Db> {
    for _ in 1..OPEN_ATTEMPTS {
        match config.open() {
            Err(error) if error.to_string().contains("could not acquire lock") => {
                std::thread::sleep(Duration::from_millis(25));
            }
            opened => return opened.map_err(damaged),
        }
    }
    config.open().map_err(damaged)
}

impl Catalogue<'_> {
    fn mend(&mut self) -> Result<()> {
        let mut stamps = HashMap::new();
        for held in self.db.scan_prefix([Space::Stamp as u8]) {
            let (key, stamp) = held.map_err(damaged)?;
            stamps.extend(names_of(&key).next().map(|id| (id.to_owned(), stamp)));
        }
        for folder in self.library.store.sessions()? {
            let Ok(state) = fs::metadata(&folder.0) else { continue };
            let changed = Timestamp(state.ctime() * 1_000_000_000 + state.ctime_nsec());
            let stamp = [state.ino().to_be_bytes(), changed.0.to_be_bytes()].concat();
            if stamps.remove(&folder.id()).is_none_or(|held| held != stamp) {
                let is_at_rest = Timestamp::now() - changed > SETTLING_S && folder.share().is_ok();
                self.index(&folder, state.ino(), if is_at_rest { stamp } else { Vec::new() })?;
            }
        }
        stamps.keys().try_for_each(|gone| self.forget(gone))
    }

    /// Reads only the segments that are not as they were.
    fn index(&mut self, folder: &SessionFolder, inode: u64, stamp: Vec<u8>) -> Result<()> {
        let id = folder.id();
        let before = self.session(&id)?;
        let kept = before.as_ref().filter(|it| it.inode == inode).map(|it| &it.outline);
        let read = |outline: Outline| {
            let mut listings = Vec::new();
            for held @ (number, _) in &outline.segments {
                let unfinished = |it: &'_ Outline| it.unfinished_in(*number).to_vec();
                if !kept.is_some_and(|it| {
                    it.segments.contains(held) && unfinished(it) == unfinished(&outline)
                }) {
                    let table = self.library.table(folder, *number, Table::Events)?;
                    let events = [envelope::open::<Vec<Event>>(&table)?, unfinished(&outline)];
                    listings.push((*number, Listing::of(events.concat())));
                }
            }
            Ok((outline, listings))
        };
        let (outline, listings) = match self.library.outline(folder).and_then(read) {
            Ok(read) => read,
            Err(error) => {
                self.unreadable.push(format!("session {id} was not searched: {error}"));
                return self.forget(&id);
            }
        };
        let mut batch = sled::Batch::default();
        for held in before.iter().flat_map(|it| &it.outline.segments) {
            if !outline.segments.contains(held) || listings.iter().any(|it| it.0 == held.0) {
                self.unlist(&id, held.0, &mut batch)?;
            }
        }
        for (number, listing) in listings {
            let segment = number.to_string();
            postings(&listing, &id, &segment).into_iter().for_each(|key| batch.insert(key, &[]));
            batch.insert(key(Space::Listing, &[&id, &segment]), envelope::seal(&listing)?);
        }
        batch.insert(key(Space::Session, &[&id]), envelope::seal(&Indexed { inode, outline })?);
        batch.insert(key(Space::Stamp, &[&id]), stamp);
        self.db.apply_batch(batch).map_err(damaged)
    }

    fn forget(&self, id: &str) -> Result<()> {
        let mut batch = sled::Batch::default();
        for (number, _) in self.session(id)?.iter().flat_map(|it| &it.outline.segments) {
            self.unlist(id, *number, &mut batch)?;
        }
        [Space::Session, Space::Stamp]
            .into_iter()
            .for_each(|space| batch.remove(key(space, &[id])));
        self.db.apply_batch(batch).map_err(damaged)
    }

    fn unlist(&self, id: &str, number: u32, batch: &mut sled::Batch) -> Result<()> {
        let segment = number.to_string();
        let listing: Listing = envelope::open(&self.listing(id, number)?)?;
        postings(&listing, id, &segment).into_iter().for_each(|key| batch.remove(key));
        batch.remove(key(Space::Listing, &[id, &segment]));
        Ok(())
    }

    fn session(&self, id: &str) -> Result<Option<Indexed>> {
        let bytes = self.db.get(key(Space::Session, &[id])).map_err(damaged)?;
        bytes.map(|bytes| envelope::open(&bytes)).transpose()
    }

    fn listing(&self, id: &str, number: u32) -> Result<ByteBuf> {
        let bytes =
            self.db.get(key(Space::Listing, &[id, &number.to_string()])).map_err(damaged)?;
        let bytes = bytes.unwrap_or_default();
        envelope::checked(&bytes).map(|_| ByteBuf::from(bytes.to_vec()))
    }

    /// The segments, by session, that hold a hole of the name asked for. `None` if none is asked for.
    fn posted(&self, search: &Search) -> Result<Option<BTreeMap<String, Vec<u32>>>> {
        let names = [
            (Space::Part, &search.part),
            (Space::Tool, &search.tool),
            (Space::ToolKind, &search.tool_kind),
        ];
        let Some(start) = names
            .iter()
            .find_map(|(space, name)| Some(key(*space, &[&name.as_ref()?.to_lowercase()])))
        else {
            return Ok(None);
        };
        let mut posted: BTreeMap<String, Vec<u32>> = BTreeMap::new();
        for key in self.db.scan_prefix(start).keys() {
            let key = key.map_err(damaged)?;
            let mut names = names_of(&key);
            if let Some((segment, id)) =
                names.next().and_then(|it| it.parse().ok()).zip(names.next())
            {
                posted.entry(id.to_owned()).or_default().push(segment);
            }
        }
        Ok(Some(posted))
    }

    fn find(self, search: &Search) -> Result<Hits> {
        let posted = self.posted(search)?;
        let ids: Vec<String> = match (&search.session, &posted) {
            (Some(id), _) => vec![id.clone()],
            (None, Some(posted)) => posted.keys().cloned().collect(),
            (None, None) => self.library.store.sessions()?.iter().map(SessionFolder::id).collect(),
        };
        let mut outlines = Vec::new();
        for id in ids {
            let outline = self.session(&id)?.map(|it| it.outline);
            outlines.extend(outline.filter(|Outline { info, .. }| {
                search.simulated.is_none_or(|simulated| simulated == info.simulated)
                    && search.within.is_none_or(|within| within.overlaps(info.span))
            }));
        }
        outlines.sort_by_key(|it| std::cmp::Reverse((it.info.span.end, it.info.id.clone())));
        let (mut sessions, mut holes) = (Vec::new(), 0);
        for Outline { info, segments, notes, .. } in outlines {
            if search.newest.is_some_and(|enough| holes >= enough) {
                break;
            }
            let is_posted = |number| {
                posted
                    .as_ref()
                    .is_none_or(|all| all.get(&info.id).is_some_and(|it| it.contains(number)))
            };
            // A hole is listed where it ends, which may be later than the time asked for.
            let is_late_enough = |end| search.within.is_none_or(|within| within.start <= end);
            let wanted = segments
                .iter()
                .filter(|(number, span)| is_posted(number) && is_late_enough(span.end));
            let listings =
                wanted.map(|(number, _)| self.listing(&info.id, *number)).collect::<Result<_>>()?;
            holes += info.holes as usize;
            sessions.push(SessionHits { info, notes, listings });
        }
        sessions.reverse();
        Ok(Hits { sessions, unreadable: self.unreadable })
    }
}

fn postings(listing: &Listing, id: &str, segment: &str) -> HashSet<Vec<u8>> {
    let names = listing.holes.iter().map(|hole| &hole.job).flat_map(|job| {
        [(Space::Part, &job.part), (Space::Tool, &job.tool), (Space::ToolKind, &job.tool_kind)]
    });
    names
        .filter_map(|(space, name)| {
            Some(key(space, &[&name.as_ref()?.to_lowercase(), id, segment]))
        })
        .collect()
}
