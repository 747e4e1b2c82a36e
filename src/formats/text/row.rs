//! One line of a table, read carefully: whatever is not a row of plain numbers comes here.

use std::ops::Range;

use super::dialect::{self, is_value};
use super::interlude::{self, Interlude, Text, Top};
use super::layout::{Layout, unclear_number};
use super::lines::Line;
use super::number::{Cell, with_unit};
use super::plain::Plain;
use super::vendor::{Header, LABVIEW};
use crate::formats::error::excerpt;
use crate::formats::names::{Label, is_same_unit};
use crate::formats::options::{Decimal, Separator};
use crate::formats::{Column, FileError, ImportOptions, Result, Warnings};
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
    pub interlude: Interlude,
    pub lines_per_row: u64,
    top: Top,
    text: String,
    cells: Vec<Range<usize>>,
    columns: Vec<(Label, Expected)>,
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
        options: &ImportOptions,
    ) -> Self {
        let needed = expected.iter().rposition(|it| *it == Expected::Number).map_or(0, |it| it + 1);
        let rows = layout.sample.iter().filter(|row| row.is_ended);
        let lasts = rows.map(|row| row.cell(needed.saturating_sub(1))).filter(|it| is_value(it));
        let is_telling = lasts.clone().count() >= ROWS_TO_DOUBT
            && lasts.clone().count() + 1 >= layout.sample.len();
        let fewest_decimals = lasts.map(decimals).min().filter(|_| is_telling).unwrap_or(0);
        Self {
            values: vec![f64::NAN; columns.len()],
            interlude: Interlude::before_first_row(layout),
            lines_per_row: interlude::lines_per_row(layout),
            top: Top::new(layout),
            text: String::new(),
            cells: Vec::new(),
            columns: columns.iter().map(|column| column.label.clone()).zip(expected).collect(),
            first_line: layout.sample[0].line,
            separator: layout.separator,
            decimal: layout.decimal,
            joins_fractions: layout.joins_fractions,
            skip_unreadable: options.skip_unreadable,
            shortest_row: (needed, fewest_decimals),
            in_segment_header: (header.format == LABVIEW).then_some(false),
        }
    }

    /// The fast path, if it can be trusted from this line on.
    pub fn plain_from(&self, line: u64) -> Option<Plain> {
        let mark = if self.decimal == Some(Decimal::Comma) { b',' } else { b'.' };
        let separator = self.separator as u8;
        let is_routine = line >= self.first_line && self.interlude == Interlude::default();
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
        if !self.is_row(line.number, warnings) {
            return Ok(false);
        }
        self.interlude.check_heading()?;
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

    fn is_row(&mut self, line: u64, warnings: &mut Warnings) -> bool {
        if let Some(was_inside) = self.in_segment_header
            && (was_inside || self.cell(0) == "Channels")
        {
            self.in_segment_header = Some(self.cell(0) != "X_Value");
            let is_other = self.cell(0) == "Y_Unit_Label" && !self.top.has_in_preamble(&self.text);
            self.interlude.add_text(line, if is_other { Text::OtherHeading } else { Text::Remark });
            if !was_inside {
                warnings.on_line(line, "another segment starts: read with the first one's header");
            }
            return false;
        }
        let mut filled = self
            .cells
            .iter()
            .map(|it| &self.text[it.clone()])
            .filter(|it| !it.is_empty())
            .peekable();
        if filled.peek().is_none() {
            if self.cells.len().max(1) >= self.columns.len() {
                self.interlude.add_blank(line);
            }
            return false;
        }
        let is_data = |cell| Cell::read(cell) != Cell::Text || is_value(cell);
        let is_row = !self.text.starts_with("# ") && filled.any(is_data);
        if !is_row {
            self.interlude.add_text(line, self.top.classify(&self.text));
            warnings.on_line(line, "text among the rows: left out");
        }
        is_row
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
