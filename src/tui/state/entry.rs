//! Text as it is typed into a box.

use ratatui::prelude::{Span, Stylize};
use unicode_width::UnicodeWidthStr;

use crate::signal::printable;

const LONGEST_ENTRY: usize = 500;

/// A line of text that starts as a suggestion, which typing replaces and Backspace begins to edit.
pub struct Entry {
    pub text: String,
    suggested: bool,
}

impl Entry {
    pub fn suggesting(text: impl Into<String>) -> Self {
        Self { text: text.into(), suggested: true }
    }

    pub fn add(&mut self, typed: &str) {
        if std::mem::take(&mut self.suggested) {
            self.text.clear();
        }
        self.text
            .extend(printable(typed).chars().take(LONGEST_ENTRY.saturating_sub(self.text.len())));
    }

    pub fn erase(&mut self) {
        self.suggested = false;
        self.text.pop();
    }

    /// Its end, where it is longer than `width`.
    pub fn spans(&self, width: usize) -> [Span<'static>; 2] {
        let mut tails = self.text.char_indices().map(|(index, _)| &self.text[index..]);
        let tail = tails.find(|tail| tail.width() < width).unwrap_or("").to_owned();
        if self.suggested && !tail.is_empty() {
            [tail.bold().reversed(), " ".into()]
        } else {
            [tail.bold(), " ".reversed()]
        }
    }
}
