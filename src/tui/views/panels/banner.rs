//! The rows above the hints: the most urgent alarm, and what to do about it.

use ratatui::prelude::*;

use crate::link::LinkStatus;
use crate::monitor::State;
use crate::record::{Alarm, AlarmState, LinkState};
use crate::tui::drawing::{format, theme, wording};
use crate::tui::state::Live;
use crate::tui::views::page::Term;

pub const TERMS: &[Term] = &[
    (
        "!!! !! !",
        "An alarm of high, medium or low priority. It has a filled bar until it is acknowledged",
    ),
    ("shelved", "Set aside for a time. It still counts in the verdicts"),
];

struct Banner {
    text: String,
    style: Style,
    most_rows: usize,
}

impl Banner {
    fn loud(text: String, style: Style) -> Self {
        Self { text, style, most_rows: 3 }
    }

    fn quiet(text: String, style: Style) -> Self {
        Self { text, style, most_rows: 1 }
    }

    fn lines(self, width: u16) -> Vec<Line<'static>> {
        let (Self { text, style, most_rows }, width) = (self, width.saturating_sub(2));
        let rows = format::wrap(&format::shorten(&text, most_rows * usize::from(width)), width);
        rows.into_iter().take(most_rows).map(|row| Line::styled(format!(" {row}"), style)).collect()
    }
}

pub fn live(live: &Live, width: u16) -> Vec<Line<'static>> {
    of_cell(live).lines(width)
}

/// `played` is the replayed moment, on the pages that show one.
pub fn in_replay(live: &Live, played: Option<&State>, width: u16) -> Vec<Line<'static>> {
    meanwhile(live).or(played.map(replayed)).map_or_else(Vec::new, |banner| banner.lines(width))
}

/// Each line's style runs to the edges of the screen.
pub fn draw(buffer: &mut Buffer, area: Rect, lines: Vec<Line<'_>>) {
    lines.into_iter().zip(area.rows()).for_each(|(line, row)| line.render(row, buffer));
}

fn of_cell(live: &Live) -> Banner {
    let state = &live.feed.view.state;
    if let Some(cause) = &live.lost {
        return Banner::loud(format!("Nothing here is live: {cause}"), theme::DANGER.reversed());
    }
    let Some(alarm) = standing(state).next() else {
        let links = live.service.as_ref().map_or(&[][..], |service| &service.links);
        let unpublished = live.service.as_ref().and_then(|service| service.unpublished.first());
        let unpublished = unpublished.map(|why| Banner::loud(why.clone(), theme::CAUTION));
        return link_trouble(links).or(unpublished).unwrap_or_else(|| calm(state));
    };
    let (sign, style) = theme::alarm(alarm);
    let others: Vec<_> = standing(state).skip(1).map(|other| other.cause.title()).collect();
    let also = match others.as_slice() {
        [] => String::new(),
        [_] | [_, _] => format!(" Also: {}", others.join(", ")),
        [next, rest @ ..] => format!(" Also: {next} and {} more", rest.len()),
    };
    let stage = match alarm.state {
        AlarmState::Active => String::new(),
        state => format!(" ({})", wording::alarm_state(state)),
    };
    let style = if alarm.state == AlarmState::Acknowledged { style } else { style.reversed() };
    let Alarm { message, remedy, .. } = alarm;
    Banner::loud(format!("{sign} {}{stage}: {message}. Do: {remedy}.{also}", title(alarm)), style)
}

/// A device that has never spoken may simply not be part of this cell, so it is news only for as
/// long as no other has.
fn link_trouble(links: &[LinkStatus]) -> Option<Banner> {
    let any_up = links.iter().any(|link| link.state == LinkState::Up);
    let is_failing = |link: &&LinkStatus| match link.state {
        LinkState::Up => false,
        LinkState::Connecting => !any_up,
        LinkState::Silent | LinkState::Down => true,
    };
    if let Some(link) = links.iter().filter(is_failing).find(|link| !link.detail.is_empty()) {
        return Some(Banner::loud(format!("{}: {}", link.name, link.detail), theme::CAUTION));
    }
    let link = links.iter().find(|link| link.unreadable > 0)?;
    let error = link.last_error.as_deref().unwrap_or_default();
    let text = format!("No alarms · {}: {} unreadable: {error}", link.name, link.unreadable);
    Some(Banner::quiet(text, theme::MUTED))
}

/// The cell goes on drilling while its past is studied.
fn meanwhile(live: &Live) -> Option<Banner> {
    live.service.as_ref()?;
    let is_unacknowledged = |alarm: &&Alarm| alarm.state != AlarmState::Acknowledged;
    let alarm = standing(&live.feed.view.state).find(is_unacknowledged)?;
    let text = format!("LIVE NOW: {}: {}. Press L to go there", title(alarm), alarm.message);
    Some(Banner::loud(text, theme::alarm(alarm).1.reversed()))
}

fn replayed(state: &State) -> Banner {
    let Some(alarm) = standing(state).find(|alarm| alarm.state != AlarmState::Returned) else {
        return calm(state);
    };
    let (sign, style) = theme::alarm(alarm);
    Banner::quiet(format!("{sign} {}: {}", title(alarm), alarm.message), style)
}

fn title(alarm: &Alarm) -> String {
    alarm.cause.title().to_uppercase()
}

fn standing(state: &State) -> impl Iterator<Item = &Alarm> {
    state.alarms.iter().filter(|alarm| alarm.state != AlarmState::Shelved)
}

fn calm(state: &State) -> Banner {
    let shelved = state.alarms.len() - standing(state).count();
    let shelved = (shelved > 0).then(|| format!("{shelved} shelved"));
    let part = state.part.as_ref().map(|part| format!("part {part}"));
    let tool = state.tool.as_ref().map(|tool| format!("tool {tool}"));
    let facts = [Some("No alarms".to_owned()), shelved, part, tool];
    Banner::quiet(facts.into_iter().flatten().collect::<Vec<_>>().join(" · "), theme::MUTED)
}
