//! The last pass over every frame. Whatever a panel drew, and wherever its text came from, only
//! what this terminal can safely show goes out.

use ratatui::buffer::Buffer;
use ratatui::style::{Color, Modifier};

use super::plot::Pen;
use super::theme;
use crate::signal::printable;

#[derive(Debug, Clone, Copy)]
pub struct Look {
    pub ascii: bool,
    pub colour: bool,
    /// Every byte counts.
    pub frugal: bool,
}

impl Look {
    pub fn finish(self, buffer: &mut Buffer) {
        for cell in &mut buffer.content {
            if let std::borrow::Cow::Owned(harmless) = printable(cell.symbol()) {
                cell.set_char(harmless.chars().find(|c| *c == ' ').unwrap_or('\u{fffd}'));
            }
            if self.ascii && !cell.symbol().is_ascii() {
                cell.set_char(cell.symbol().chars().next().map_or(' ', |c| ascii(c, cell.fg)));
            }
            if !self.colour {
                if [theme::GREY, theme::DARK_GREY].contains(&cell.fg) {
                    cell.modifier |= Modifier::DIM;
                }
                cell.set_fg(Color::Reset).set_bg(Color::Reset);
            }
            // A blank looks the same in any colour, so recolouring one would be wasted output.
            if cell.symbol() == " " && !cell.modifier.contains(Modifier::REVERSED) {
                cell.set_fg(Color::Reset).modifier = Modifier::empty();
            }
        }
    }
}

fn ascii(symbol: char, colour: Color) -> char {
    match symbol {
        '\u{2800}'..='\u{28ff}' => Pen::ascii_for(colour),
        '─' | '━' | '–' | '—' | '−' => '-',
        '│' | '┃' | '┊' => '|',
        '\u{2500}'..='\u{257f}' | '✓' => '+',
        '±' => '~',
        '≠' => '!',
        '█' | '▓' | '▀' | '▄' => '#',
        '▒' | '▅' | '▆' | '▇' => '=',
        '▁' | '▂' | '▃' => '_',
        '░' | '·' | '…' => '.',
        '●' | '◆' => '*',
        '○' => 'o',
        '°' => '\'',
        'µ' | 'μ' => 'u',
        '²' => '2',
        '×' | '✗' => 'x',
        '→' | '▶' | '≥' => '>',
        '←' | '≤' => '<',
        '↑' | '▲' => '^',
        '↓' | '▼' => 'v',
        _ => '?',
    }
}
