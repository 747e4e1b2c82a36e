//! Finds the table in the first lines of a text: its separator, heading and first row.

use super::dialect::{self, cells_of, is_value};
use super::heading;
use super::lines::Lines;
use super::number::{Cell, with_unit};
use super::stamp::Stamp;
use crate::formats::error::excerpt;
use crate::formats::names::Label;
use crate::formats::options::{Decimal, Separator};
use crate::formats::{FileError, ImportOptions, Result, Warnings, limits};

const HEAD_LINES: usize = 500;
const HEAD_BYTES: usize = 256 << 10;

pub struct Row {
    pub line: u64,
    pub text: String,
    pub cells: Vec<String>,
    pub is_ended: bool,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// R's `write.table` starts each row with a quoted name or number, and gives these no heading.
    fn starts_with_row_name(&self) -> bool {
        let is_all_quoted = self.text.matches('"').count() >= 2 * self.width();
        self.text.starts_with('"') && !is_all_quoted && Stamp::parse(self.cell(0)).is_none()
    }

    pub fn values(&self) -> usize {
        if is_remark(&self.text) { 0 } else { self.cells.iter().filter(|it| is_value(it)).count() }
    }
}

/// A comment, or a line such as `Sample rate: 10`, whose numbers are no samples.
fn is_remark(line: &str) -> bool {
    let is_key = |(key, _): (&str, _)| key.chars().all(|c| c.is_alphabetic() || c == ' ');
    line.starts_with("# ") || line.split_once(':').is_some_and(is_key)
}

pub fn is_text(cell: &str) -> bool {
    Cell::read(cell) == Cell::Text && !is_value(cell)
}

pub struct Layout {
    pub separator: Separator,
    pub decimal: Option<Decimal>,
    /// Whether the comma is both separator and decimal mark.
    pub joins_fractions: bool,
    /// What stands above the heading.
    pub preamble: Vec<Row>,
    /// The row of names, and any of units and remarks below it.
    pub heading: Vec<Row>,
    pub labels: Vec<Label>,
    /// The table's first rows; never empty.
    pub sample: Vec<Row>,
}

impl Layout {
    pub fn find(
        mut lines: Lines,
        options: &ImportOptions,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let (mut rows, separator) = read_head(&mut lines, options)?;
        let found = heading::find(&rows, options.header_line);
        let sample = rows.split_off(found.end);
        if sample.iter().all(|row| row.values() == 0) {
            return Err(FileError::new("it holds no samples: there is no row of numbers"));
        }
        let mut heading = rows.split_off(found.start);
        for row in &mut heading {
            row.cells = heading::cells(&row.text, separator, sample[0].width());
        }
        let labels = heading::labels(&heading, warnings);
        let decimal = options.decimal;
        let mut layout = Self {
            separator,
            decimal,
            joins_fractions: false,
            preamble: rows,
            heading,
            labels,
            sample,
        };
        layout.fit_width(warnings);
        if layout.decimal.is_none() {
            layout.decimal = layout.find_decimal()?;
        }
        layout.take_units_from_cells();
        Ok(layout)
    }

    pub fn has_heading(&self) -> bool {
        !self.heading.is_empty()
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.sample.iter().map(move |row| row.cell(column)).filter(|cell| !cell.is_empty())
    }

    pub fn numbers(&self, column: usize) -> Vec<f64> {
        let read = |cell| with_unit(cell).map_or_else(|| Cell::read(cell), |(number, _)| number);
        self.column(column).filter_map(|cell| read(cell).value(self.decimal)).collect()
    }

    /// Rows wider than the heading have row names or decimal commas, or else columns without names.
    fn fit_width(&mut self, warnings: &mut Warnings) {
        let mut widths: Vec<_> = self.sample.iter().map(Row::width).collect();
        widths.sort_unstable();
        let usual = widths[widths.len() / 2];
        if self.has_heading()
            && usual == self.labels.len() + 1
            && self.sample.iter().all(Row::starts_with_row_name)
        {
            warnings.add("the heading is one cell short: the first column is read as row names");
            self.labels.insert(0, Label::new("row", ""));
        }
        let is_plain =
            |row: &Row| !row.cells.iter().any(|it| it.contains('.') && Cell::read(it).is_number());
        let could_join = self.separator == Separator::Comma
            && self.decimal != Some(Decimal::Point)
            && self.sample.iter().all(is_plain);
        if could_join && !self.has_heading() && self.decimal.is_some() {
            self.labels.resize(usual.div_ceil(2), Label::default());
        }
        let named = self.labels.len();
        self.joins_fractions = could_join && (named + 1..=2 * named).contains(&usual);
        if !self.joins_fractions {
            if self.has_heading() && usual > named {
                warnings.add(format!(
                    "rows have {usual} cells, and the heading names the first {named}"
                ));
            }
            return self.labels.resize(named.max(usual), Label::default());
        }
        if self.decimal.replace(Decimal::Comma).is_none() {
            warnings.add("commas are read as both separator and decimal mark (--decimal)");
        }
        for row in self.sample.iter_mut().filter(|row| row.cells.len() <= 2 * named + 1) {
            let mut cells = Vec::new();
            dialect::split(&row.text, Separator::Comma, &mut cells);
            cells.truncate(row.width());
            dialect::join_fractions(&row.text, &mut cells, named);
            row.cells = cells.into_iter().map(|cell| row.text[cell].to_owned()).collect();
        }
    }

    fn find_decimal(&self) -> Result<Option<Decimal>> {
        let cells =
            self.sample.iter().flat_map(|row| row.cells.iter().map(|cell| (row.line, cell)));
        let (mut proven, mut doubtful) = (Vec::new(), None);
        for (line, text) in cells {
            match with_unit(text).map_or_else(|| Cell::read(text), |(number, _)| number) {
                Cell::Number(_, Some(mark)) if !proven.contains(&mark) => proven.push(mark),
                Cell::Either(_, mark) => doubtful = doubtful.or(Some((line, text, mark))),
                _ => {}
            }
        }
        // Semicolons are what a spreadsheet writes where the comma is the decimal mark.
        match (proven.as_slice(), doubtful.filter(|_| self.separator == Separator::Semicolon)) {
            ([mark], _) => Ok(Some(*mark)),
            ([], Some((.., Decimal::Comma))) => Ok(Some(Decimal::Comma)),
            ([], Some((line, text, _))) => Err(FileError::on_line(line, unclear_number(text))),
            _ => Ok(None),
        }
    }

    fn take_units_from_cells(&mut self) {
        for column in 0..self.labels.len() {
            let unit =
                self.column(column).next().and_then(with_unit).map(|(_, unit)| unit.to_owned());
            if let Some(unit) = unit.filter(|_| self.labels[column].unit.is_empty()) {
                self.labels[column].unit = unit;
            }
        }
    }
}

pub fn unclear_number(text: &str) -> String {
    format!(
        "{} may be a fraction or thousands; give --decimal comma or --decimal point",
        excerpt(text)
    )
}

fn read_head(lines: &mut Lines, options: &ImportOptions) -> Result<(Vec<Row>, Separator)> {
    let (mut rows, mut bytes) = (Vec::new(), 0);
    while rows.len() < HEAD_LINES
        && bytes < HEAD_BYTES
        && let Some(line) = lines.next_line()?
    {
        let text = String::from_utf8_lossy(line.bytes).into_owned();
        if line.number >= options.header_line.unwrap_or(0) && !text.trim().is_empty() {
            bytes += text.len();
            rows.push(Row { line: line.number, text, cells: Vec::new(), is_ended: line.is_ended });
        }
    }
    let is_binary = |c: &char| c.is_control() && !"\t\r\n\0".contains(*c);
    if rows.iter().flat_map(|row| row.text.chars()).filter(is_binary).count() > bytes / 20 + 4 {
        return Err(FileError::new("it is in no format that drillscope reads; save it as CSV"));
    }
    let texts = rows.iter().map(|row| row.text.as_str()).filter(|text| !is_remark(text));
    let separator = options.separator.unwrap_or_else(|| dialect::guess_separator(texts));
    for row in &mut rows {
        row.cells = cells_of(&row.text, separator);
        // Enough to be refused, even if half of them are fractions.
        row.cells.truncate(2 * limits::CHANNELS + 1);
    }
    rows.retain(|row| row.width() > 0);
    Ok((rows, separator))
}
