//! The rows above the hints: the most urgent alarm, and what to do about it.

use ratatui::prelude::*;

use crate::monitor::State;
use crate::record::{Alarm, AlarmState, LinkState};
use crate::tui::app::App;
use crate::tui::draw::{format, theme};

pub fn lines(app: &App, width: u16) -> Vec<Line<'static>> {
    let rows = |text: &str, style: Style| -> Vec<_> {
        let lines = format::wrap(text, width.saturating_sub(2)).into_iter().take(3);
        lines.map(|line| Line::styled(format!(" {line}"), style)).collect()
    };
    let live = &app.live.feed.view.state;
    if let Some(review) = &app.review {
        // The cell goes on drilling while its past is studied.
        let urgent = standing(live).find(|alarm| alarm.state == AlarmState::Active);
        let replayed = standing(&review.transport.feed.view.state)
            .find(|alarm| alarm.state != AlarmState::Returned && app.page.plays());
        return match (urgent.filter(|_| app.live.service.is_some()), replayed) {
            (Some(alarm), _) => {
                let text = format!("LIVE NOW: {}. Press L to go there", alarm.message);
                rows(&text, theme::alarm(alarm).1.reversed())
            }
            (None, Some(alarm)) => {
                let (sign, style) = theme::alarm(alarm);
                let text = format::shorten(&format!(" {sign} {}", alarm.message), width.into());
                vec![Line::styled(text, style)]
            }
            (None, None) if app.page.plays() => {
                vec![calm(&review.transport.feed.view.state, width)]
            }
            (None, None) => Vec::new(),
        };
    }
    if let Some(cause) = &app.live.lost {
        return rows(&format!("Nothing here is live: {cause}"), theme::DANGER.reversed());
    }
    let links = || app.live.service.iter().flat_map(|service| &service.links);
    let down = links().find(|link| link.state != LinkState::Up && !link.detail.is_empty());
    let garbled = links()
        .find_map(|link| Some((link, link.last_error.as_ref()?)).filter(|_| link.unreadable > 0));
    match (standing(live).next(), down, garbled) {
        (Some(alarm), ..) => {
            let (sign, style) = theme::alarm(alarm);
            let more = match standing(live).count() - 1 {
                0 => String::new(),
                more => format!(" (+{more} more)"),
            };
            let (state, style) = match alarm.state {
                AlarmState::Active => ("", style.reversed()),
                AlarmState::Returned => ("gone, not acknowledged: ", style),
                _ => ("acknowledged: ", style),
            };
            rows(&format!("{sign} {state}{}: {}{more}", alarm.message, alarm.remedy), style)
        }
        (None, Some(link), _) => rows(&format!("{}: {}", link.name, link.detail), theme::CAUTION),
        (None, None, Some((link, error))) => {
            let text =
                format!(" No alarms. {}: {} unreadable: {error}", link.name, link.unreadable);
            vec![Line::styled(format::shorten(&text, width.into()), theme::MUTED)]
        }
        (None, None, None) => vec![calm(live, width)],
    }
}

/// Each line's style runs to the edges of the screen.
pub fn draw(buffer: &mut Buffer, area: Rect, lines: Vec<Line<'_>>) {
    lines.into_iter().zip(area.rows()).for_each(|(line, row)| line.render(row, buffer));
}

fn standing(state: &State) -> impl Iterator<Item = &Alarm> {
    state.alarms.iter().filter(|alarm| alarm.state != AlarmState::Shelved)
}

fn calm(state: &State, width: u16) -> Line<'static> {
    let shelved = state.alarms.len() - standing(state).count();
    let shelved = (shelved > 0).then(|| format!("{shelved} shelved"));
    let part = state.part.as_ref().map(|part| format!("part {part}"));
    let tool = state.tool.as_ref().map(|tool| format!("tool {tool}"));
    let facts = [Some(" No alarms".to_owned()), shelved, part, tool];
    let text = facts.into_iter().flatten().collect::<Vec<_>>().join(" · ");
    Line::styled(format::shorten(&text, width.into()), theme::MUTED)
}
