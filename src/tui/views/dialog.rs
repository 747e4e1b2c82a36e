//! The boxes that take the keyboard until they are answered.

use ratatui::prelude::*;

use super::panels::hints;
use super::panels::outlook::{self, Outlook};
use crate::signal::counted;
use crate::tui::drawing::{self, format, list, theme};
use crate::tui::state::{Adjust, Body, Dialog, Entry, ProfileChange, Targets, fields};

const WIDTH: u16 = 62;
const MENU_ROWS: usize = 12;

pub fn draw(buffer: &mut Buffer, area: Rect, dialog: &Dialog, targets: &mut Targets) {
    let mut foot = vec![Line::default()];
    foot.extend(dialog.problem.iter().flat_map(|problem| prose(problem, theme::DANGER)));
    foot.push(hints::of(dialog.keys(), WIDTH));
    let lines = match &dialog.body {
        Body::Prompt { explanation, entry, .. } => {
            prose(explanation, theme::MUTED).chain([Line::default(), typed(entry)]).collect()
        }
        Body::Question { text, style, .. } => prose(text, *style).collect(),
        Body::ProfileChange { change, .. } => {
            profile_change(change, usize::from(area.height).saturating_sub(foot.len() + 2))
        }
        Body::Menu { query, .. } => [vec![typed(query)], vec![Line::default(); MENU_ROWS]].concat(),
        Body::Dial(adjust) => dial(adjust),
    };
    let size = Size::new(WIDTH, (lines.len() + foot.len()) as u16);
    let inner = drawing::popup(buffer, area, &dialog.title, size);
    let [top, bottom] =
        inner.layout(&Layout::vertical([Constraint::Fill(1), (foot.len() as u16).into()]));
    Text::from(lines).render(top, buffer);
    Text::from(foot).render(bottom, buffer);
    if let Body::Menu { items, query, selected } = &dialog.body {
        let [_, rows] = top.layout(&Layout::vertical([1.into(), Constraint::Fill(1)]));
        let found: Vec<_> = items.iter().filter(|item| item.matches(&query.text)).collect();
        let longest = items.iter().map(|item| item.name.chars().count()).fold(1, usize::max);
        let columns = [("", longest.min(34) as i16), ("", 0)];
        let shown = list::draw(buffer, rows, &columns, (&found, Some(*selected)), |item| {
            vec![item.name.as_str().into(), theme::muted(item.detail.as_str())]
        });
        targets.rows(shown, 0);
        if found.is_empty() {
            drawing::placeholder(buffer, rows, "Nothing has that name.");
        }
    }
}

fn prose(text: &str, style: Style) -> impl Iterator<Item = Line<'static>> + use<> {
    format::wrap(text, WIDTH).into_iter().map(move |line| Line::styled(line, style))
}

fn typed(entry: &Entry) -> Line<'static> {
    ["> ".into()].into_iter().chain(entry.spans(usize::from(WIDTH) - 2)).collect()
}

/// The prediction and the warnings are always there; the changes get the rows that are left.
fn profile_change(change: &ProfileChange, rows: usize) -> Vec<Line<'static>> {
    let ProfileChange { from, to, headings, warnings } = change;
    let mut lines = outlook::lines(*headings, &Outlook::of(from), &Outlook::of(to));
    lines.extend(warnings.iter().flat_map(|warning| prose(warning, theme::CAUTION.not_bold())));
    let changes = fields::changes(from, to);
    let room = rows.saturating_sub(lines.len() + 1);
    let heading = match changes.len() {
        0 => "No value changes.".to_owned(),
        count if count > room => format!("{count} changes, of which the first {room}:"),
        count => format!("{}:", counted(count, "change")),
    };
    lines.push(heading.bold().into());
    lines.extend(changes.iter().take(room).map(outlook::change));
    lines
}

fn dial(adjust: &Adjust) -> Vec<Line<'static>> {
    let role = adjust.setpoint.role();
    let mut choice = Line::from(format!("{} → ", format::setting(role, adjust.present)));
    choice.extend(adjust.entry.spans(10));
    choice.extend([format!("{}   ", role.unit()).into(), theme::muted(adjust.range())]);
    if adjust.profile.stand_in {
        return vec![choice, theme::muted("With no profile, nothing is predicted.").into()];
    }
    let chosen = adjust.value().ok().filter(|_| adjust.touched);
    let warning = match (chosen, adjust.profile.limits.range(role)) {
        (None, _) if adjust.touched => "That is out of reach, and is not predicted.".to_owned(),
        (Some(value), Some([low, high])) if !(low..=high).contains(&value) => {
            let [low, high] = [low, high].map(|end| format::setting(role, end));
            format!("! That is outside the profile's limits of {low} to {high}.")
        }
        _ => String::new(),
    };
    let after = chosen.map_or(adjust.settings, |value| adjust.settings.with(role, value));
    let [before, after] = [adjust.settings, after].map(|at| Outlook::at(&adjust.profile, &at));
    let mut lines = vec![choice, Line::styled(warning, theme::CAUTION)];
    lines.extend(outlook::lines(["now", "after"], &before, &after));
    // The box keeps its height as the warnings under the prediction come and go.
    lines.resize(12, Line::default());
    let hold = if adjust.is_held {
        "It is held against the schedule now."
    } else {
        "It will hold against the schedule until the hold is undone."
    };
    lines.extend(prose(hold, theme::MUTED));
    lines
}
