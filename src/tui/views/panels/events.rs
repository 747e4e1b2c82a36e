//! What has happened: as a list, and as marks on a chart.

use ratatui::prelude::*;

use crate::record::{AlarmState, Event, EventKind, LinkState, Outcome};
use crate::signal::Timestamp;
use crate::tui::drawing::plot::Plot;
use crate::tui::drawing::{self, format, list, theme, wording};
use crate::tui::update::replay::is_routine;
use crate::tui::views::page::Term;
use crate::tui::views::scene::Scene;

pub const TERMS: &[Term] =
    &[("▼ ! ◆ T", "On a chart: a change of set-point or profile, an alarm, a note, a tool change")];

/// The latest, newest first.
pub fn draw(buffer: &mut Buffer, area: Rect, scene: Scene<'_>) {
    let inner = drawing::frame(buffer, area, "Events", "");
    let events = scene.view.events.iter().rev().filter(|event| !is_routine(event));
    table(buffer, inner, &events.take(inner.height.into()).collect::<Vec<_>>(), None);
}

pub fn table(
    buffer: &mut Buffer,
    area: Rect,
    events: &[&Event],
    selected: Option<usize>,
) -> list::Shown {
    list::draw(buffer, area, &[("", -8), ("", 0)], (events, selected), |event| {
        vec![
            theme::muted(format::clock(event.time)),
            Span::styled(wording::event(event), style(event)),
        ]
    })
}

fn style(event: &Event) -> Style {
    match &event.kind {
        EventKind::Alarm(alarm) if alarm.state == AlarmState::Active => theme::alarm(alarm).1,
        EventKind::Command(command) => theme::outcome(command.outcome),
        EventKind::Link { state: LinkState::Down | LinkState::Silent, .. }
        | EventKind::Gap { .. } => theme::CAUTION,
        _ => theme::PLAIN,
    }
}

/// On a chart whose x is seconds from `origin`.
pub fn mark<'a>(
    plot: &mut Plot<'_>,
    events: impl IntoIterator<Item = &'a Event>,
    origin: Timestamp,
) {
    for event in events {
        let sign = match &event.kind {
            EventKind::Command(command) if command.outcome == Outcome::Pending => continue,
            EventKind::Command(_) if is_routine(event) => theme::muted("▼"),
            EventKind::Command(_) | EventKind::Profile { .. } => Span::styled("▼", style(event)),
            EventKind::Alarm(alarm) if alarm.state == AlarmState::Active => {
                Span::styled("!", style(event))
            }
            EventKind::Note { .. } | EventKind::Bookmark { .. } => "◆".into(),
            EventKind::Tool { .. } => "T".into(),
            _ => continue,
        };
        plot.mark(event.time - origin, sign);
    }
}
