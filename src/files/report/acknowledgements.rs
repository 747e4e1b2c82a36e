//! Each alarm that was raised, and who acknowledged it.

use std::collections::HashSet;

use maud::{Markup, html};

use super::html::{table, time};
use crate::record::{Alarm, Event, EventKind};
use crate::signal::fixed;

/// The alarms are those of `events`; an acknowledgement may come any time in `all`.
pub fn listed(events: &[Event], all: &[Event]) -> Markup {
    let key = |alarm: &Alarm| (alarm.cause, alarm.raised.0);
    let alarm_of = |event: &'_ Event| match &event.kind {
        EventKind::Alarm(alarm) if event.time == alarm.raised => Some(alarm.clone()),
        _ => None,
    };
    let mut wanted: HashSet<_> = events.iter().filter_map(alarm_of).map(|it| key(&it)).collect();
    // Backwards, so that the next acknowledgement of each alarm is known when its raising is met.
    let (mut rows, mut later) = (Vec::new(), Vec::<(Option<&String>, _, _)>::new());
    for event in all.iter().rev() {
        if let EventKind::Acknowledge { alarm, user } = &event.kind {
            later.retain(|(name, ..)| alarm.is_some() && *name != alarm.as_ref());
            later.push((alarm.as_ref(), user, event.time));
        } else if let Some(alarm) = alarm_of(event).filter(|it| wanted.remove(&key(it))) {
            let next =
                later.iter().rev().find(|(name, ..)| name.is_none_or(|it| *it == alarm.name));
            rows.push(html! {
                td { (time(alarm.raised)) }
                td { (fixed(alarm.hole.map(f64::from), 0)) }
                td { (alarm.name) }
                @match next {
                    Some((_, user, when)) => { td { (user) } td { (time(*when)) } }
                    None => { td { "nobody" } td { "-" } }
                }
                td { (alarm.message) }
            });
        }
    }
    let heading = ["Raised", "Hole", "Alarm", "Next acknowledged by", "At", "Message"];
    table("acknowledgements", &heading, rows.into_iter().rev())
}
