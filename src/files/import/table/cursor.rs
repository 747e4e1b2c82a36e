//! A pass over a table's rows, and how their cells are to be read.

use std::borrow::Cow;
use std::ops::Range;

use super::number::{Cell, unclear_number, with_unit};
use super::{Head, Segment};
use crate::files::import::error::excerpt;
use crate::files::import::names::{Label, is_same_unit};
use crate::files::import::options::{Decimal, Meaning};
use crate::files::import::time::Stamp;
use crate::files::import::{Column, FileError, ImportOptions, Result, Warnings};
use crate::signal::{Conversion, Tag, Unit};

pub const CUT_OFF: &str = "the last line is cut off: left out";

pub trait Cursor: Send + 'static {
    /// Fills `room` row by row, up to the first that is more than numbers and blanks. Gives their
    /// lines.
    fn read_plain(&mut self, room: &mut [f64]) -> Result<Range<u64>>;

    /// Moves to the next row, whatever it holds. `None` at the end.
    fn advance(&mut self, warnings: &mut Warnings) -> Result<Option<Step>>;

    /// Of the row moved to, NaN where it has no number.
    fn values(&self) -> &[f64];

    fn text(&self, column: usize) -> Cow<'_, str>;

    /// If the cell is a time by its type.
    fn stamp(&self, _column: usize) -> Option<Stamp> {
        None
    }

    /// How many samples the blank lines before the row stand for.
    fn rows_missing(&self, _warnings: &mut Warnings) -> u64 {
        0
    }

    fn grammar(&self) -> &Grammar;
}

#[derive(Default)]
pub struct Step {
    pub line: u64,
    /// Nothing ends the row, so it may have been cut off.
    pub is_open: bool,
    pub follows_heading: bool,
    /// One that begins with this row.
    pub segment: Option<Segment>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Expected {
    Number,
    /// The column is blank in the first rows.
    Unknown,
    Anything,
}

#[derive(Clone)]
pub struct Grammar {
    pub labels: Vec<Label>,
    pub expected: Vec<Expected>,
    pub time_column: Option<usize>,
    /// In a plan, where an id alone makes a row.
    pub id_column: Option<usize>,
    pub decimal: Option<Decimal>,
    pub skip_unreadable: bool,
}

impl Grammar {
    pub fn new(
        columns: &[Column],
        time_column: Option<usize>,
        head: &Head,
        options: &ImportOptions,
    ) -> Self {
        let id_column = columns.iter().position(|it| it.meaning == Meaning::Tag(Tag::HoleId));
        Self {
            labels: columns.iter().map(|column| column.label.clone()).collect(),
            expected: vec![Expected::Anything; columns.len()],
            time_column,
            id_column: id_column.filter(|_| options.is_plan),
            decimal: head.decimal,
            skip_unreadable: options.skip_unreadable,
        }
    }

    /// Stops the reading, unless the user has said to go on.
    pub fn unreadable(&self, line: u64, problem: &str, warnings: &mut Warnings) -> Result<()> {
        if !self.skip_unreadable {
            return Err(FileError::on_line(line, format!("{problem}, or give --skip-unreadable")));
        }
        warnings.on_line(line, "what could not be read is left out");
        Ok(())
    }

    /// NaN if the cell has none, or else what is wrong with it.
    pub fn number(
        &self,
        column: usize,
        text: &str,
        line: u64,
        warnings: &mut Warnings,
    ) -> std::result::Result<f64, String> {
        let (label, expected) = (&self.labels[column], self.expected[column]);
        if expected == Expected::Anything {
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
            Cell::Text if expected == Expected::Unknown => {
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
