//! Plots, digits, lists and the theme: what panels are drawn with. It knows nothing of the state.

pub mod digits;
pub mod format;
pub mod list;
mod look;
pub mod plot;
pub mod theme;
pub mod wording;

use ratatui::prelude::*;
use ratatui::widgets::{Block, BorderType, Clear, Paragraph, Wrap};

pub use look::Look;

/// Draws a panel's frame and returns the room inside. The note is left out where it does not fit.
pub fn frame<'a>(
    buffer: &mut Buffer,
    area: Rect,
    title: impl Into<Line<'a>>,
    note: impl Into<Line<'a>>,
) -> Rect {
    frame_with_lines(buffer, area, title.into(), note.into())
}

fn frame_with_lines<'a>(buffer: &mut Buffer, area: Rect, title: Line<'a>, note: Line<'a>) -> Rect {
    let spaced = |mut line: Line<'a>| {
        line.spans.insert(0, " ".into());
        line.push_span(" ");
        line
    };
    let (title, note) = (spaced(title), spaced(note));
    let room = usize::from(area.width).saturating_sub(title.width() + 2);
    let mut block = Block::bordered()
        .border_type(BorderType::Rounded)
        .border_style(theme::FAINT)
        .title_style(Style::new().fg(Color::Reset))
        .title(title.bold());
    if (3..=room).contains(&note.width()) {
        block = block.title(note.right_aligned());
    }
    let inner = block.inner(area);
    block.render(area, buffer);
    inner
}

/// A framed panel of text, wrapped, with a margin where there is room for one.
pub fn panel<'a>(
    buffer: &mut Buffer,
    area: Rect,
    title: impl Into<Line<'a>>,
    note: impl Into<Line<'a>>,
    lines: Vec<Line<'a>>,
) {
    let inner = frame(buffer, area, title, note);
    text(buffer, inner.centered_horizontally(text_width(area).into()), lines);
}

/// Of a [`panel`] drawn in `area`.
pub fn text_width(area: Rect) -> u16 {
    area.width.saturating_sub(if area.width >= 28 { 4 } else { 2 })
}

pub fn text(buffer: &mut Buffer, area: Rect, lines: Vec<Line<'_>>) {
    Paragraph::new(lines).wrap(Wrap { trim: false }).render(area, buffer);
}

pub fn padded(area: Rect) -> Rect {
    area.inner(Margin::new(1, 0))
}

/// Says why a panel is empty.
pub fn placeholder(buffer: &mut Buffer, area: Rect, message: &str) {
    let lines = format::wrap(message, area.width.saturating_sub(2).min(64));
    let middle = area.centered_vertically(Constraint::Length(lines.len() as u16));
    Text::from_iter(lines).style(theme::MUTED).centered().render(middle, buffer);
}

/// Clears and frames a box in the middle of `area`, and returns the room for its text.
pub fn popup(buffer: &mut Buffer, area: Rect, title: &str, size: Size) -> Rect {
    let [width, height] = [size.width + 4, size.height + 2].map(Constraint::Length);
    let area = area.centered(width, height);
    let block = Block::bordered().border_type(BorderType::Thick).border_style(theme::ACCENT);
    Clear.render(area, buffer);
    block.title(format!(" {title} ").bold()).render(area, buffer);
    area.inner(Margin::new(2, 1))
}

/// One row with text at both ends. The right is drawn last, and so wins where they meet.
pub fn ends(buffer: &mut Buffer, area: Rect, left: Line<'_>, right: Line<'_>) {
    left.render(area, buffer);
    right.right_aligned().render(area, buffer);
}
