//! The report's tables.

use super::html::{PART_ROWS, aside, escape, figure, table};
use super::{Report, severity};
use crate::order::OrderBy;
use crate::record::{Alarm, ChannelSummary, Event, EventKind, Hole, Outcome, Verdict, is_person};
use crate::signal::{Role, Timestamp};
use crate::small_map::SmallMap;

const MOST_FAULTY: usize = 15;
const KEY: &str =
    "* assumed from the profile, † extrapolated, – not known. Settings are means over the cut.";

impl Report<'_> {
    pub(super) fn faulty_holes(&self) -> String {
        let mut faulty: Vec<_> =
            self.holes.iter().filter(|hole| hole.verdict != Verdict::Ok).collect();
        faulty.order_by(|a, b| severity(b, a));
        let lead = match faulty.len() {
            0 => return String::new(),
            1..=MOST_FAULTY => "The holes that are not ok, worst first:".to_owned(),
            count => format!("The worst {MOST_FAULTY} of the {count} holes that are not ok:"),
        };
        aside(&lead) + &holes("faulty holes", faulty.into_iter().take(MOST_FAULTY)) + &aside(KEY)
    }

    pub(super) fn hole_table(&self) -> String {
        let link = |(part, holes): (usize, &[Hole])| {
            format!(
                "<a href=\"#holes-{part}\">{}–{}</a>",
                holes[0].number,
                holes[holes.len() - 1].number
            )
        };
        let parts =
            self.holes.chunks(PART_ROWS).enumerate().filter(|_| self.holes.len() > PART_ROWS);
        format!(
            "{}<nav>{}</nav>{}",
            aside(KEY),
            parts.map(link).collect::<String>(),
            holes("holes", self.holes.iter())
        )
    }

    pub(super) fn alarm_counts(&self) -> String {
        let mut by_name: SmallMap<&str, Vec<&Alarm>> = SmallMap::new();
        for event in self.events {
            if let EventKind::Alarm(alarm) = &event.kind {
                by_name.entry(&alarm.name).or_default().push(alarm);
            }
        }
        let rows = by_name.into_values().map(|mut history| {
            let (first, state) = (history[0], history[history.len() - 1].state);
            history.dedup_by_key(|alarm| alarm.raised);
            let count = history.len().to_string();
            [
                escape(&first.name),
                escape(first.priority),
                count,
                escape(state),
                time(first.raised),
                escape(&first.message),
            ]
        });
        or_none(table(
            "alarms",
            ["Alarm", "Priority", "Times raised", "Last state", "First raised", "First message"],
            rows,
        ))
    }

    pub(super) fn opening_state(&self) -> String {
        self.event_table("opening", List::OpeningState)
    }

    pub(super) fn changes(&self) -> String {
        self.event_table("changes", List::ByPeople)
    }

    pub(super) fn automatic_changes(&self) -> String {
        self.event_table("automatic", List::Automatic)
    }

    pub(super) fn log(&self) -> String {
        self.event_table("log", List::Log)
    }

    pub(super) fn channels(&self) -> String {
        let rows = self.info.channels.iter().map(|ChannelSummary { channel, statistics }| {
            let [min, max] =
                [statistics.extent.min, statistics.extent.max].map(|it| figure(Some(it), 2));
            [escape(&channel.name), escape(&channel.unit), statistics.count.to_string(), min, max]
        });
        or_none(table("channels", ["Channel", "Unit", "Samples", "Lowest", "Highest"], rows))
    }

    fn event_table(&self, name: &str, list: List) -> String {
        let listed = self.events.iter().filter(|event| List::of(event) == Some(list));
        let row = |event: &Event| [time(event.time), escape(event)];
        or_none(table(&format!("{name} events"), ["Time", "What"], listed.map(row)))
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

fn holes<'a>(name: &str, holes: impl Iterator<Item = &'a Hole>) -> String {
    let row = |hole: &Hole| {
        let setting = |role, decimals| {
            figure(hole.settings.get(role), decimals)
                + if hole.assumed.contains(&role) { "*" } else { "" }
        };
        let is_extrapolated = hole.extrapolated && hole.predicted_peak_temperature_c.is_some();
        [
            escape(
                hole.hole_id
                    .iter()
                    .fold(hole.number.to_string(), |number, id| format!("{number} ({id})")),
            ),
            time(hole.span.start),
            escape(hole.part.as_deref().unwrap_or("–")),
            escape(hole.tool.as_deref().unwrap_or("–")),
            escape(hole.profile_revision.as_deref().unwrap_or("–")),
            figure(hole.peak_thrust_n, 1),
            figure(hole.peak_temperature_c, 1),
            figure(hole.predicted_peak_temperature_c, 1) + if is_extrapolated { "†" } else { "" },
            setting(Role::Speed, 0),
            setting(Role::Feed, 0),
            setting(Role::Amplitude, 1),
            setting(Role::MqlFlow, 2),
            format!("{} {}", verdict(hole), escape(hole.why())),
        ]
    };
    let heading = [
        "Hole",
        "Start",
        "Part",
        "Tool",
        "Revision",
        "Peak N",
        "Peak °C",
        "Predicted °C",
        "Speed r/min",
        "Feed mm/min",
        "Amplitude µm",
        "MQL ml/min",
        "Verdict",
    ];
    table(name, heading, holes.map(row))
}

pub(super) fn verdict(hole: &Hole) -> String {
    format!("<span class=\"{0}\">{0}</span>", hole.verdict)
}

pub(super) fn time(time: Timestamp) -> String {
    format!("<time>{time}</time>")
}

pub(super) fn or_none(table: String) -> String {
    if table.is_empty() { aside("None.") } else { table }
}
