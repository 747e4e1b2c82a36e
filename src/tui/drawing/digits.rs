//! Figures large enough to be read from across the cell.

use ratatui::prelude::*;

use super::Look;

const ORDER: &str = "0123456789-.";
const BLOCKS: [&str; 3] = [
    "█▀█|▄█ |▀▀█|▀▀█|█ █|█▀▀|█▀▀|▀▀█|█▀█|█▀█|   | ",
    "█ █| █ |█▀▀| ▀█|▀▀█|▀▀█|█▀█|  █|█▀█|▀▀█|▀▀▀| ",
    "▀▀▀|▀▀▀|▀▀▀|▀▀▀|  ▀|▀▀▀|▀▀▀|  ▀|▀▀▀|▀▀▀|   |▀",
];
const SEGMENTS: [&str; 3] = [
    " _ ,   , _ , _ ,   , _ , _ , _ , _ , _ ,   , ",
    "| |,  |, _|, _|,|_|,|_ ,|_ ,  |,|_|,|_|, _ , ",
    "|_|,  |,|_ , _|,  |, _|,|_|,  |,|_|, _|,   ,.",
];

fn rows(figure: &str, look: Look) -> [String; 3] {
    let (font, separator) = if look.ascii { (SEGMENTS, ',') } else { (BLOCKS, '|') };
    font.map(|row| {
        let glyphs = figure.chars().filter_map(|c| row.split(separator).nth(ORDER.find(c)?));
        // Room for three digits at least, so that nothing beside the figure moves as it changes.
        format!("{:>11}", glyphs.collect::<Vec<_>>().join(" "))
    })
}

/// Each half block becomes two whole ones.
fn doubled(row: &str) -> [String; 2] {
    ['▀', '▄']
        .map(|half| row.chars().map(|c| if c == '█' || c == half { "██" } else { "  " }).collect())
}

/// Draws `figure` and its unit at the top left of `area`. Returns the room beside and below them.
pub fn draw(
    buffer: &mut Buffer,
    area: Rect,
    figure: Span<'_>,
    unit: &str,
    look: Look,
) -> [Rect; 2] {
    let mut rows = Vec::from(rows(&figure.content, look));
    if area.width >= 56 && area.height >= 17 && !(look.ascii || look.frugal) {
        rows = rows.iter().flat_map(|row| doubled(row)).take(5).collect();
    }
    let text = Text::from_iter(rows).style(figure.style);
    let (width, height) = (text.width() as u16 + 1, text.height() as u16);
    let [top, below] = area.layout(&Layout::vertical([height.into(), Constraint::Fill(1)]));
    let [digits, after, beside] = top.layout(&Layout::horizontal([
        width.into(),
        (Span::raw(unit).width() as u16 + 2).into(),
        Constraint::Fill(1),
    ]));
    text.right_aligned().render(digits, buffer);
    unit.bold().render(super::padded(after).rows().next_back().unwrap_or_default(), buffer);
    [beside.centered_vertically(3.into()), below]
}
