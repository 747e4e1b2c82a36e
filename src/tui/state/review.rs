//! A recorded session that is being replayed.

use std::sync::Arc;

use super::feed::Feed;
use super::hole_list::HoleList;
use super::record::{Read, Record};
use super::task::{Derived, Jobs};
use super::transport::Transport;
use crate::record::{Event, Verdict};
use crate::signal::Timestamp;
use crate::store::{self, Archive, Session, StoreError};

/// A longer session opens at once, and its holes and events are read when first needed.
const MOST_HOLES_READ_AT_ONCE: u32 = 1000;

pub struct Review {
    pub holes: HoleList,
    /// All but holes, in order of time.
    pub events: Vec<Event>,
    pub transport: Transport,
    /// Until it is, there are no holes, and of the events only the notes.
    pub is_read: bool,
    reading: Derived<(), Read>,
}

impl Review {
    /// Reads the store, so it is not for the thread that draws.
    pub fn open(session: Session, archive: Option<Archive>) -> store::Result<Self> {
        let feed = Feed::empty().map_err(|error| StoreError::Refused(error.to_string()))?;
        let is_read =
            session.info().holes <= MOST_HOLES_READ_AT_ONCE || session.flagged().is_none();
        let events = if is_read { session.events()? } else { session.notes() };
        let (record, events) = Record::of(session.clone(), archive, events)?;
        let transport = Transport::new(session, feed)?;
        Ok(Self {
            holes: HoleList::new(record),
            events,
            transport,
            is_read,
            reading: Derived::default(),
        })
    }

    /// To be called on every turn of the loop until it gives false.
    pub fn read(&mut self, jobs: &mut Jobs) -> bool {
        let record = Arc::clone(self.record());
        let read = move |_: &()| Record::read(record.session.clone(), record.archive.clone());
        if self.is_read || self.reading.follow((), jobs, read) {
            return !self.is_read;
        }
        match self.reading.take() {
            Some(Ok((record, events))) => {
                (self.holes, self.events) = (HoleList::new(record), events)
            }
            failed => {
                self.transport.problem = failed.and_then(Result::err).map(|it| it.to_string())
            }
        }
        self.is_read = true;
        false
    }

    /// When each hole began that is not `ok`.
    pub fn flagged(&self) -> impl Iterator<Item = (Timestamp, Verdict)> {
        let Record { session, holes, .. } = &**self.record();
        let read = holes.iter().map(|hole| (hole.span.start, hole.verdict));
        let listed = session.flagged().filter(|_| !self.is_read).unwrap_or_default();
        read.filter(|(_, verdict)| *verdict != Verdict::Ok).chain(listed.iter().copied())
    }

    pub fn record(&self) -> &Arc<Record> {
        &self.holes.record
    }

    pub fn title(&self) -> &str {
        let info = self.record().session.info();
        if info.name.is_empty() { &info.source } else { &info.name }
    }
}
