//! The report's tables.

use std::collections::BTreeMap;

use super::html::{PART_ROWS, aside, escape, figure, table};
use super::{Report, severity};
use crate::record::{Alarm, ChannelSummary, Event, EventKind, Hole, Outcome, Verdict};
use crate::signal::{Role, Timestamp};

const MOST_FAULTY: usize = 15;
const KEY: &str =
    "* assumed from the profile, † extrapolated, – not known. Settings are means over the cut.";

impl Report<'_> {
    pub(super) fn faulty_holes(&self) -> String {
        let mut faulty: Vec<_> =
            self.holes.iter().filter(|hole| hole.verdict != Verdict::Ok).collect();
        faulty.sort_by(|a, b| severity(b, a));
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
        let mut by_name: BTreeMap<&str, Vec<&Alarm>> = BTreeMap::new();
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

    pub(super) fn changes(&self) -> String {
        self.event_table("changes", |kind| match kind {
            // Each command is recorded again with its outcome.
            EventKind::Command(command) => command.outcome != Outcome::Pending,
            _ => is_deed(kind),
        })
    }

    pub(super) fn log(&self) -> String {
        self.event_table("log", |kind| !is_deed(kind) && kind.as_hole().is_none())
    }

    pub(super) fn channels(&self) -> String {
        let rows = self.info.channels.iter().map(|ChannelSummary { channel, statistics }| {
            let [min, max] =
                [statistics.extent.min, statistics.extent.max].map(|it| figure(Some(it), 2));
            [escape(&channel.name), escape(&channel.unit), statistics.count.to_string(), min, max]
        });
        or_none(table("channels", ["Channel", "Unit", "Samples", "Lowest", "Highest"], rows))
    }

    fn event_table(&self, name: &str, is_listed: fn(&EventKind) -> bool) -> String {
        let listed = self.events.iter().filter(|event| is_listed(&event.kind));
        let row = |event: &Event| [time(event.time), escape(&event.kind)];
        or_none(table(&format!("{name} events"), ["Time", "What"], listed.map(row)))
    }
}

/// Something that a person, or a profile on their behalf, did.
fn is_deed(kind: &EventKind) -> bool {
    use EventKind::{
        Acknowledge, Bookmark, Command, Control, Hold, Note, Part, Profile, Shelve, Tool,
    };
    matches!(
        kind,
        Profile { .. }
            | Hold { .. }
            | Command(_)
            | Acknowledge { .. }
            | Shelve { .. }
            | Control { .. }
            | Part { .. }
            | Tool { .. }
            | Note { .. }
            | Bookmark { .. }
    )
}

fn holes<'a>(name: &str, holes: impl Iterator<Item = &'a Hole>) -> String {
    let row = |hole: &Hole| {
        let setting = |role, decimals| {
            figure(hole.settings.get(role), decimals)
                + if hole.assumed.contains(&role) { "*" } else { "" }
        };
        let is_extrapolated = hole.extrapolated && hole.predicted_peak_temperature_c.is_some();
        [
            hole.number.to_string(),
            time(hole.span.start),
            escape(hole.part.as_deref().unwrap_or("–")),
            escape(hole.tool.as_deref().unwrap_or("–")),
            figure(hole.peak_thrust_n, 1),
            figure(hole.peak_temperature_c, 1),
            figure(hole.predicted_peak_temperature_c, 1) + if is_extrapolated { "†" } else { "" },
            setting(Role::Speed, 0),
            setting(Role::Feed, 0),
            setting(Role::Amplitude, 1),
            setting(Role::MqlFlow, 2),
            format!("{} {}", verdict(hole), escape(hole.reasons.join("; "))),
        ]
    };
    let heading = [
        "Hole",
        "Start",
        "Part",
        "Tool",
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

fn time(time: Timestamp) -> String {
    format!("<time>{time}</time>")
}

fn or_none(table: String) -> String {
    if table.is_empty() { aside("None.") } else { table }
}
