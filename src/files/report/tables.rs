//! The report's tables.

use std::collections::BTreeMap;

use itertools::Itertools;
use maud::{Markup, html};

use super::html::{PART_ROWS, aside, table, time, verdict};
use super::{Report, severity};
use crate::record::{Alarm, ChannelSummary, Event, EventKind, Hole, Outcome, Verdict, is_person};
use crate::signal::{Role, fixed};

const MOST_FAULTY: usize = 10;
const KEY: &str =
    "* assumed from the profile, † extrapolated, - not known. Settings are means over the cut.";

impl Report<'_> {
    pub(super) fn faulty_holes(&self) -> Markup {
        let mut faulty: Vec<_> =
            self.holes.iter().filter(|hole| hole.verdict != Verdict::Ok).collect();
        faulty.sort_by(|a, b| severity(b, a));
        let lead = match faulty.len() {
            0 => return Markup::default(),
            1..=MOST_FAULTY => "The holes that are not ok, worst first:".to_owned(),
            count => format!("The worst {MOST_FAULTY} of the {count} holes that are not ok:"),
        };
        html! { (aside(&lead)) (holes("faulty holes", faulty.into_iter().take(MOST_FAULTY))) (aside(KEY)) }
    }

    pub(super) fn hole_table(&self) -> Markup {
        if self.holes.is_empty() {
            return html! {};
        }
        let parts = self.holes.chunks(PART_ROWS).filter(|_| self.holes.len() > PART_ROWS);
        html! {
            (aside(KEY))
            nav {
                @for (part, holes) in parts.enumerate() {
                    a href={ "#holes-" (part) } { (holes[0].number) "–" (holes[holes.len() - 1].number) }
                }
            }
            (holes("holes", self.holes.iter()))
        }
    }

    pub(super) fn alarm_counts(&self) -> Markup {
        let mut by_name: BTreeMap<&str, Vec<&Alarm>> = BTreeMap::new();
        for event in self.events {
            if let EventKind::Alarm(alarm) = &event.kind {
                by_name.entry(&alarm.name).or_default().push(alarm);
            }
        }
        let rows = by_name.into_values().map(|mut history| {
            let (first, state) = (history[0], history[history.len() - 1].state);
            history.dedup_by_key(|alarm| alarm.raised);
            html! {
                td { (first.name) } td { (first.priority) } td { (history.len()) } td { (state) }
                td { (time(first.raised)) } td { (first.message) }
            }
        });
        table(
            "alarms",
            &["Alarm", "Priority", "Times raised", "Last state", "First raised", "First message"],
            rows,
        )
    }

    pub(super) fn opening_state(&self) -> Markup {
        self.event_table("opening", List::OpeningState)
    }

    pub(super) fn changes(&self) -> Markup {
        self.event_table("changes", List::ByPeople)
    }

    pub(super) fn automatic_changes(&self) -> Markup {
        self.event_table("automatic", List::Automatic)
    }

    pub(super) fn log(&self) -> Markup {
        self.event_table("log", List::Log)
    }

    pub(super) fn channels(&self) -> Markup {
        // They are of whole sessions, which hold other parts too.
        let rows = self.info.channels.iter().filter(|_| self.part.is_none()).map(|ChannelSummary { channel, statistics }| {
            html! {
                td { (channel.name) } td { (channel.unit) } td { (statistics.count) }
                td { (fixed(statistics.extent.min, 2)) } td { (fixed(statistics.extent.max, 2)) }
            }
        });
        table("channels", &["Channel", "Unit", "Samples", "Lowest", "Highest"], rows)
    }

    fn event_table(&self, name: &str, list: List) -> Markup {
        let listed = self.events.iter().filter(|event| List::of(event) == Some(list));
        let row = |event: &Event| html! { td { (time(event.time)) } td { (event) } };
        table(&format!("{name} events"), &["Time", "What"], listed.map(row))
    }
}

/// The report's lists of events.
#[derive(Clone, Copy, PartialEq, Eq)]
enum List {
    OpeningState,
    ByPeople,
    Automatic,
    Log,
}

impl List {
    fn of(event: &Event) -> Option<Self> {
        use EventKind::{Acknowledge, Bookmark, Control, Hold, Note, Part, Profile, Shelve, Tool};
        let by = |user| if is_person(user) { Self::ByPeople } else { Self::Automatic };
        Some(match &event.kind {
            EventKind::Hole(_) | EventKind::HoleId { .. } => return None,
            // Each command is recorded again with its outcome.
            EventKind::Command(command) if command.outcome == Outcome::Pending => return None,
            _ if event.carried_over => Self::OpeningState,
            Profile { user, .. } if !is_person(user) => Self::OpeningState,
            EventKind::Command(command) => by(&command.user),
            Hold { user, .. } | Note { user, .. } | EventKind::HoldCleared { user } => by(user),
            EventKind::Advice(_) => Self::Automatic,
            Profile { .. } | Acknowledge { .. } | Shelve { .. } | Control { .. } => Self::ByPeople,
            EventKind::Disposition(_) => Self::ByPeople,
            Part { .. } | Tool { .. } | Bookmark { .. } => Self::ByPeople,
            _ => Self::Log,
        })
    }
}

fn holes<'a>(name: &str, holes: impl Iterator<Item = &'a Hole> + Clone) -> Markup {
    type Name = fn(&Hole) -> &Option<String>;
    let names: [(&str, Name); 3] =
        [("Part", |it| &it.part), ("Tool", |it| &it.tool), ("Revision", |it| &it.profile_revision)];
    // The first page gives what all have in common.
    let names: Vec<_> =
        names.into_iter().filter(|(_, of)| !holes.clone().map(of).all_equal()).collect();
    let row = |hole: &Hole| {
        let settings =
            [(Role::Speed, 0), (Role::Feed, 0), (Role::Amplitude, 1), (Role::MqlFlow, 2)];
        let is_extrapolated = hole.extrapolated && hole.predicted_peak_temperature_c.is_some();
        html! {
            td { (hole.number) @if let Some(id) = &hole.hole_id { " (" (id) ")" } }
            td { (time(hole.span.start)) }
            @for (_, of) in &names { td { (of(hole).as_deref().unwrap_or("-")) } }
            td { (fixed(hole.peak_thrust_n, 1)) }
            td { (fixed(hole.peak_temperature_c, 1)) }
            td { (fixed(hole.predicted_peak_temperature_c, 1)) @if is_extrapolated { "†" } }
            @for (role, decimals) in settings {
                td { (fixed(hole.settings.get(role), decimals)) @if hole.assumed.contains(&role) { "*" } }
            }
            td { (verdict(hole)) }
        }
    };
    let figures = [
        "Peak N",
        "Peak °C",
        "Predicted °C",
        "Speed r/min",
        "Feed mm/min",
        "Amplitude µm",
        "MQL ml/min",
        "Verdict",
    ];
    let heading = ["Hole", "Start"].into_iter().chain(names.iter().map(|it| it.0)).chain(figures);
    table(name, &heading.collect_vec(), holes.clone().map(row))
}
