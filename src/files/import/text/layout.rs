//! Finds the table in the first lines of a text: its separator, heading and first row.

use super::dialect::{self, cells_of};
use super::heading;
use super::lines::Lines;
use super::sample::{Row, is_remark};
use super::totals;
use crate::files::import::names::Label;
use crate::files::import::options::{Decimal, Separator};
use crate::files::import::table::Head;
use crate::files::import::table::number::{Cell, decimal_mark};
use crate::files::import::{FileError, ImportOptions, Result, Warnings, limits};

const HEAD_BYTES: usize = 256 << 10;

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
    /// With the blank cells that a spreadsheet adds to the names, up to its last note.
    pub padded_width: usize,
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
        let found = heading::find(&rows, options);
        let mut sample = rows.split_off(found.end);
        let totals = sample.iter().rev().take_while(|row| totals::is_labelled(&row.cells)).count();
        if totals < sample.len() {
            sample.truncate(sample.len() - totals);
        }
        if sample.iter().all(|row| row.values() == 0 && !options.is_plan) {
            return Err(FileError::new("it holds no samples: there is no row of numbers"));
        }
        let mut heading = rows.split_off(found.start);
        let padded_width = heading.first().map_or(0, |row| row.cells.len());
        for row in &mut heading {
            row.cells = heading::cells(&row.text, separator, sample[0].width());
        }
        if let Some(names) = heading.first_mut().filter(|_| separator != Separator::Space) {
            let width = sample.iter().map(Row::width).max().unwrap_or(0);
            heading::rejoin_names(names, separator, width, warnings);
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
            padded_width,
            sample,
        };
        layout.fit_width(warnings);
        if layout.decimal.is_none() {
            let cells =
                layout.sample.iter().flat_map(|row| row.cells.iter().map(|it| (row.line, it)));
            layout.decimal = decimal_mark(cells, separator == Separator::Semicolon)?;
        }
        Ok(layout)
    }

    pub fn head(&self) -> Head {
        let rows = self.sample.iter().map(|row| row.cells.clone()).collect();
        let (labels, first_line) = (self.labels.clone(), self.sample[0].line);
        Head { labels, rows, first_line, decimal: self.decimal }.with_units_of_cells()
    }

    pub fn has_heading(&self) -> bool {
        !self.heading.is_empty()
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.sample.iter().map(move |row| row.cell(column)).filter(|cell| !cell.is_empty())
    }

    /// Rows wider than the heading have row names or decimal commas, or else columns without names.
    fn fit_width(&mut self, warnings: &mut Warnings) {
        let mut widths: Vec<_> = self.sample.iter().map(Row::width).collect();
        widths.sort();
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
            && self.sample.iter().all(is_plain)
            && self.column(self.labels.len()).next().is_some();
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
}

fn read_head(lines: &mut Lines, options: &ImportOptions) -> Result<(Vec<Row>, Separator)> {
    let (mut rows, mut bytes) = (Vec::new(), 0);
    while rows.len() < Head::MOST_ROWS
        && bytes < HEAD_BYTES
        && let Some(line) = lines.next_line()?
    {
        let text = String::from_utf8_lossy(line.bytes).into_owned();
        let is_above = (1..options.header_line.unwrap_or(0)).contains(&line.number);
        if !is_above && !text.trim().is_empty() {
            bytes += text.len();
            rows.push(Row { line: line.number, text, cells: Vec::new(), is_ended: line.is_ended });
        }
    }
    let is_binary = |c: &char| c.is_control() && !"\t\r\n\0".contains(*c);
    if rows.iter().flat_map(|row| row.text.chars()).filter(is_binary).count() > bytes / 20 + 4 {
        return Err(FileError::new("it is in no format that drillscope reads; save it as CSV"));
    }
    let texts = rows.iter().map(|row| row.text.as_str()).filter(|text| !is_remark(text));
    let of_plan = || dialect::separator_of_plan(texts.clone().filter(|_| options.is_plan));
    let separator = options
        .separator
        .or_else(of_plan)
        .unwrap_or_else(|| dialect::guess_separator(texts.clone()));
    for row in &mut rows {
        row.cells = cells_of(&row.text, separator);
        // Enough to be refused, even if half of them are fractions.
        row.cells.truncate(2 * limits::CHANNELS + 1);
    }
    rows.retain(|row| row.width() > 0);
    Ok((rows, separator))
}
