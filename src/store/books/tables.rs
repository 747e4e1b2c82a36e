//! The index's keys and values, in sled. Pages of holes are files beside it, since sled takes longer
//! to open the more it holds.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fs;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::entering::Progress;
use crate::record::journal::{Deleted, Ending, Provenance};
use crate::record::{FoundHole, Search, fold_part, from_msgpack};
use crate::signal::{Span, Timestamp};
use crate::store::files::Stamp;
use crate::store::found::{Hits, PAGES_AT_ONCE, Page, PageStart};
use crate::store::journal::Anchor;
use crate::store::{AtPath, Result, damaged, envelope};

/// sled's threads hold its lock for a moment after it is closed.
const OPEN_ATTEMPTS: u32 = 1000;
const MOST_LOADED_PAGES: usize = 64;
const HOUR_NS: i64 = 3_600_000_000_000;

/// The first byte of each key.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Space {
    State,
    /// Entry: a [`KnownSession`].
    Session,
    /// Number: the checksum that the file of a [`Page`] must have. Those files are never synced.
    Page,
    /// Number: its [`PageStart`].
    PageStart,
    /// These four: a name or number, and a page that has a hole of it.
    PagesOfPart,
    PagesOfTool,
    PagesOfSession,
    PagesOfHour,
    /// Folded id: what it has besides holes and plans.
    Part,
    /// Shelf and order: a part's summary.
    Summary,
    /// Folded pattern and entry: a plan, or its deletion.
    Plan,
    /// Revision: its limits.
    Limits,
    /// Name in lower case, name, and whether simulated: its summary.
    Tool,
    /// Whether simulated, kind and order: the life of a tool that wore out.
    Life,
    /// These two: the names whose summaries are out of date.
    StalePart,
    StaleTool,
}

/// Keys sort as their parts do.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Key(#[serde(with = "serde_bytes")] pub Vec<u8>);

impl Space {
    pub fn key(self) -> Key {
        Key(vec![self as u8])
    }
}

impl Key {
    pub fn name(mut self, name: &str) -> Self {
        self.0.extend(name.bytes().chain([0]));
        self
    }

    pub fn number(mut self, number: impl Into<u64>) -> Self {
        self.0.extend(number.into().to_be_bytes());
        self
    }

    pub fn order(self, (start, serial): (Option<Timestamp>, u64)) -> Self {
        self.number(start.map_or(0, |it| it.0.cast_unsigned())).number(serial)
    }

    pub fn of_hour(time: Timestamp) -> Self {
        Space::PagesOfHour.key().number(time.0.div_euclid(HOUR_NS).cast_unsigned() ^ (1 << 63))
    }
}

fn last_number(key: &[u8]) -> u64 {
    key.last_chunk().copied().map_or(0, u64::from_be_bytes)
}

/// Stored last, and removed before anything else changes, so an index that has one is whole.
#[derive(Default, Clone, PartialEq, Serialize, Deserialize)]
pub struct State {
    stamp: Option<Stamp>,
    pub reached: Anchor,
    /// As `store.json` had it.
    pub anchor: Option<Anchor>,
    /// Each `break`, by its entry and time.
    pub breaks: Vec<(u64, Timestamp)>,
}

impl State {
    pub fn is_of(&self, journal: Stamp, anchor: Option<&Anchor>) -> bool {
        self.stamp == Some(journal) && self.anchor.as_ref() == anchor
    }
}

#[derive(Default, Clone, Serialize, Deserialize)]
pub struct KnownSession {
    pub id: String,
    pub provenance: Provenance,
    pub ending: Option<Ending>,
    /// The entry that says so, and the segments that were missing.
    pub loss: Option<(u64, Vec<u32>)>,
    pub deleted: Option<Deleted>,
    /// Of the last change of profile, or end of an outage, that was entered.
    pub entered_until: Option<Timestamp>,
    /// These two only save reading it again.
    pub stamp: Option<Stamp>,
    pub progress: Option<Progress>,
}

impl KnownSession {
    pub fn is_gone(&self) -> bool {
        self.deleted.is_some_and(|what| what != Deleted::Samples)
    }
}

pub struct Tables {
    db: sled::Db,
    pages_dir: PathBuf,
    pub state: State,
    /// As the index has it.
    stored: Option<State>,
    pub sessions: BTreeMap<u64, KnownSession>,
    /// The last to have each id.
    pub session_ids: HashMap<String, u64>,
    changed_sessions: BTreeSet<u64>,
    pages: HashMap<u64, Page>,
    changed_pages: BTreeSet<u64>,
    /// Keys without a value that are known to be stored.
    marks: HashSet<Key>,
}

impl Tables {
    /// `None` if there is no index, or one that was left half changed.
    pub fn open(dir: &Path) -> Result<Option<Self>> {
        let mut tables = Self::of(dir)?;
        let Some(state) = tables.get::<State>(&Space::State.key())? else { return Ok(None) };
        for held in tables.scan::<KnownSession>(&Space::Session.key()) {
            let (key, session) = held?;
            tables.session_ids.insert(session.id.clone(), last_number(&key.0));
            tables.sessions.insert(last_number(&key.0), session);
        }
        Ok(Some(Self { stored: Some(state.clone()), state, ..tables }))
    }

    pub fn afresh(dir: &Path) -> Result<Self> {
        fs::remove_dir_all(dir).at(dir)?;
        Self::of(dir)
    }

    fn of(dir: &Path) -> Result<Self> {
        let pages_dir = dir.join("pages");
        fs::DirBuilder::new().recursive(true).mode(0o750).create(&pages_dir).at(dir)?;
        let db = open_sled(dir)?;
        let (state, stored, sessions, session_ids, changed_sessions) = Default::default();
        let (pages, changed_pages, marks) = Default::default();
        Ok(Self {
            db,
            pages_dir,
            state,
            stored,
            sessions,
            session_ids,
            changed_sessions,
            pages,
            changed_pages,
            marks,
        })
    }

    /// To be called before each entry is indexed.
    pub fn begin_change(&mut self) -> Result<()> {
        if self.stored.take().is_some() {
            self.remove(&Space::State.key())?;
        }
        if self.changed_pages.len() > MOST_LOADED_PAGES { self.write_back() } else { Ok(()) }
    }

    pub fn commit(&mut self, stamp: Stamp, reached: &Anchor, anchor: Option<Anchor>) -> Result<()> {
        (self.state.stamp, self.state.reached, self.state.anchor) =
            (Some(stamp), reached.clone(), anchor);
        self.write_back()?;
        if self.stored.as_ref() != Some(&self.state) {
            self.put(&Space::State.key(), &self.state)?;
            self.stored = Some(self.state.clone());
            self.db.flush().map_err(damaged)?;
        }
        Ok(())
    }

    fn write_back(&mut self) -> Result<()> {
        for number in std::mem::take(&mut self.changed_pages) {
            let page = &self.pages[&number];
            let sealed = envelope::pack(&rmp_serde::to_vec(page).map_err(damaged)?)?;
            fs::write(self.pages_dir.join(number.to_string()), &sealed).at(&self.pages_dir)?;
            self.put(&Space::Page.key().number(number), &crc32fast::hash(&sealed))?;
            self.put(&Space::PageStart.key().number(number), &PageStart::of(number, page))?;
        }
        for serial in std::mem::take(&mut self.changed_sessions) {
            self.put(&Space::Session.key().number(serial), &self.sessions[&serial])?;
        }
        (self.pages, self.marks) = Default::default();
        Ok(())
    }

    pub fn bytes(&self, key: &Key) -> Result<Option<ByteBuf>> {
        Ok(self.db.get(&key.0).map_err(damaged)?.map(|bytes| bytes.to_vec().into()))
    }

    pub fn get<T: DeserializeOwned>(&self, key: &Key) -> Result<Option<T>> {
        self.bytes(key)?.map(|bytes| from_msgpack(&bytes).map_err(damaged)).transpose()
    }

    /// Without the names of fields, since no other release reads it.
    pub fn put(&self, key: &Key, value: &impl Serialize) -> Result<()> {
        self.db
            .insert(&key.0, rmp_serde::to_vec(value).map_err(damaged)?)
            .map(drop)
            .map_err(damaged)
    }

    pub fn remove(&self, key: &Key) -> Result<()> {
        self.db.remove(&key.0).map(drop).map_err(damaged)
    }

    pub fn scan<T: DeserializeOwned>(
        &self,
        prefix: &Key,
    ) -> impl DoubleEndedIterator<Item = Result<(Key, T)>> + use<T> {
        self.db.scan_prefix(&prefix.0).map(decoded)
    }

    pub fn range(&self, from: &Key, before: &Key) -> sled::Iter {
        self.db.range(from.0.as_slice()..before.0.as_slice())
    }

    pub fn mark(&mut self, key: Key) -> Result<()> {
        if !self.marks.contains(&key) {
            self.put(&key, &())?;
            self.marks.insert(key);
        }
        Ok(())
    }

    /// Has the summary of this part or tool made again before it is next given out.
    pub fn mark_stale(&mut self, space: Space, name: &str) -> Result<()> {
        let key = space.key().name(name);
        if !self.marks.contains(&key) {
            self.put(&key, &name)?;
            self.marks.insert(key);
        }
        Ok(())
    }

    pub fn session_mut(&mut self, serial: u64) -> &mut KnownSession {
        self.changed_sessions.insert(serial);
        self.sessions.entry(serial).or_default()
    }

    pub fn page(&mut self, number: u64) -> Result<&Page> {
        if !self.pages.contains_key(&number) {
            let page = Page::open(&self.sealed_page(number)?)?;
            self.pages.insert(number, page);
        }
        Ok(&self.pages[&number])
    }

    pub fn page_mut(&mut self, number: u64) -> Result<&mut Page> {
        self.page(number)?;
        self.changed_pages.insert(number);
        Ok(self.pages.entry(number).or_default())
    }

    pub fn hole(&mut self, serial: u64) -> Result<Option<&FoundHole>> {
        Ok(self.page(Page::of(serial))?.0.iter().find(|hole| hole.serial == serial))
    }

    /// Empty if there is none.
    pub fn sealed_page(&self, number: u64) -> Result<ByteBuf> {
        let Some(sum) = self.get::<u32>(&Space::Page.key().number(number))? else {
            return Ok(ByteBuf::new());
        };
        let sealed = fs::read(self.pages_dir.join(number.to_string())).ok();
        let sound = sealed.filter(|sealed| crc32fast::hash(sealed) == sum);
        sound.map(ByteBuf::from).ok_or_else(|| damaged("a page of the index"))
    }

    pub fn pages_under(&self, prefix: &Key) -> Result<BTreeSet<u64>> {
        page_numbers(self.db.scan_prefix(&prefix.0))
    }

    /// Those with a hole that began in the hours of this span.
    pub fn pages_within(&self, span: Span) -> Result<BTreeSet<u64>> {
        let end = span.end.max(span.start);
        page_numbers(self.range(&Key::of_hour(span.start), &Key::of_hour(end).number(u64::MAX)))
    }

    /// The pages that may hold what is searched for. All must have been committed.
    pub fn hits(&self, search: &Search) -> Result<Hits> {
        let session =
            search.session.as_ref().map(|id| self.session_ids.get(id).map_or(0, |it| *it));
        let named = [
            search.part.as_ref().map(|id| Space::PagesOfPart.key().name(&fold_part(id))),
            search.tool.as_ref().map(|id| Space::PagesOfTool.key().name(&id.to_lowercase())),
            session.map(|serial| Space::PagesOfSession.key().number(serial)),
        ];
        let numbers = match (named.into_iter().flatten().next(), search.within) {
            (Some(prefix), _) => self.pages_under(&prefix)?,
            (None, span) => self.pages_within(span.unwrap_or(Span::ALL))?,
        };
        let (mut pages, mut holes, mut has_other_kind) = (Vec::new(), 0, false);
        for number in numbers.into_iter().rev() {
            let start = self.get::<PageStart>(&Space::PageStart.key().number(number))?;
            let count = start.map_or(0, |start| start.count(search.simulated));
            pages.extend(start.filter(|_| count > 0));
            has_other_kind |= start.is_some_and(|start| start.count(None) > count);
            holes += count;
            if search.newest.is_some_and(|enough| holes >= enough) {
                break;
            }
        }
        pages.sort_by_key(PageStart::order);
        let first = pages.iter().take(PAGES_AT_ONCE).map(|page| self.sealed_page(page.number));
        Ok(Hits {
            first: first.collect::<Result<_>>()?,
            pages,
            session,
            has_other_kind,
            unreadable: Vec::new(),
        })
    }

    /// In order.
    pub fn holes(&self, search: &Search) -> Result<impl Iterator<Item = Result<FoundHole>>> {
        let fetch =
            |numbers: Vec<u64>| numbers.into_iter().map(|it| self.sealed_page(it)).collect();
        Ok(self.hits(search)?.holes(search.clone(), fetch))
    }
}

pub fn decoded<T: DeserializeOwned>(
    held: sled::Result<(sled::IVec, sled::IVec)>,
) -> Result<(Key, T)> {
    let (key, value) = held.map_err(damaged)?;
    Ok((Key(key.to_vec()), from_msgpack(&value).map_err(damaged)?))
}

fn page_numbers(postings: sled::Iter) -> Result<BTreeSet<u64>> {
    postings.keys().map(|key| Ok(last_number(&key.map_err(damaged)?))).collect()
}

fn open_sled(dir: &Path) -> Result<sled::Db> {
    let config = sled::Config::new().path(dir).cache_capacity(8 << 20).flush_every_ms(None);
    for _ in 1..OPEN_ATTEMPTS {
        match config.open() {
            Err(error) if error.to_string().contains("could not acquire lock") => {
                std::thread::sleep(Duration::from_millis(2));
            }
            opened => return opened.map_err(damaged),
        }
    }
    config.open().map_err(damaged)
}
