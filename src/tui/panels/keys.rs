//! The hint line and the help, both read from the key table.

use ratatui::prelude::*;

use crate::tui::draw::{self, theme};
use crate::tui::keys::{self, Binding, Place};

const COLUMN: u16 = 37;

/// As many hints of `places` as fit.
pub fn hints(places: &[Place], width: u16) -> Line<'static> {
    let mut line = Line::default();
    let mut taken = Vec::new();
    for binding in keys::groups(places).flat_map(|(.., bindings)| *bindings) {
        let hint = hint(binding.keys, binding.hint);
        let fits = line.width() + hint.iter().map(Span::width).sum::<usize>() <= width.into();
        if fits && !binding.hint.is_empty() && !taken.contains(&binding.keys) {
            line.extend(hint);
        }
        taken.push(binding.keys);
    }
    line
}

/// Always ends in the way to the rest, and the way out.
pub fn hint_line(places: &[Place], width: u16) -> Line<'static> {
    let last = hints(&[Place::Anywhere], width);
    let room = width + 2 - last.width() as u16;
    let particular: Vec<_> =
        places.iter().copied().filter(|place| *place != Place::Anywhere).collect();
    let mut line = hints(&particular, room);
    line.push_span(" ".repeat(usize::from(room) - line.width()));
    line.extend(last);
    line
}

fn hint(keys: &'static str, text: &str) -> [Span<'static>; 2] {
    let is_pair = keys.chars().count() == 3 && !keys.starts_with(char::is_alphabetic);
    let keys = if is_pair { keys.replace(' ', "") } else { keys.to_owned() };
    [keys.bold(), theme::muted(format!(" {text}  "))]
}

pub fn help(buffer: &mut Buffer, area: Rect, places: &[Place]) {
    let mut lines: Vec<Line<'_>> = Vec::new();
    let mut heading = "";
    for (_, title, bindings) in keys::groups(places) {
        if std::mem::replace(&mut heading, title) != *title {
            lines.push(Line::styled(*title, theme::ACCENT.bold()));
        }
        lines.extend(bindings.iter().map(entry));
    }
    // The second column starts at a heading, the one nearest to the middle.
    let headings = (0..lines.len()).filter(|index| lines[*index].spans.len() == 1);
    let split = headings.min_by_key(|index| index.abs_diff(lines.len() / 2)).unwrap_or(0);
    let right = lines.split_off(split);
    let size = Size::new(2 * COLUMN + 2, lines.len().max(right.len()) as u16 + 2);
    let inner = draw::popup(buffer, area, "Keys on this page", size);
    let [columns, foot] = inner.layout(&Layout::vertical([Constraint::Fill(1), 1.into()]));
    let [first, second] = columns.layout(&Layout::horizontal([Constraint::Fill(1); 2]).spacing(2));
    Text::from(lines).render(first, buffer);
    Text::from(right).render(second, buffer);
    let legend = theme::muted("S- is Shift, C- is Ctrl");
    draw::ends(buffer, foot, hints(&[Place::Manual], foot.width), legend.into());
}

fn entry(binding: &Binding) -> Line<'static> {
    let keys: Vec<_> = binding.keys.split(' ').collect();
    let label = match keys.as_slice() {
        [first, _, _, _, .., last] => format!("{first}–{last}"),
        _ => binding.keys.to_owned(),
    };
    Line::from_iter([format!("{label:>10}  ").bold(), binding.help.into()])
}
