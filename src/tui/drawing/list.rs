//! A table with a selected row.

use ratatui::prelude::*;

use super::{format, plot, theme};

/// A heading and a width. A negative width aligns right, and zero shares what is left.
pub type Column<'a> = (&'a str, i16);

/// `selected` moved by `rows`, within a list of `items.len()`.
pub fn moved(selected: usize, rows: i32, length: usize) -> usize {
    let last = length.saturating_sub(1);
    selected.min(last).saturating_add_signed(rows as isize).min(last)
}

/// Where a list's rows were drawn.
pub struct Shown {
    pub area: Rect,
    /// The index of the top one.
    pub first: usize,
}

/// Only the rows in sight are made, so a list may be long.
pub fn draw<'a, T>(
    buffer: &mut Buffer,
    area: Rect,
    columns: &[Column<'_>],
    (items, selected): (&'a [T], Option<usize>),
    cells: impl Fn(&'a T) -> Vec<Span<'a>>,
) -> Shown {
    let width = |(_, width): &Column<'_>| match width.unsigned_abs() {
        0 => Constraint::Fill(1),
        width => Constraint::Length(width),
    };
    let layout = Layout::horizontal(columns.iter().map(width)).spacing(1).horizontal_margin(1);
    let mut places = layout.split(area).to_vec();
    // Words keep their distance from the figures before them.
    for (pair, place) in columns.windows(2).zip(&mut places[1..]) {
        if pair[0].1 < 0 && pair[1].1 >= 0 {
            (place.x, place.width) = (place.x + 1, place.width.saturating_sub(1));
        }
    }
    let put = |buffer: &mut Buffer, row: Rect, cells: Vec<Span<'_>>| {
        for ((cell, place), (_, width)) in cells.into_iter().zip(places.iter()).zip(columns) {
            let text = Line::styled(format::shorten(&cell.content, place.width.into()), cell.style);
            let text = if *width < 0 { text.right_aligned() } else { text };
            text.render(Rect { y: row.y, height: 1, ..*place }, buffer);
        }
    };
    let mut rows = area.rows();
    if columns.iter().any(|(heading, _)| !heading.is_empty())
        && let Some(row) = rows.next()
    {
        put(buffer, row, columns.iter().map(|(heading, _)| theme::muted(*heading)).collect());
    }
    let rows: Vec<_> = rows.collect();
    let selected = selected.map(|selected| moved(selected, 0, items.len()));
    let first = selected.unwrap_or(0).saturating_sub(rows.len() / 2);
    let first = first.min(items.len().saturating_sub(rows.len()));
    let filled = rows.iter().take(items.len()).copied().reduce(Rect::union).unwrap_or_default();
    for (row, index) in rows.into_iter().zip(first..items.len()) {
        put(buffer, row, cells(&items[index]));
        if Some(index) == selected {
            // A legend's stroke keeps its colour.
            for place in row.positions() {
                if !plot::is_braille(buffer[place].symbol()) {
                    buffer[place].set_style(theme::SELECTED.fg(Color::Reset));
                }
            }
        }
    }
    Shown { area: filled, first }
}
