//! The line that names the main keys.

use ratatui::prelude::*;

use crate::tui::drawing::theme;
use crate::tui::state::keys::{Binding, Group};

/// As many as fit.
pub fn of<'a>(bindings: impl IntoIterator<Item = &'a Binding>, width: u16) -> Line<'static> {
    let mut line = Line::default();
    for binding in bindings.into_iter().filter(|binding| !binding.hint.is_empty()) {
        let hint = hint(binding.keys, binding.hint);
        if line.width() + hint.iter().map(Span::width).sum::<usize>() <= width.into() {
            line.extend(hint);
        }
    }
    line
}

/// The last group, which has the way to the rest and the way out, is always there.
pub fn line(groups: &[Group], width: u16) -> Line<'static> {
    let Some((last, rest)) = groups.split_last() else { return Line::default() };
    let last = of(&last.bindings, width);
    let room = width + 2 - last.width() as u16;
    let mut line = of(rest.iter().flat_map(|group| &group.bindings), room);
    line.push_span(" ".repeat(usize::from(room) - line.width()));
    line.extend(last);
    line
}

fn hint(keys: &'static str, text: &str) -> [Span<'static>; 2] {
    let is_pair = keys.chars().count() == 3 && !keys.starts_with(char::is_alphabetic);
    let keys = if is_pair { keys.replace(' ', "") } else { keys.to_owned() };
    [keys.bold(), theme::muted(format!(" {text}  "))]
}
