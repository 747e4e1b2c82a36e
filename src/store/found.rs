//! What a search finds: as it is indexed and sent, and as its reader gets it.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::{Result, envelope};
use crate::record::{Disposition, Entry, Event, EventKind, FoundHole, Search, SessionInfo};
use crate::signal::Timestamp;

/// One segment's holes.
#[derive(Default, Serialize, Deserialize)]
pub struct Listing {
    pub holes: Vec<Entry>,
    /// An imported session has those that were exported with it among its recorded events.
    dispositions: Vec<Event>,
}

impl Listing {
    pub fn of(mut events: Vec<Event>) -> Self {
        let holes = events.iter().filter_map(|event| event.kind.as_hole()).map(Entry::of).collect();
        events.retain(|event| matches!(event.kind, EventKind::Disposition(_)));
        Self { holes, dispositions: events }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Hits {
    pub sessions: Vec<SessionHits>,
    pub unreadable: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SessionHits {
    pub info: SessionInfo,
    pub notes: Vec<Event>,
    /// Each [`Listing`] that may hold a hole that was asked for, still sealed.
    pub listings: Vec<ByteBuf>,
}

#[derive(Debug, Default)]
pub struct Found {
    /// Oldest first. Those whose file had no calendar time are in the order of their import.
    pub holes: Vec<FoundHole>,
    /// Why a session could not be searched.
    pub unreadable: Vec<String>,
}

impl Hits {
    pub fn open(mut self, search: &Search) -> Result<Found> {
        self.sessions.sort_by(|a, b| import_order(&a.info.id).cmp(&import_order(&b.info.id)));
        let mut holes: Vec<FoundHole> = Vec::new();
        for SessionHits { info, notes, listings } in self.sessions {
            let (session, first) = (Arc::new(info), holes.len());
            let mut decided = Vec::new();
            for sealed in listings {
                let listing: Listing = envelope::open(&sealed)?;
                decided.extend(listing.dispositions);
                for mut entry in listing.holes.into_iter().filter(|it| search.admits(it)) {
                    if let Some(last) = holes.last().filter(|last| last.job == entry.job) {
                        entry.job = Arc::clone(&last.job);
                    }
                    holes.push(FoundHole {
                        session: Arc::clone(&session),
                        entry,
                        dispositions: vec![],
                    });
                }
            }
            attach(decided.into_iter().chain(notes), &mut holes[first..]);
        }
        holes.sort_by_key(|hole| Some(hole.span.start).filter(|start| start.is_calendar()));
        Ok(Found { holes, unreadable: self.unreadable })
    }
}

/// An id is the time of its making, and then a count if that second made several.
fn import_order(id: &str) -> (&str, usize, &str) {
    let (second, count) = id.split_at_checked("20260101-000000".len()).unwrap_or((id, ""));
    (second, count.len(), count)
}

fn attach(events: impl Iterator<Item = Event>, holes: &mut [FoundHole]) {
    let mut by_end: HashMap<i64, Vec<Disposition>> = HashMap::new();
    for Event { time: Timestamp(end), kind, .. } in events {
        if let EventKind::Disposition(disposition) = kind {
            by_end.entry(end).or_default().push(disposition);
        }
    }
    for hole in holes {
        let mut own = by_end.remove(&hole.span.end.0).unwrap_or_default();
        own.retain(|it| it.verdict == hole.verdict);
        hole.dispositions = own;
    }
}
