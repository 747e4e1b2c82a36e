//! A chart of Braille dots. Every column keeps its lowest and highest value, so a spike of one
//! sample shows at any zoom, and a gap is left as a gap.

use ratatui::prelude::*;

use super::theme;
use crate::signal::{Extent, scale};

const BRAILLE: u32 = 0x2800;
/// The bit of each dot of a cell, by column and then by row from the top.
const DOTS: [[u8; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];

/// Pens differ in pattern as well as colour.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pen {
    pub colour: Color,
    /// Which of each four dots along a line it draws.
    dashes: u8,
    ascii: char,
}

impl Pen {
    pub const MEASURED: Self = Self { colour: theme::BLUE, dashes: 0b1111, ascii: '#' };
    pub const PREDICTED: Self = Self { colour: Color::Reset, dashes: 0b0101, ascii: 'o' };
    pub const FORECAST: Self = Self { colour: theme::MAGENTA, dashes: 0b0011, ascii: '>' };
    pub const EARLIER: Self = Self { colour: theme::DARK_GREY, dashes: 0b1111, ascii: '.' };
    pub const LIMIT: Self = Self { colour: theme::RED, dashes: 0b0111, ascii: '-' };
    pub const EXIT_LIMIT: Self = Self { colour: theme::AMBER, dashes: 0b0011, ascii: '~' };
    pub const REFERENCE: Self = Self { colour: theme::GREEN, dashes: 0b0101, ascii: '=' };
    /// For curves that are equals.
    pub const SERIES: [Self; 5] = [
        Self::MEASURED,
        Self { colour: theme::ORANGE, dashes: 0b1111, ascii: '*' },
        Self { colour: theme::VIOLET, dashes: 0b1111, ascii: '+' },
        Self { colour: theme::TEAL, dashes: 0b1111, ascii: 'x' },
        Self { colour: theme::ROSE, dashes: 0b1111, ascii: '%' },
    ];

    /// What stands for dots of this colour where there is no Braille.
    pub fn ascii_for(colour: Color) -> char {
        let named =
            [Self::PREDICTED, Self::FORECAST, Self::LIMIT, Self::EXIT_LIMIT, Self::REFERENCE];
        let pen = named.iter().chain(&Self::SERIES).find(|pen| pen.colour == colour);
        pen.unwrap_or(&Self::EARLIER).ascii
    }

    pub fn dotted(self) -> Self {
        Self { dashes: Self::PREDICTED.dashes, ..self }
    }

    /// A short stroke, for a legend.
    pub fn sample(self) -> Span<'static> {
        let cell = |bits: u8| braille(((bits & 1) * DOTS[0][2]) | ((bits >> 1 & 1) * DOTS[1][2]));
        format!("{}{} ", cell(self.dashes), cell(self.dashes >> 2)).fg(self.colour)
    }
}

pub fn is_braille(symbol: &str) -> bool {
    symbol.starts_with(|c| u32::from(c) & !0xff == BRAILLE)
}

fn braille(dots: u8) -> char {
    char::from_u32(BRAILLE + u32::from(dots)).unwrap_or(' ')
}

/// Draws straight into the buffer; what comes later covers what came before, except labels.
pub struct Plot<'a> {
    buffer: &'a mut Buffer,
    area: Rect,
    x: Extent,
    y: Extent,
    labels: Vec<Rect>,
}

impl<'a> Plot<'a> {
    /// With no room spent on axes.
    pub fn bare(buffer: &'a mut Buffer, area: Rect, x: Extent, y: Extent) -> Self {
        Self { buffer, area, x, y, labels: Vec::new() }
    }

    /// Where x runs from its least to its most.
    pub fn area(&self) -> Rect {
        self.area
    }

    /// Labels y down the left of `area`, and x on the row below it, which is a panel's border.
    pub fn new(buffer: &'a mut Buffer, area: Rect, x: Extent, x_unit: &str, y: Extent) -> Self {
        let levels = scale::ticks(y, (area.height * 2 / 5).clamp(4, 7).min(area.height));
        let gutter = levels.iter().map(|(_, label)| label.len()).fold(4, usize::max);
        let [_, inner] =
            area.layout(&Layout::horizontal([(gutter as u16 + 1).into(), Constraint::Fill(1)]));
        let mut plot = Self::bare(buffer, inner, x, y);
        for (level, label) in levels {
            if let Some(row) = plot.row_of(level) {
                let label = format!("{label:>gutter$}");
                plot.buffer.set_stringn(area.x, row, label, area.width.into(), theme::MUTED);
            }
        }
        plot.label_x(area.bottom(), x_unit);
        plot
    }

    /// From the right, leaving out what has no room. The last one shown carries the unit.
    fn label_x(&mut self, row: u16, mut unit: &str) {
        let digits =
            scale::ticks(self.x, 8).iter().map(|(_, label)| label.len()).fold(3, usize::max);
        let mut right = self.area.right();
        for (place, number) in
            scale::ticks(self.x, self.area.width / (digits as u16 + 3)).into_iter().rev()
        {
            let Some(column) = self.column_of(place) else { continue };
            let label = theme::muted(format!(" {} ", format!("{number} {unit}").trim_end()));
            let (left, width) =
                (column.saturating_sub(1 + number.len() as u16 / 2), label.width() as u16);
            if left + width <= right {
                label.render(Rect::new(left, row, width, 1), self.buffer);
                (right, unit) = (left + 1, "");
            }
        }
    }

    /// Ranges in order of x, joined wherever two are no further apart than `max_gap`.
    pub fn envelope(
        &mut self,
        pen: Pen,
        max_gap: f64,
        points: impl IntoIterator<Item = (f64, Extent)>,
    ) {
        let mut previous: Option<(f64, f64)> = None;
        for (x, Extent { min, max }) in points {
            let middle = f64::midpoint(min, max);
            if let Some(from) = previous.filter(|(from, _)| (x - from).abs() <= max_gap) {
                self.stroke(pen, from, (x, middle));
            }
            self.stroke(pen, (x, min), (x, max));
            previous = Some((x, middle));
        }
    }

    pub fn line(&mut self, pen: Pen, max_gap: f64, points: impl IntoIterator<Item = (f64, f64)>) {
        self.envelope(pen, max_gap, points.into_iter().map(|(x, y)| (x, Extent::of(y))));
    }

    /// The two edges of a band.
    pub fn band(&mut self, pen: Pen, max_gap: f64, points: &[(f64, Extent)]) {
        self.line(pen, max_gap, points.iter().map(|(x, band)| (*x, band.min)));
        self.line(pen, max_gap, points.iter().map(|(x, band)| (*x, band.max)));
    }

    pub fn level(&mut self, pen: Pen, y: f64) {
        self.stroke(pen, (self.x.min, y), (self.x.max, y));
    }

    /// Text that starts at a point, or as near to it as fits. Nothing covers it afterwards.
    pub fn label(&mut self, x: f64, y: f64, text: Span<'_>) {
        let place = self.put(x, y, text);
        self.labels.extend(place);
    }

    /// A sign at a point.
    pub fn point(&mut self, x: f64, y: f64, sign: Span<'_>) {
        self.put(x, y, sign);
    }

    /// A sign on the top row.
    pub fn mark(&mut self, x: f64, sign: Span<'_>) {
        self.put(x, self.y.max, sign);
    }

    /// On the nearest row that no label is in the way on.
    fn put(&mut self, x: f64, y: f64, text: Span<'_>) -> Option<Rect> {
        let (row, width) = (self.row_of(y)?, text.width() as u16);
        let column = self.column_of(x)?.min(self.area.right().saturating_sub(width));
        let places = self.area.rows().map(|it| Rect::new(column, it.y, width, 1).intersection(it));
        let place = places.filter(|it| self.is_free(*it)).min_by_key(|it| it.y.abs_diff(row))?;
        self.buffer.set_style(place, Style::reset());
        text.render(place, self.buffer);
        Some(place)
    }

    fn is_free(&self, place: Rect) -> bool {
        !self.labels.iter().any(|label| label.intersects(place))
    }

    /// A vertical line, behind whatever is drawn already.
    pub fn rule(&mut self, x: f64, style: Style) {
        let Some(column) = self.column_of(x) else { return };
        for row in self.area.top()..self.area.bottom() {
            let is_free = self.is_free(Rect::new(column, row, 1, 1));
            if let Some(cell) =
                self.buffer.cell_mut((column, row)).filter(|cell| is_free && cell.symbol() == " ")
            {
                cell.set_char('│').set_style(style);
            }
        }
    }

    /// Fills each cell with what `sign` makes of its middle.
    pub fn fill(&mut self, sign: impl Fn(f64, f64) -> Span<'static>) {
        let at = |range: Extent, cell: u16, cells: u16| {
            range.min + (range.max - range.min) * (f64::from(cell) + 0.5) / f64::from(cells)
        };
        for place in self.area.positions() {
            let x = at(self.x, place.x - self.area.x, self.area.width);
            let y = at(self.y, self.area.bottom() - 1 - place.y, self.area.height);
            self.buffer.set_span(place.x, place.y, &sign(x, y), 1);
        }
    }

    fn stroke(&mut self, pen: Pen, from: (f64, f64), to: (f64, f64)) {
        let (columns, rows) = (f64::from(self.area.width) * 2.0, f64::from(self.area.height) * 4.0);
        let [(x0, y0), (x1, y1)] = [from, to].map(|(x, y)| self.dot_of(x, y));
        if !(x0 + x1 + y0 + y1).is_finite() {
            return;
        }
        let is_steep = (y1 - y0).abs() > (x1 - x0).abs().max(1.0);
        // Column by column, and only those in sight, however far away the ends are.
        let y_at = |x: f64| y0 + (y1 - y0) * ((x - x0) / (x1 - x0)).clamp(0.0, 1.0);
        for column in x0.min(x1).max(0.0) as i32..=x0.max(x1).min(columns - 1.0) as i32 {
            let x = f64::from(column);
            let (a, b) = if x0 == x1 { (y0, y1) } else { (y_at(x - 0.45), y_at(x + 0.45)) };
            let (top, bottom) = (a.min(b).round().max(0.0), a.max(b).round().min(rows - 1.0));
            for row in top as i32..=bottom as i32 {
                let along = if is_steep { row } else { column };
                if pen.dashes >> (along % 4) & 1 == 1 {
                    self.dot(pen, column as u16, row as u16);
                }
            }
        }
    }

    fn dot(&mut self, pen: Pen, column: u16, row: u16) {
        let place = (self.area.x + column / 2, self.area.y + row / 4);
        let is_free = self.is_free(Rect::new(place.0, place.1, 1, 1));
        let Some(cell) = self.buffer.cell_mut(place).filter(|_| is_free) else { return };
        // A cell has one colour, so another pen's dots in it would pass for this pen's.
        let own = cell.symbol().chars().next().filter(|_| cell.fg == pen.colour);
        let held = own.and_then(|c| u8::try_from(u32::from(c).checked_sub(BRAILLE)?).ok());
        let dots = held.unwrap_or(0) | DOTS[usize::from(column % 2)][usize::from(row % 4)];
        cell.set_char(braille(dots)).set_fg(pen.colour);
    }

    /// In dots from the top left.
    fn dot_of(&self, x: f64, y: f64) -> (f64, f64) {
        let across = (x - self.x.min) / (self.x.max - self.x.min);
        let down = (self.y.max - y) / (self.y.max - self.y.min);
        let (columns, rows) = (f64::from(self.area.width) * 2.0, f64::from(self.area.height) * 4.0);
        ((across * (columns - 1.0)).round(), (down * (rows - 1.0)).round())
    }

    fn column_of(&self, x: f64) -> Option<u16> {
        let column = (self.dot_of(x, self.y.min).0 / 2.0).floor();
        (0.0..f64::from(self.area.width)).contains(&column).then(|| self.area.x + column as u16)
    }

    fn row_of(&self, y: f64) -> Option<u16> {
        let row = (self.dot_of(self.x.min, y).1 / 4.0).floor();
        (0.0..f64::from(self.area.height)).contains(&row).then(|| self.area.y + row as u16)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rows of a plot ten cells wide and two high, of x from 0 to 1 and y from 0 to 7.
    fn rows(max_gap: f64, points: impl IntoIterator<Item = (f64, f64)>) -> [String; 2] {
        let area = Rect::new(0, 0, 10, 2);
        let mut buffer = Buffer::empty(area);
        let (x, y) = (Extent { min: 0.0, max: 1.0 }, Extent { min: 0.0, max: 7.0 });
        Plot::bare(&mut buffer, area, x, y).line(Pen::MEASURED, max_gap, points);
        [0, 1].map(|row| (0..10).map(|column| buffer[(column, row)].symbol()).collect())
    }

    #[test]
    fn one_sample_among_ten_thousand_reaches_the_top() {
        let points = (0..10_000).map(|i| (f64::from(i) / 1e4, if i == 4210 { 7.0 } else { 0.0 }));
        assert_eq!(rows(1.0, points), ["    ⡇     ", "⣀⣀⣀⣀⣇⣀⣀⣀⣀⣀"]);
    }

    #[test]
    fn neither_a_mark_nor_a_curve_covers_a_label() {
        let area = Rect::new(0, 0, 10, 2);
        let mut buffer = Buffer::empty(area);
        let unit = Extent { min: 0.0, max: 1.0 };
        let mut plot = Plot::bare(&mut buffer, area, unit, unit);
        plot.label(0.0, 1.0, "limit 160".into());
        plot.mark(0.65, "!".into());
        plot.level(Pen::MEASURED, 1.0);
        let text: String = buffer.content.iter().map(|cell| cell.symbol()).collect();
        assert_eq!(text, "limit 160⠉      !   ");
    }

    #[test]
    fn a_gap_is_not_bridged_and_nonsense_is_not_drawn() {
        let points =
            [(0.0, 0.0), (0.26, 0.0), (0.5, f64::NAN), (0.95, 0.0), (1.0, 0.0), (9e99, 9e99)];
        assert_eq!(rows(0.3, points), ["          ", "⣀⣀⣀      ⣀"]);
    }
}
