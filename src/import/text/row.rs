//! One line of a table, read carefully: whatever is not a row of plain numbers comes here.

use std::ops::Range;

use super::between_rows::{self, BetweenRows, Text, Top};
use super::dialect::{self, is_value};
use super::layout::{Layout, unclear_number};
use super::lines::Line;
use super::number::{Cell, with_unit};
use super::plain::Plain;
use super::sample::is_text;
use super::totals;
use super::vendor::Header;
use crate::import::error::excerpt;
use crate::import::names::{Label, is_same_unit};
use crate::import::options::{Decimal, Separator};
use crate::import::{Column, FileError, ImportOptions, Result, Warnings};
use crate::signal::{Conversion, Unit};

pub const CUT_OFF: &str = "the last line is cut off: left out";
/// This many rows must show how a column's numbers are written before a shorter one is doubted.
const ROWS_TO_DOUBT: usize = 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Expected {
    Number,
    /// The column is blank in the first rows.
    Unknown,
    Anything,
}

pub struct RowParser {
    /// The row's numbers, NaN where it has none.
    pub values: Vec<f64>,
    /// What has stood since the last row.
    pub between: BetweenRows,
    pub lines_per_row: u64,
    top: Top,
    text: String,
    cells: Vec<Range<usize>>,
    columns: Vec<(Label, Expected)>,
    time_column: Option<usize>,
    padded_width: usize,
    first_line: u64,
    separator: Separator,
    decimal: Option<Decimal>,
    joins_fractions: bool,
    skip_unreadable: bool,
    /// The cells up to the last column of numbers, and the fewest decimals seen in that column.
    shortest_row: (usize, usize),
    /// `Some` for LabVIEW, whose header may come again: whether this is such a header.
    in_segment_header: Option<bool>,
}

impl RowParser {
    pub fn new(
        layout: &Layout,
        header: &Header,
        columns: &[Column],
        expected: Vec<Expected>,
        time_column: Option<usize>,
        options: &ImportOptions,
    ) -> Self {
        let needed = expected.iter().rposition(|it| *it == Expected::Number).map_or(0, |it| it + 1);
        let rows = layout.sample.iter().filter(|row| row.is_ended);
        let lasts = rows.map(|row| row.cell(needed.saturating_sub(1))).filter(|it| is_value(it));
        let is_telling = lasts.clone().count() >= ROWS_TO_DOUBT
            && lasts.clone().count() + 1 >= layout.sample.len();
        // Where blank cells at the end are left off as a rule, a short row is no sign of harm.
        let short = layout.sample.iter().filter(|row| row.is_ended && row.cells.len() < needed);
        let is_ragged = short.count() > 1;
        let fewest_decimals = lasts.map(decimals).min().filter(|_| is_telling).unwrap_or(0);
        Self {
            values: vec![f64::NAN; columns.len()],
            between: BetweenRows::before_first_row(layout),
            lines_per_row: between_rows::lines_per_row(layout),
            top: Top::new(layout),
            text: String::new(),
            cells: Vec::new(),
            columns: columns.iter().map(|column| column.label.clone()).zip(expected).collect(),
            time_column,
            padded_width: layout.padded_width,
            first_line: layout.sample[0].line,
            separator: layout.separator,
            decimal: layout.decimal,
            joins_fractions: layout.joins_fractions,
            skip_unreadable: options.skip_unreadable,
            shortest_row: if is_ragged { (0, 0) } else { (needed, fewest_decimals) },
            in_segment_header: header.segment.as_ref().map(|_| false),
        }
    }

    /// The fast path, if it can be trusted from this line on.
    pub fn plain_from(&self, line: u64) -> Option<Plain> {
        let mark = if self.decimal == Some(Decimal::Comma) { b',' } else { b'.' };
        let separator = self.separator as u8;
        let is_routine = line >= self.first_line && self.between == BetweenRows::default();
        (is_routine && mark != separator).then_some(Plain { separator, mark })
    }

    /// Whether the line is a row of the table, whose numbers are then in `values`.
    pub fn read(&mut self, line: &Line, warnings: &mut Warnings) -> Result<bool> {
        if line.number < self.first_line {
            return Ok(false);
        }
        self.text.clear();
        self.text += &String::from_utf8_lossy(line.bytes);
        dialect::split(&self.text, self.separator, &mut self.cells);
        if self.is_segment_header(line.number)
            || !self.is_row(line.number, warnings)
            || self.is_footer(line.number, warnings)
        {
            return Ok(false);
        }
        if let Some((line, problem)) = self.between.footer.take() {
            self.unreadable(line, &problem, warnings)?;
        }
        self.between.check_heading()?;
        match self.read_cells(line, warnings) {
            Ok(()) if line.is_ended || !self.looks_cut() => return Ok(true),
            Err(problem) if line.is_ended || line.number == self.first_line => {
                self.unreadable(line.number, &problem, warnings)?;
            }
            _ => warnings.on_line(line.number, CUT_OFF),
        }
        Ok(false)
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| &self.text[cell.clone()])
    }

    /// Stops the reading, unless the user has said to go on.
    pub fn unreadable(&self, line: u64, problem: &str, warnings: &mut Warnings) -> Result<()> {
        if !self.skip_unreadable {
            return Err(FileError::on_line(line, format!("{problem}, or give --skip-unreadable")));
        }
        warnings.on_line(line, "what could not be read is left out");
        Ok(())
    }

    fn is_segment_header(&mut self, line: u64) -> bool {
        if !self.in_segment_header.is_some_and(|is_inside| is_inside || self.cell(0) == "Channels")
        {
            return false;
        }
        self.in_segment_header = Some(self.cell(0) != "X_Value");
        let kind = match self.cell(0) {
            "Y_Unit_Label" if !self.top.has_in_preamble(&self.text) => Text::OtherHeading,
            _ => Text::Remark,
        };
        self.between.add_text(line, kind);
        self.between.repeats_heading = true;
        let cells: Vec<_> = self.cells.iter().map(|cell| &self.text[cell.clone()]).collect();
        self.between.segment.get_or_insert_default().read_line(&cells);
        true
    }

    /// Totals may stand anywhere. Other words in place of a time pass only below the last row.
    fn is_footer(&mut self, line: u64, warnings: &mut Warnings) -> bool {
        let time = self.time_column.map_or("", |column| self.cell(column));
        let is_words = time.starts_with(char::is_alphabetic) && is_text(time);
        let first = (0..self.columns.len()).map(|it| self.cell(it)).find(|it| !it.is_empty());
        let is_total = (is_words || time.is_empty())
            && first.is_some_and(totals::is_label)
            && line > self.first_line;
        let problem = is_words.then(|| format!("{} is not a time; correct it", excerpt(time)));
        if std::mem::take(&mut self.between.announces_totals) || is_total {
            warnings.on_line(line, "a row of totals: left out");
        } else if let Some(problem) = problem {
            warnings.on_line(line, "a row with words for its time: left out");
            self.between.footer.get_or_insert((line, problem));
        } else {
            return false;
        }
        true
    }

    fn is_row(&mut self, line: u64, warnings: &mut Warnings) -> bool {
        let mut filled = self
            .cells
            .iter()
            .map(|it| &self.text[it.clone()])
            .filter(|it| !it.is_empty())
            .peekable();
        if filled.peek().is_none() {
            if self.cells.len().max(1) >= self.columns.len() {
                self.between.add_blank(line);
            }
            return false;
        }
        let is_data = |cell| Cell::read(cell) != Cell::Text || is_value(cell);
        let is_row = !self.text.starts_with("# ") && filled.clone().any(is_data);
        if !is_row {
            let kind = self.top.classify(&self.text);
            let is_totals = !matches!(kind, Text::SameNames) && filled.all(totals::is_label);
            self.between.announces_totals = is_totals;
            self.between.add_text(line, if is_totals { Text::Remark } else { kind });
            warnings.on_line(line, "text among the rows: left out");
        }
        is_row
    }

    /// A number right after the last column may instead have been pushed there by a stray separator.
    fn has_side_note(&self) -> bool {
        let next = self.cell(self.columns.len());
        self.separator != Separator::Space
            && (!is_value(next) || self.cells.len() <= self.padded_width)
    }

    fn looks_cut(&self) -> bool {
        let last = self.cell(self.cells.len().saturating_sub(1));
        (self.cells.len(), decimals(last)) < self.shortest_row
    }

    fn read_cells(
        &mut self,
        line: &Line,
        warnings: &mut Warnings,
    ) -> std::result::Result<(), String> {
        let width = self.columns.len();
        let written =
            self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        if self.joins_fractions && written <= 2 * width {
            self.cells.truncate(written);
            if !dialect::join_fractions(&self.text, &mut self.cells, width) {
                return Err("commas divide both cells and decimals, and here it is unclear which \
                            do; save the file with semicolons, give --decimal point if there \
                            are no fractions"
                    .to_owned());
            }
        } else if written > width && self.has_side_note() {
            warnings.on_line(line.number, "notes beside the table: left out");
        } else if written > width || written < width && self.separator == Separator::Space {
            return Err(format!(
                "{written} cells stand under {width} columns; correct the line, check --separator \
                 and --header-line"
            ));
        }
        if line.is_ended && self.cells.len() < self.shortest_row.0 {
            warnings.on_line(line.number, "the row is short: its last cells are taken as blank");
        }
        for column in 0..width {
            self.values[column] = match self.number(column, line.number, warnings) {
                Err(_) if self.skip_unreadable && line.is_ended => {
                    warnings.on_line(line.number, "what could not be read is left out");
                    f64::NAN
                }
                number => number?,
            };
        }
        Ok(())
    }

    fn number(
        &self,
        column: usize,
        line: u64,
        warnings: &mut Warnings,
    ) -> std::result::Result<f64, String> {
        let ((label, expected), text) = (&self.columns[column], self.cell(column));
        if *expected == Expected::Anything {
            return Ok(f64::NAN);
        }
        let in_own_unit = |(cell, unit)| match is_same_unit(unit, &label.unit) {
            true => Some((cell, Conversion::NONE)),
            false => Some((cell, Unit::parse(unit)?.to(Unit::parse(&label.unit)?)?)),
        };
        let cell = Cell::read(text);
        let converted = (cell == Cell::Text).then(|| with_unit(text).and_then(in_own_unit));
        let (cell, conversion) = converted.flatten().unwrap_or((cell, Conversion::NONE));
        match cell {
            Cell::Infinite => return Ok(f64::INFINITY),
            Cell::Missing => warnings.on_line(line, "a value is marked as missing: left out"),
            Cell::Text if *expected == Expected::Unknown => {
                warnings.on_line(line, "text in a blank column: left out")
            }
            Cell::Text => {
                return Err(format!(
                    "{} in column `{}` is not a number; correct it",
                    excerpt(text),
                    label.name
                ));
            }
            Cell::Either(..) if cell.value(self.decimal).is_none() => {
                return Err(unclear_number(text));
            }
            Cell::Either(_, mark) if self.decimal.is_some_and(|decimal| decimal != mark) => {
                warnings.on_line(line, "a mark is read as grouping thousands (--decimal)");
            }
            _ => {}
        }
        Ok(cell.value(self.decimal).map_or(f64::NAN, |value| conversion.apply(value)))
    }
}

fn decimals(cell: &str) -> usize {
    cell.rsplit_once(['.', ','])
        .filter(|_| Cell::read(cell).is_number())
        .map_or(0, |(_, rest)| rest.len())
}
