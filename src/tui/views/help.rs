//! The help: the page's keys, and what each sign and term on it means.

use ratatui::prelude::*;

use super::page::Term;
use super::pages::Pages;
use super::panels::{banner, header, hints, transport};
use crate::signal::counted;
use crate::tui::drawing::{self, format, theme};
use crate::tui::state::Dashboard;
use crate::tui::state::keys::{self, Binding};

const COLUMN: usize = 38;
const WIDTH: u16 = 2 * COLUMN as u16;
const TERM: usize = 18;
/// In the smallest terminal that has pages.
const FEWEST_ROWS: usize = 18;

pub fn scroll_steps(dashboard: &Dashboard, pages: &Pages) -> usize {
    lines(dashboard, pages).len().saturating_sub(FEWEST_ROWS) + 1
}

pub fn draw(buffer: &mut Buffer, area: Rect, dashboard: &Dashboard, pages: &Pages) {
    let lines = lines(dashboard, pages);
    let title = format!("{}: keys, then signs and terms", dashboard.page);
    let inner = drawing::popup(buffer, area, &title, Size::new(WIDTH, lines.len() as u16 + 1));
    let [text, foot] = inner.layout(&Layout::vertical([Constraint::Fill(1), 1.into()]));
    let hidden = lines.len().saturating_sub(text.height.into());
    let above = dashboard.help.unwrap_or(0).min(hidden);
    Text::from_iter(lines.into_iter().skip(above)).render(text, buffer);
    let more = match hidden - above {
        0 => theme::muted("S- is Shift, C- is Ctrl"),
        below => Span::styled(format!("↓ {} more", counted(below, "line")), theme::ACCENT),
    };
    drawing::ends(buffer, foot, hints::of(keys::HELP, foot.width), more.into());
}

fn lines(dashboard: &Dashboard, pages: &Pages) -> Vec<Line<'static>> {
    let mut lines = key_columns(&pages.keys(dashboard));
    let played = if dashboard.is_live() { &[] } else { transport::TERMS };
    for (title, terms) in [
        ("On this page", pages.named(dashboard.page).1.terms()),
        ("Above and below the page", [header::TERMS, banner::TERMS, played].concat()),
    ] {
        lines.extend([Line::default(), heading(title)]);
        lines.extend(terms.into_iter().flat_map(explained));
    }
    lines
}

/// The second column starts at a heading, the one nearest to the middle.
fn key_columns(groups: &[keys::Group]) -> Vec<Line<'static>> {
    let (mut left, mut starts) = (Vec::new(), Vec::new());
    for group in groups {
        starts.push(left.len());
        left.push(heading(group.title));
        left.extend(group.bindings.iter().map(entry));
    }
    let split = starts.into_iter().min_by_key(|start| start.abs_diff(left.len() / 2));
    let right = left.split_off(split.unwrap_or(0));
    left.resize(left.len().max(right.len()), Line::default());
    for (line, beside) in left.iter_mut().zip(right) {
        line.push_span(" ".repeat(COLUMN.saturating_sub(line.width())));
        line.extend(beside);
    }
    left
}

fn heading(title: &'static str) -> Line<'static> {
    Span::styled(title, theme::ACCENT.bold()).into()
}

fn explained((term, meaning): Term) -> impl Iterator<Item = Line<'static>> {
    let terms = std::iter::once(term).chain(std::iter::repeat(""));
    let rows = format::wrap(meaning, WIDTH - TERM as u16 - 2).into_iter().zip(terms);
    rows.map(|(row, term)| Line::from_iter([format!("{term:>TERM$}  ").bold(), row.into()]))
}

fn entry(binding: &Binding) -> Line<'static> {
    let keys: Vec<_> = binding.keys.split(' ').collect();
    let label = match keys.as_slice() {
        [first, _, _, _, .., last] => format!("{first}–{last}"),
        _ => binding.keys.to_owned(),
    };
    Line::from_iter([format!("{label:>10}  ").bold(), binding.help().into()])
}
