//! The sessions of one data folder, whether read directly or through the service that owns them.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::found::{Found, Hits};
use super::index::Table;
use super::{Result, Session, StoreError};
use crate::record::{
    Decision, Disposition, Event, EventKind, FoundHole, Hole, Plan, Search, SessionInfo, Verdict,
};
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
    Search(Search),
    /// Those that may be this part's, or else all.
    Plans {
        part: Option<String>,
    },
    SavePlan(Plan),
    DeletePlan {
        part: String,
    },
}

impl Query {
    pub fn changes_the_store(&self) -> bool {
        !matches!(
            self,
            Self::Sessions
                | Self::Outline { .. }
                | Self::Table { .. }
                | Self::Chunk { .. }
                | Self::Search(_)
                | Self::Plans { .. }
        )
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Answer {
    Done,
    Sessions(Vec<SessionInfo>),
    Outline(Box<Outline>),
    Bytes(ByteBuf),
    Hits(Hits),
    Plans(Vec<Plan>),
}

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

impl Outline {
    /// They close the last segment.
    pub fn unfinished_in(&self, segment: u32) -> &[Event] {
        let is_last = self.segments.last().is_some_and(|(last, _)| *last == segment);
        if is_last { &self.unfinished_holes } else { &[] }
    }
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

    pub fn search(&self, search: &Search) -> Result<Found> {
        match self.0.answer(Query::Search(search.clone()))? {
            Answer::Hits(hits) => hits.open(search),
            _ => Err(mismatch()),
        }
    }

    /// The whole records of these, in the same order.
    pub fn whole_holes(&self, found: &[FoundHole]) -> Result<Vec<Hole>> {
        let mut spans: HashMap<&str, Span> = HashMap::new();
        for hole in found {
            let span = spans.entry(&hole.session.id).or_insert(hole.span);
            *span = span.union(hole.span);
        }
        let mut stored = HashMap::new();
        for (id, span) in spans {
            // A hole is recorded a moment after its end.
            for event in
                self.open(id)?.recorded_events(Span::new(span.start, span.end.plus_secs(60.0)))?
            {
                if let EventKind::Hole(hole) = event.kind {
                    stored.insert((id, hole.number, hole.span.start.0), *hole);
                }
            }
        }
        let whole = |it: &FoundHole| {
            let gone =
                || StoreError::Refused(format!("session {} has changed; try again", it.session.id));
            stored.get(&(&*it.session.id, it.number, it.span.start.0)).cloned().ok_or_else(gone)
        };
        found.iter().map(whole).collect()
    }

    /// Those that may be the part's, or else all.
    pub fn plans(&self, part: Option<&str>) -> Result<Vec<Plan>> {
        match self.0.answer(Query::Plans { part: part.map(str::to_owned) })? {
            Answer::Plans(plans) => Ok(plans),
            _ => Err(mismatch()),
        }
    }

    pub fn save_plan(&self, plan: Plan) -> Result<()> {
        self.change(Query::SavePlan(plan))
    }

    pub fn delete_plan(&self, part: &str) -> Result<()> {
        self.change(Query::DeletePlan { part: part.to_owned() })
    }

    /// Appends it to the hole's session. A service signs it with the name that the kernel gives.
    pub fn decide(
        &self,
        hole: &FoundHole,
        decision: Decision,
        reason: &str,
        user: String,
    ) -> Result<()> {
        let (reason, decided) = (reason.trim().to_owned(), Timestamp::now());
        let made = Disposition {
            hole: hole.number,
            verdict: hole.verdict,
            decision,
            reason,
            user,
            decided,
        };
        let event = EventKind::Disposition(made).at(hole.span.end);
        self.change(Query::Annotate { id: hole.session.id.clone(), event })
    }

    pub(super) fn change(&self, query: Query) -> Result<()> {
        self.0.answer(query).map(drop)
    }

    pub(super) fn outline(&self, id: &str) -> Result<Outline> {
        match self.0.answer(Query::Outline { id: id.to_owned() })? {
            Answer::Outline(outline) => Ok(*outline),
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
