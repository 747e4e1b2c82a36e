//! Answers queries from the files of a data folder.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use serde_bytes::ByteBuf;

use super::books::Places;
use super::files::{ANYONE, write_atomically};
use super::folder::{Label, SessionFolder, StoreFolder};
use super::index::{Index, Summary, Table};
use super::segment::Segment;
use super::writer::SharedSegment;
use super::{Answer, AtPath, Query, Result, Source, StoreError, envelope, lock, split};
use crate::record::{Event, EventKind, Head, SessionInfo};
use crate::signal::Timestamp;

/// Enough to compare two sessions, each across a boundary.
const CACHED_SEGMENTS: usize = 4;
pub const MAX_NAME_CHARS: usize = 200;
pub const MAX_NOTE_CHARS: usize = 2000;

type SegmentCache = VecDeque<(PathBuf, Arc<Segment>)>;

#[derive(Clone)]
pub struct Library {
    pub(super) store: StoreFolder,
    pub(super) open: SharedSegment,
    cache: Arc<Mutex<SegmentCache>>,
    /// Makes each reading and rewriting of a label one step.
    relabelling: Arc<Mutex<()>>,
    scratch: Option<Arc<tempfile::TempDir>>,
    pub(super) places: Arc<Mutex<Places>>,
    /// Of the journal, as last seen.
    head: Arc<Mutex<Option<Head>>>,
}

impl Source for Library {
    fn answer(&self, query: Query) -> Result<Answer> {
        let bytes = |bytes| Answer::Bytes(ByteBuf::from(bytes));
        match query {
            Query::Sessions => self.sessions().map(Answer::Sessions),
            Query::Outline { id } => Ok(Answer::Outline(self.outline(&self.find(&id)?)?.into())),
            Query::Table { id, segment, table } => {
                self.table(&self.find(&id)?, segment, table).map(bytes)
            }
            Query::Chunk { id, segment, chunk } => {
                // A lost chunk travels as no bytes, which every reader then finds damaged.
                Ok(bytes(self.segment(&self.find(&id)?, segment).read(chunk).unwrap_or_default()))
            }
            Query::Annotate { id, event } => {
                self.check_note(&event.kind)?;
                self.add_note(&id, event)
            }
            Query::Rename { id, name } => self.rename(&id, name),
            Query::Split { id, at, user } => {
                split::split(self, &self.find(&id)?, at, user).map(Answer::Sessions)
            }
            Query::Change(_) if self.is_scratch() => Err(StoreError::Refused(
                "a file has no journal; `drillscope import` it first".into(),
            )),
            Query::Change(change) => self.keep_books(|it| it.make(change)).map(|()| Answer::Done),
            Query::Search(search) => self.consult(|it| it.search(&search)).map(Answer::Hits),
            Query::Pages(numbers) => {
                self.consult_as_entered(|it| it.pages(&numbers)).map(Answer::Pages)
            }
            Query::Lines(locations) => self.journal_lines(&locations).map(bytes),
            Query::Head if self.is_scratch() => Ok(Answer::Head(None)),
            Query::Head => self.consult(|it| Ok(Answer::Head(it.head()))),
            Query::SessionsWithin(span) => {
                self.consult(|it| Ok(Answer::Names(it.sessions_within(span))))
            }
            Query::Part { id, simulated } => {
                self.consult(|it| Ok(Answer::Part(it.part(&id, simulated)?.into())))
            }
            Query::Parts { from } => {
                self.consult(|it| it.summaries(from.as_ref())).map(Answer::Parts)
            }
            Query::PartsNamed(ids) => self.consult(|it| it.summaries_of(&ids)).map(Answer::Parts),
            Query::Tools { names } => {
                self.consult(|it| it.tools(names.as_deref())).map(Answer::Tools)
            }
            Query::Lives { tool, kind, among } => {
                self.consult(|it| it.lives_beside(&tool, &kind, &among)).map(Answer::Lives)
            }
            Query::Plans { part } => {
                self.consult(|it| it.plans(part.as_deref())).map(Answer::Plans)
            }
        }
    }
}

impl Library {
    pub fn open(data_dir: &Path) -> Result<Self> {
        Ok(Self {
            store: StoreFolder::open(data_dir)?,
            open: Arc::default(),
            cache: Arc::default(),
            relabelling: Arc::default(),
            scratch: None,
            places: Arc::default(),
            head: Arc::default(),
        })
    }

    /// A store that goes when its last reader does, for a file that is only being looked at.
    pub fn scratch() -> Result<Self> {
        let dir = tempfile::tempdir().at(&std::env::temp_dir())?;
        let library = Self::open(dir.path())?;
        Ok(Self { scratch: Some(Arc::new(dir)), ..library })
    }

    pub(super) fn is_scratch(&self) -> bool {
        self.scratch.is_some()
    }

    /// It waits for no disk.
    pub fn journal_head(&self) -> Option<Head> {
        lock(&self.head).clone()
    }

    pub(super) fn note_head(&self, head: Head) {
        *lock(&self.head) = Some(head);
    }

    /// The label of a session that is made now. It is the newest even if the clock was set back.
    pub(super) fn label_for(&self, info: SessionInfo) -> Result<Label> {
        let labels = self.store.sessions()?.into_iter().filter_map(|folder| folder.label().ok());
        let after_all = labels.map(|label| Timestamp(label.created.0.saturating_add(1)));
        let (label, journal) = (Label::new(info), (!self.is_scratch()).then(|| self.journal_id()));
        let created = after_all.fold(label.created, Timestamp::max);
        Ok(Label { created, journal: journal.flatten(), ..label })
    }

    /// A session that cannot be read is listed with the reason, and does not hide the others.
    pub(super) fn sessions(&self) -> Result<Vec<SessionInfo>> {
        let describe = |folder: &SessionFolder| match self.outline(folder) {
            Ok(outline) => outline.info,
            Err(error) => SessionInfo {
                id: folder.id(),
                warnings: vec![error.to_string()],
                ..Default::default()
            },
        };
        Ok(self.oldest_first()?.iter().map(describe).collect())
    }

    pub(super) fn oldest_first(&self) -> Result<Vec<SessionFolder>> {
        let mut folders = self.store.sessions()?;
        folders.sort_by_cached_key(|folder| {
            (folder.label().map(|label| label.created).ok(), folder.id())
        });
        Ok(folders)
    }

    pub(super) fn find(&self, id: &str) -> Result<SessionFolder> {
        if id == "last" {
            return self
                .oldest_first()?
                .pop()
                .ok_or_else(|| StoreError::Empty(self.store.0.clone()));
        }
        self.store.session(id).or_else(|missing| {
            let named = self.names()?.into_iter().filter(|(_, name)| name == id && !id.is_empty());
            match named.map(|(id, _)| id).collect::<Vec<_>>().as_slice() {
                [] => Err(missing),
                [only] => self.store.session(only),
                several => Err(StoreError::Refused(format!(
                    "several sessions are named `{id}`; give one of their ids: {}",
                    several.join(", ")
                ))),
            }
        })
    }

    /// Each session's id and name.
    pub(super) fn names(&self) -> Result<Vec<(String, String)>> {
        let name = |folder: &SessionFolder| folder.label().map(|it| it.name).unwrap_or_default();
        Ok(self.oldest_first()?.iter().map(|folder| (folder.id(), name(folder))).collect())
    }

    /// Refuses a name that would not lead to its session. `taken` has the others' ids and names.
    pub fn check_name(name: &str, taken: &[(String, String)]) -> Result<()> {
        check_length("name", name, MAX_NAME_CHARS)?;
        let holder = taken.iter().find(|(id, held)| id == name || held == name && !name.is_empty());
        let meaning = match holder {
            Some((id, _)) => format!("session {id}"),
            None if name == "last" => "the newest session".to_owned(),
            None => return Ok(()),
        };
        Err(StoreError::Refused(format!("`{name}` already means {meaning}; choose another name")))
    }

    /// `name (N)`, with the lowest number from `first` on that is not among `taken`.
    pub fn numbered_name(name: &str, first: i64, taken: &[(String, String)]) -> String {
        let mut numbered = (first..).map(|number| format!("{name} ({number})"));
        numbered.find(|name| taken.iter().all(|(_, held)| held != name)).unwrap_or_default()
    }

    fn rename(&self, id: &str, name: String) -> Result<Answer> {
        let own = self.find(id)?.id();
        self.relabel(&own, |label| {
            let mut others = self.names()?;
            others.retain(|(id, _)| *id != own);
            Self::check_name(&name, &others).map(|()| label.name = name)
        })
    }

    pub(super) fn table(
        &self,
        folder: &SessionFolder,
        number: u32,
        table: Table,
    ) -> Result<Vec<u8>> {
        if let Some(open) =
            lock(&self.open).as_ref().filter(|open| open.folder == *folder && open.number == number)
        {
            return open.index.table(table);
        }
        let stored = |table| {
            let bytes = std::fs::read(folder.table_path(number, table)).ok();
            bytes.filter(|bytes| envelope::checked(bytes).is_ok())
        };
        if let Some(bytes) = stored(table) {
            let summary = Table::OF_SAMPLES.contains(&table).then(|| stored(Table::Summary));
            let summary = summary.flatten().and_then(|it| envelope::open::<Summary>(&it).ok());
            return match summary.filter(|summary| summary.info.counts_codes()) {
                Some(summary) => recount(folder, number, summary)?.table(table),
                None => Ok(bytes),
            };
        }
        let index = Index::rebuild(&Segment::unopened(&folder.segment_dir(number)));
        // Keeping it only saves time, so a reader without write access loses nothing.
        let _ = folder.share().and_then(|_share| folder.write_index(number, &index));
        index.table(table)
    }

    fn segment(&self, folder: &SessionFolder, number: u32) -> Arc<Segment> {
        if let Some(open) =
            lock(&self.open).as_ref().filter(|open| open.folder == *folder && open.number == number)
        {
            return Arc::clone(&open.segment);
        }
        let dir = folder.segment_dir(number);
        let mut cache = lock(&self.cache);
        let held =
            cache.iter().position(|(held, _)| *held == dir).and_then(|place| cache.remove(place));
        cache.truncate(CACHED_SEGMENTS - 1);
        let segment =
            held.map_or_else(|| Arc::new(Segment::open_copy(&dir)), |(_, segment)| segment);
        cache.push_front((dir, Arc::clone(&segment)));
        segment
    }

    fn check_note(&self, note: &EventKind) -> Result<()> {
        let refusal = match note {
            _ if self.scratch.is_some() => "a file cannot keep notes; `drillscope import` it first",
            EventKind::Note { text, .. } => return check_length("note", text, MAX_NOTE_CHARS),
            EventKind::Bookmark { .. } => return Ok(()),
            _ => "only notes and bookmarks can be added to a recording",
        };
        Err(StoreError::Refused(refusal.to_owned()))
    }

    pub(super) fn add_note(&self, id: &str, event: Event) -> Result<Answer> {
        self.relabel(id, |label| {
            label.notes.push(event);
            Ok(())
        })
    }

    fn relabel(&self, id: &str, change: impl FnOnce(&mut Label) -> Result<()>) -> Result<Answer> {
        let folder = self.find(id)?;
        let _one_at_a_time = lock(&self.relabelling);
        let mut label = folder.label()?;
        change(&mut label)?;
        folder.write_label(&label).map(|()| Answer::Done)
    }

    /// No label changes during `work`, which may put other segments in a session's folder.
    pub(super) fn while_unchanged(&self, work: impl FnOnce() -> Result<()>) -> Result<()> {
        let _one_at_a_time = lock(&self.relabelling);
        work().inspect(|()| lock(&self.cache).clear())
    }
}

fn recount(folder: &SessionFolder, number: u32, stored: Summary) -> Result<Index> {
    let index = Index::rebuild(&Segment::unopened(&folder.segment_dir(number)));
    let index = index.with_counts_of(stored);
    let keep =
        |table| write_atomically(&folder.table_path(number, table), &index.table(table)?, ANYONE);
    // As above, keeping it only saves time.
    let _ = folder.share().and_then(|_share| Table::OF_SAMPLES.into_iter().try_for_each(keep));
    Ok(index)
}

pub fn check_length(what: &str, text: &str, most: usize) -> Result<()> {
    if text.chars().count() > most {
        return Err(StoreError::Refused(format!(
            "the {what} is over {most} characters; shorten it"
        )));
    }
    Ok(())
}
