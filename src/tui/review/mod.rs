//! A recorded session: played, searched, compared and tuned on.
//!
//! Nothing in here is given the live connection or a permit to use it, so it cannot send a command.

mod compare;
mod filter;
mod table;
mod timeline;
mod transport;
mod trial;
mod tune;
mod wear;

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use nix::unistd::Uid;
use ratatui::prelude::{Buffer, Line, Rect};

pub use transport::PACES;

use super::bench::{Bench, Mark};
use super::dialog::Dialog;
use super::draw::format;
use super::effect::{Effect, Handled, nothing};
use super::keys::{Action, Landmark};
use super::pages::Page;
use super::panels::events::is_routine;
use super::scene::Feed;
use crate::config::document::Document;
use crate::config::profile::Profile;
use crate::record::{AlarmState, Event, EventKind, Hole};
use crate::service;
use crate::signal::{Role, Timestamp};
use crate::store::{self, Archive, Session, StoreError};

/// Jumping back within this of a landmark passes over it, or it could never be left while playing.
const JUST_PASSED_S: f64 = 0.7;
const NOT_STORED: &str =
    "This is a temporary copy; `drillscope import` makes a session that keeps changes";

/// What was recorded, shared with the threads that compute on it.
pub struct Record {
    pub session: Session,
    /// The store that holds it; `None` for a file, which is read into a temporary one.
    archive: Option<Archive>,
    pub holes: Vec<Hole>,
    /// From when each was applied; never empty.
    profiles: Vec<(Timestamp, Arc<Profile>)>,
}

pub struct Review {
    pub record: Arc<Record>,
    /// All but holes, in order of time.
    pub events: Vec<Event>,
    pub transport: transport::Transport,
    timeline: timeline::Timeline,
    table: table::Table,
    compare: compare::Compare,
    tune: tune::Tune,
    wear: wear::Wear,
}

/// What a box that was answered, or a job that has ended, asks of the replay.
pub enum Change {
    /// Go there and pause.
    Stop(Timestamp),
    Play(Timestamp),
    Noted(Event),
    Filter(filter::Filter),
    /// These settings of the draft stand in for the holes' own.
    Try(Vec<Role>),
    Finding(Vec<Line<'static>>),
}

impl Record {
    fn mark(&self, hole: usize) -> Mark {
        Mark { session: self.session.clone(), hole: self.holes[hole].clone() }
    }

    /// The profile that the hole was drilled under.
    fn profile_of(&self, hole: &Hole) -> &Arc<Profile> {
        let mut applied =
            self.profiles.iter().rev().filter(|(_, profile)| profile.name == hole.profile);
        let before = applied.clone().find(|(time, _)| *time <= hole.span.start);
        &before.or(applied.next_back()).unwrap_or(&self.profiles[0]).1
    }
}

impl Review {
    /// Reads the store, so it is not for the thread that draws.
    pub fn open(session: Session, archive: Option<Archive>) -> store::Result<Self> {
        let feed = Feed::empty().map_err(|error| StoreError::Refused(error.to_string()))?;
        let (mut holes, mut events, mut profiles) = (Vec::new(), Vec::new(), Vec::new());
        for event in session.events()? {
            if let EventKind::Profile { name, text, .. } = &event.kind {
                let parsed = Profile::parse(Document::new(name, text));
                profiles.extend(parsed.map(|profile| (event.time, Arc::new(profile))));
            }
            match event.kind {
                EventKind::Hole(hole) => holes.push(*hole),
                _ => events.push(event),
            }
        }
        if profiles.is_empty() {
            profiles.push((Timestamp::ZERO, Arc::clone(&feed.profile)));
        }
        Ok(Self {
            transport: transport::Transport::new(session.clone(), feed)?,
            table: table::Table::new(holes.len()),
            record: Arc::new(Record { session, archive, holes, profiles }),
            events,
            timeline: timeline::Timeline::default(),
            compare: compare::Compare::default(),
            tune: tune::Tune::default(),
            wear: wear::Wear::default(),
        })
    }

    /// A job that opens a stored session, and plays it from `start` or else from its own.
    pub fn opening(data_dir: &Path, id: &str, start: Option<Timestamp>) -> Effect {
        let (data_dir, id) = (data_dir.to_owned(), id.to_owned());
        Effect::job(move || {
            let archive = service::archive(&data_dir)?;
            let mut review = Self::open(archive.open(&id)?, Some(archive))?;
            start.into_iter().for_each(|start| review.transport.seek(start));
            Effect::Review(Box::new(review)).alone()
        })
    }

    pub fn title(&self) -> &str {
        let info = self.record.session.info();
        if info.name.is_empty() { &info.source } else { &info.name }
    }

    /// True while the page lags behind what was asked for.
    pub fn tick(&mut self, page: Page, bench: &Bench, now: Instant) -> bool {
        let seeking = self.transport.tick(now, page.plays());
        let computing = match page {
            Page::Timeline => self.timeline.tick(&self.record, &self.transport),
            Page::Compare if bench.marks.is_empty() => self
                .compare
                .tick(self.table.selected().map(|hole| self.record.mark(hole)).as_slice()),
            Page::Compare => self.compare.tick(&bench.marks),
            Page::Tune => self.tune.tick(&self.record, self.table.selected(), bench),
            Page::Wear => self.wear.tick(&self.record),
            _ => false,
        };
        seeking || computing
    }

    pub fn act(&mut self, page: Page, action: Action, bench: &mut Bench) -> Handled {
        match (page, action) {
            (Page::Timeline, _) => self.timeline.act(action, &self.record, &mut self.transport),
            (Page::Holes, _) | (Page::Compare, Action::Reset) => {
                self.table.act(action, &self.record, bench)
            }
            (Page::Compare, _) => {
                self.compare.act(action, bench.draft_or(&self.transport.feed.profile))
            }
            (Page::Tune, Action::Jump(_, by)) => {
                self.table.act(Action::Down(by), &self.record, bench)
            }
            (Page::Tune, _) => self.tune.act(action, &self.record, self.table.selected(), bench),
            _ => self.wear.act(action),
        }
    }

    /// The keys of the pages that play.
    pub fn steer(&mut self, action: Action) -> Handled {
        let (position, session) = (self.transport.position, self.record.session.clone());
        match action {
            Action::Jump(landmark, by) => return self.jump(landmark, by),
            Action::GoTo => {
                let origin = session.info().span.origin();
                let explanation = "Time into the session, as 90, 1:30 or 0:01:30.";
                return Dialog::prompt("Go to", explanation, "", move |typed| {
                    Effect::InReview(Change::Stop(origin.plus_secs(format::parse_duration(typed)?)))
                        .alone()
                })
                .alone();
            }
            Action::Note | Action::Bookmark if self.record.archive.is_none() => {
                return Err(NOT_STORED.into());
            }
            Action::Note | Action::Bookmark => {
                return remark(action, position, move || Ok(session.clone())).alone();
            }
            _ => self.transport.act(action),
        }
        nothing()
    }

    fn jump(&mut self, landmark: Landmark, by: i32) -> Handled {
        let is_landmark = |event: &&Event| match (&event.kind, landmark) {
            (EventKind::Alarm(alarm), Landmark::Alarm) => alarm.state == AlarmState::Active,
            (EventKind::Command(_), Landmark::Change) => !is_routine(event),
            (EventKind::Profile { .. }, Landmark::Change)
            | (EventKind::Note { .. } | EventKind::Bookmark { .. }, Landmark::Remark) => true,
            _ => false,
        };
        let playing = self.transport.playing;
        // A hole is watched from its start, but when paused there is more to see at its end.
        let holes = self.record.holes.iter().filter(|_| landmark == Landmark::Hole);
        let holes = holes.map(|hole| (if playing { hole.span.start } else { hole.span.end }, None));
        let mut stops = holes
            .chain(self.events.iter().filter(is_landmark).map(|event| (event.time, Some(event))));
        let position = self.transport.position;
        let behind =
            position.plus_secs(if playing { -JUST_PASSED_S * self.transport.pace } else { 0.0 });
        let found = if by > 0 {
            stops.find(|(time, _)| *time > position)
        } else {
            stops.rfind(|(time, _)| *time < behind)
        };
        let Some((time, event)) = found else {
            let way = if by > 0 { "later" } else { "earlier" };
            return Effect::Say(format!("There is no {way} one")).alone();
        };
        self.transport.playing &= event.is_none();
        self.transport.seek(time);
        Ok(Vec::from_iter(event.map(|event| Effect::Say(event.kind.to_string()))))
    }

    pub fn take(&mut self, change: Change) {
        match change {
            Change::Stop(time) | Change::Play(time) => {
                self.transport.playing = matches!(change, Change::Play(_));
                self.transport.seek(time);
            }
            Change::Noted(event) => {
                let index = self.events.partition_point(|earlier| earlier.time <= event.time);
                self.events.insert(index, event);
            }
            Change::Filter(filter) => self.table.filter(filter, &self.record.holes),
            Change::Try(roles) => self.tune.pin(roles),
            Change::Finding(lines) => self.tune.finding = lines,
        }
    }

    pub fn forget_trial(&mut self) {
        self.tune = tune::Tune::default();
    }

    pub fn draw(&self, buffer: &mut Buffer, area: Rect, page: Page, bench: &Bench) {
        let profile = bench.draft_or(&self.transport.feed.profile);
        match page {
            Page::Timeline => self.timeline.draw(buffer, area, self),
            Page::Holes => self.table.draw(buffer, area, &self.record, bench),
            Page::Compare => self.compare.draw(buffer, area, profile),
            Page::Tune => self.tune.draw(buffer, area, &self.record),
            _ => self.wear.draw(buffer, area),
        }
    }
}

/// Stores a note or a bookmark at `time` in the session that `open` gives.
pub fn remark(
    action: Action,
    time: Timestamp,
    open: impl Fn() -> store::Result<Session> + Clone + Send + 'static,
) -> Effect {
    let store = move |text: Option<String>| {
        let open = open.clone();
        Effect::job(move || {
            let user = service::user_name(Uid::current());
            let event = match text {
                Some(text) => EventKind::Note { text, user }.at(time),
                None => EventKind::Bookmark { user }.at(time),
            };
            open()?.annotate(event.clone())?;
            Ok(vec![
                Effect::Say(format!("Added a {}", event.kind)),
                Effect::InReview(Change::Noted(event)),
            ])
        })
    };
    if action == Action::Bookmark {
        return store(None);
    }
    let explanation = format!("Stored with the session, at {}.", format::clock(time));
    Dialog::prompt("Note", explanation, "", move |text| {
        Ok(Vec::from_iter((!text.is_empty()).then(|| store(Some(text.to_owned())))))
    })
}
