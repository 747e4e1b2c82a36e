//! The sessions of one data folder, whether read directly or through the service that owns them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::books::{Change, Summaries, ToolSummary};
use super::found::Hits;
use super::index::Table;
use super::{Result, Session, StoreError};
use crate::ledger::part::PartRecord;
use crate::record::{Event, Head, Location, Plan, Search, SessionInfo, Verdict};
use crate::signal::{Span, Timestamp};

/// Names sessions by id only: no query makes the store touch a path of the caller's choosing.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Query {
    Sessions,
    /// `id` may be `last`, or a session's name.
    Outline {
        id: String,
    },
    Table {
        id: String,
        segment: u32,
        table: Table,
    },
    Chunk {
        id: String,
        segment: u32,
        chunk: u32,
    },
    Annotate {
        id: String,
        event: Event,
    },
    Rename {
        id: String,
        name: String,
    },
    Split {
        id: String,
        at: Timestamp,
        user: String,
    },
    Change(Change),
    Search(Search),
    /// The rest of what a search found.
    Pages(Vec<u64>),
    /// Of the journal.
    Lines(Vec<Location>),
    Head,
    SessionsWithin(Span),
    Part {
        id: String,
        simulated: Option<bool>,
    },
    Parts {
        from: Option<ByteBuf>,
    },
    PartsNamed(Vec<String>),
    Tools {
        names: Option<Vec<String>>,
    },
    Lives {
        tool: String,
        kind: String,
        among: Search,
    },
    /// The one that is given for just this part, or else all.
    Plans {
        part: Option<String>,
    },
}

impl Query {
    pub fn changes_the_store(&self) -> bool {
        match self {
            Self::Annotate { .. } | Self::Rename { .. } | Self::Split { .. } | Self::Change(_) => {
                true
            }
            Self::Sessions
            | Self::Outline { .. }
            | Self::Table { .. }
            | Self::Chunk { .. }
            | Self::Search(_)
            | Self::Pages(_)
            | Self::Lines(_)
            | Self::Head
            | Self::SessionsWithin(_)
            | Self::Part { .. }
            | Self::Parts { .. }
            | Self::PartsNamed(_)
            | Self::Tools { .. }
            | Self::Lives { .. }
            | Self::Plans { .. } => false,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Answer {
    Done,
    Sessions(Vec<SessionInfo>),
    Head(Option<Head>),
    Names(Vec<String>),
    Outline(Box<Outline>),
    Bytes(ByteBuf),
    Hits(Hits),
    Pages(Vec<ByteBuf>),
    Part(Box<PartRecord>),
    Parts(Summaries),
    Tools(Vec<ToolSummary>),
    Lives(Vec<u32>),
    Plans(Vec<Plan>),
}

/// Asks, and takes the answer out of the variant that it must come in.
macro_rules! ask {
    ($archive:expr, $query:expr => $variant:ident) => {
        $archive.answer($query).and_then(|answer| match answer {
            $crate::store::Answer::$variant(it) => Ok(it),
            _ => Err($crate::store::archive::mismatch()),
        })
    };
}
pub(super) use ask;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    pub info: SessionInfo,
    /// Those that hold anything, by number.
    pub segments: Vec<(u32, Span)>,
    pub notes: Vec<Event>,
    /// The hole in which the recording broke off. `info` counts it, and no batch holds it.
    #[serde(default)]
    pub unfinished_holes: Vec<Event>,
    /// When each hole began that is not `ok`, if every segment lists them.
    #[serde(default)]
    pub flagged: Option<Vec<(Timestamp, Verdict)>>,
}

pub trait Source: Send + Sync {
    fn answer(&self, query: Query) -> Result<Answer>;
}

#[derive(Clone)]
pub struct Archive(Arc<dyn Source>);

impl Archive {
    pub fn new(source: impl Source + 'static) -> Self {
        Self(Arc::new(source))
    }

    #[cfg(test)]
    pub fn local(data_dir: &std::path::Path) -> Result<Self> {
        super::Library::open(data_dir).map(Self::new)
    }

    /// Oldest first.
    pub fn sessions(&self) -> Result<Vec<SessionInfo>> {
        ask!(self, Query::Sessions => Sessions)
    }

    /// By id, by name, or `last`.
    pub fn open(&self, id: &str) -> Result<Session> {
        Ok(Session::new(self.clone(), self.outline(id)?))
    }

    pub fn rename(&self, id: &str, name: &str) -> Result<()> {
        self.change(Query::Rename { id: id.to_owned(), name: name.to_owned() })
    }

    /// Replaces the session by two, which it returns. A hole is never cut in half.
    pub fn split(&self, id: &str, at: Timestamp, user: String) -> Result<Vec<SessionInfo>> {
        ask!(self, Query::Split { id: id.to_owned(), at, user } => Sessions)
    }

    pub(super) fn answer(&self, query: Query) -> Result<Answer> {
        self.0.answer(query)
    }

    pub(super) fn change(&self, query: Query) -> Result<()> {
        self.answer(query).map(drop)
    }

    pub(super) fn outline(&self, id: &str) -> Result<Outline> {
        Ok(*ask!(self, Query::Outline { id: id.to_owned() } => Outline)?)
    }

    pub(super) fn bytes(&self, query: Query) -> Result<ByteBuf> {
        ask!(self, query => Bytes)
    }
}

pub(super) fn mismatch() -> StoreError {
    StoreError::Refused("the service answered another question; restart it".to_owned())
}
