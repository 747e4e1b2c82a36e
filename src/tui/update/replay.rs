//! Opening a recorded session, moving about in it, and leaving notes.

use std::path::Path;

use crate::record::{AlarmState, Event, EventKind, Outcome};
use crate::service;
use crate::signal::Timestamp;
use crate::store::{self, Session};
use crate::tui::drawing::{format, wording};
use crate::tui::state::{
    Action, Dashboard, Dialog, Effect, Handled, Landmark, NOT_STORED, Review, nothing,
};

/// Jumping back within this of a landmark passes over it, or it could never be left while playing.
const JUST_PASSED_S: f64 = 0.7;

/// A job that opens a stored session, and plays it from `start` or else from its own.
pub fn open(data_dir: &Path, id: &str, start: Option<Timestamp>) -> Effect {
    let (data_dir, id) = (data_dir.to_owned(), id.to_owned());
    Effect::job(move || {
        let archive = service::archive(&data_dir)?;
        let mut review = Review::open(archive.open(&id)?, Some(archive))?;
        start.into_iter().for_each(|start| review.transport.seek(start));
        Effect::Review(Box::new(review)).alone()
    })
}

pub(super) fn steer(dashboard: &mut Dashboard, action: Action) -> Handled {
    let Some(review) = &mut dashboard.review else { return nothing() };
    dashboard.leaps += 1;
    let (position, session) = (review.transport.position, review.record().session.clone());
    match action {
        Action::Pause => review.transport.pause_or_play(),
        Action::Faster(steps) => review.transport.change_pace(steps),
        Action::Skip(seconds) => review.transport.seek(position.plus_secs(seconds)),
        Action::Seek(time) => review.transport.seek(time),
        Action::Jump(..) if !review.is_read => return Effect::Act(action).alone(),
        Action::Jump(landmark, by) => return jump(review, landmark, by),
        Action::GoTo => {
            let origin = session.info().span.origin();
            let explanation = "Time into the session, as 90, 1:30 or 0:01:30.";
            let answer = move |typed: &str| {
                Effect::PauseAt(origin.plus_secs(format::parse_duration(typed)?)).alone()
            };
            return Dialog::prompt("Go to", explanation, "", answer).alone();
        }
        _ if review.record().archive.is_none() => return Err(NOT_STORED.into()),
        _ => return remark(action, position, move || Ok(session.clone())).alone(),
    }
    nothing()
}

pub(super) fn leap(dashboard: &mut Dashboard, time: Timestamp, playing: bool) {
    if let Some(review) = &mut dashboard.review {
        review.transport.playing = playing;
        review.transport.seek(time);
        dashboard.leaps += 1;
    }
}

pub(super) fn add_event(dashboard: &mut Dashboard, event: Event) {
    if let Some(review) = &mut dashboard.review {
        let index = review.events.partition_point(|earlier| earlier.time <= event.time);
        review.events.insert(index, event);
    }
}

/// The profile's own commands come with every hole, and are news only when they fail.
pub fn is_routine(event: &Event) -> bool {
    matches!(&event.kind, EventKind::Command(command) if command.outcome == Outcome::Pending
        || command.outcome == Outcome::Confirmed && command.user == "schedule")
}

fn jump(review: &mut Review, landmark: Landmark, by: i32) -> Handled {
    let is_landmark = |event: &&Event| match (&event.kind, landmark) {
        (EventKind::Alarm(alarm), Landmark::Alarm) => alarm.state == AlarmState::Active,
        (EventKind::Command(_), Landmark::Change) => !is_routine(event),
        (EventKind::Profile { .. }, Landmark::Change)
        | (EventKind::Note { .. } | EventKind::Bookmark { .. }, Landmark::Remark) => true,
        _ => false,
    };
    let playing = review.transport.playing;
    // A hole is watched from its start, but when paused there is more to see at its end.
    let holes = review.holes.record.holes.iter().filter(|_| landmark == Landmark::Hole);
    let holes = holes.map(|hole| (if playing { hole.span.start } else { hole.span.end }, None));
    let mut stops = holes
        .chain(review.events.iter().filter(is_landmark).map(|event| (event.time, Some(event))));
    let position = review.transport.position;
    let behind =
        position.plus_secs(if playing { -JUST_PASSED_S * review.transport.pace } else { 0.0 });
    let found = if by > 0 {
        stops.find(|(time, _)| *time > position)
    } else {
        stops.rfind(|(time, _)| *time < behind)
    };
    let Some((time, event)) = found else {
        let way = if by > 0 { "later" } else { "earlier" };
        return Effect::Say(format!("There is no {way} one")).alone();
    };
    review.transport.playing &= event.is_none();
    review.transport.seek(time);
    Ok(Vec::from_iter(event.map(|event| Effect::Say(wording::event(event)))))
}

/// Stores a note or a bookmark at `time` in the session that `open` gives.
pub(super) fn remark(
    action: Action,
    time: Timestamp,
    open: impl Fn() -> store::Result<Session> + Clone + Send + 'static,
) -> Effect {
    let store = move |text: Option<String>| {
        let open = open.clone();
        Effect::job(move || {
            let user = service::own_name();
            let event = match text {
                Some(text) => EventKind::Note { text, user }.at(time),
                None => EventKind::Bookmark { user }.at(time),
            };
            open()?.annotate(event.clone())?;
            Ok(vec![Effect::Say(format!("Added a {}", event.kind)), Effect::Noted(Box::new(event))])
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
