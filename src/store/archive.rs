//! The sessions of one data folder, whether read directly or through the service that owns them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::index::Table;
use super::{Result, Session, StoreError};
use crate::record::{Event, SessionInfo};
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
    },
    Delete {
        id: String,
    },
}

impl Query {
    pub fn changes_the_store(&self) -> bool {
        !matches!(
            self,
            Self::Sessions | Self::Outline { .. } | Self::Table { .. } | Self::Chunk { .. }
        )
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Answer {
    Done,
    Sessions(Vec<SessionInfo>),
    Outline(Outline),
    Bytes(ByteBuf),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    pub info: SessionInfo,
    /// Those that hold anything, by number.
    pub segments: Vec<(u32, Span)>,
    pub notes: Vec<Event>,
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
        self.list(Query::Sessions)
    }

    /// By id, by name, or `last`.
    pub fn open(&self, id: &str) -> Result<Session> {
        Ok(Session::new(self.clone(), self.outline(id)?))
    }

    pub fn rename(&self, id: &str, name: &str) -> Result<()> {
        self.change(Query::Rename { id: id.to_owned(), name: name.to_owned() })
    }

    /// Replaces the session by two, which it returns. A hole is never cut in half.
    pub fn split(&self, id: &str, at: Timestamp) -> Result<Vec<SessionInfo>> {
        self.list(Query::Split { id: id.to_owned(), at })
    }

    pub fn delete(&self, id: &str) -> Result<()> {
        self.change(Query::Delete { id: id.to_owned() })
    }

    pub(super) fn change(&self, query: Query) -> Result<()> {
        self.0.answer(query).map(drop)
    }

    pub(super) fn outline(&self, id: &str) -> Result<Outline> {
        match self.0.answer(Query::Outline { id: id.to_owned() })? {
            Answer::Outline(outline) => Ok(outline),
            _ => Err(mismatch()),
        }
    }

    pub(super) fn bytes(&self, query: Query) -> Result<ByteBuf> {
        match self.0.answer(query)? {
            Answer::Bytes(bytes) => Ok(bytes),
            _ => Err(mismatch()),
        }
    }

    fn list(&self, query: Query) -> Result<Vec<SessionInfo>> {
        match self.0.answer(query)? {
            Answer::Sessions(sessions) => Ok(sessions),
            _ => Err(mismatch()),
        }
    }
}

fn mismatch() -> StoreError {
    StoreError::Refused("the service answered another question; restart it".to_owned())
}
