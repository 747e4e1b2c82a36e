//! What was recorded in one session, shared with the threads that compute on it.

use std::sync::Arc;

use crate::config::profile::{self, Profile};
use crate::record::{Event, EventKind, Hole, Search};
use crate::signal::{Span, Timestamp};
use crate::store::{self, Archive, Session, StoreError};

pub const NOT_STORED: &str =
    "This is a temporary copy; `drillscope import` makes a session that keeps changes";

/// A record, and all its events but holes.
pub type Read = store::Result<(Arc<Record>, Vec<Event>)>;

pub struct Record {
    pub session: Session,
    /// The store that holds it; `None` for a file, which is read into a temporary one.
    pub archive: Option<Archive>,
    pub holes: Vec<Hole>,
    /// No session was made after it, whatever their clocks said.
    is_newest: bool,
    /// From when each was applied; never empty.
    profiles: Vec<(Timestamp, Arc<Profile>)>,
}

/// Each reading of a session is a record of its own, so what was computed on another is stale.
impl PartialEq for Record {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Record {
    /// It reads the store, so it is not for the thread that draws.
    pub fn read(session: Session, archive: Option<Archive>) -> Read {
        let events = session.events()?;
        Self::of(session, archive, events)
    }

    pub fn of(session: Session, archive: Option<Archive>, all: Vec<Event>) -> Read {
        let (mut holes, mut events, mut profiles) = (Vec::new(), Vec::new(), Vec::new());
        for event in all {
            if let EventKind::Profile { name, text, stand_in, .. } = &event.kind {
                let parsed = Profile::recorded(name, text, *stand_in);
                profiles.extend(parsed.map(|profile| (event.time, Arc::new(profile))));
            }
            match event.kind {
                EventKind::Hole(hole) => holes.push(*hole),
                _ => events.push(event),
            }
        }
        if profiles.is_empty() {
            let default = Profile::built_in(profile::DEFAULT);
            let default = default.map_err(|error| StoreError::Refused(error.to_string()))?;
            profiles.push((Timestamp::ZERO, Arc::new(default)));
        }
        let newest = archive.as_ref().and_then(|archive| archive.open("last").ok());
        let is_newest = newest.is_some_and(|newest| newest.info().id == session.info().id);
        Ok((Arc::new(Self { session, archive, holes, is_newest, profiles }), events))
    }

    /// Admits the holes that may be counted with this session's: real with real, and none later.
    pub fn among(&self) -> Search {
        let info = self.session.info();
        let has_later = info.span.end.is_calendar() && !self.is_newest;
        let within = has_later.then(|| Span::new(Span::ALL.start, info.span.end));
        Search { simulated: Some(info.simulated), within, ..Search::default() }
    }

    pub fn mark(&self, hole: usize) -> Mark {
        Mark { session: self.session.clone(), hole: self.holes[hole].clone() }
    }

    /// The profile that the hole was drilled under.
    pub fn profile_of(&self, hole: &Hole) -> &Arc<Profile> {
        let mut applied =
            self.profiles.iter().rev().filter(|(_, profile)| profile.name == hole.profile);
        let before = applied.clone().find(|(time, _)| *time <= hole.span.start);
        &before.or(applied.next_back()).unwrap_or(&self.profiles[0]).1
    }
}

#[derive(Clone)]
pub struct Mark {
    pub session: Session,
    pub hole: Hole,
}

impl Mark {
    pub fn is(&self, session: &Session, hole: &Hole) -> bool {
        self.hole.span == hole.span && self.session.info().id == session.info().id
    }
}

impl PartialEq for Mark {
    fn eq(&self, other: &Self) -> bool {
        self.is(&other.session, &other.hole)
    }
}
