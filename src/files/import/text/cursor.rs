//! A pass over the rows of a text.

use std::borrow::Cow;
use std::ops::Range;

use super::between_rows::BetweenRows;
use super::lines::Lines;
use super::row::RowParser;
use crate::files::import::table::{Cursor, Grammar, Step};
use crate::files::import::{Result, Warnings};

pub struct TextRows {
    lines: Lines,
    parser: RowParser,
    /// What stood before the present row.
    before: BetweenRows,
}

impl TextRows {
    pub fn new(lines: Lines, parser: RowParser) -> Self {
        Self { lines, parser, before: BetweenRows::default() }
    }
}

impl Cursor for TextRows {
    fn read_plain(&mut self, room: &mut [f64]) -> Result<Range<u64>> {
        let Some((first, text)) = self.lines.peek()? else { return Ok(0..0) };
        let Some(plain) = self.parser.plain_from(first) else { return Ok(0..0) };
        let (count, bytes) = plain.read_rows(text, self.parser.values.len(), room);
        self.lines.pass(count as u64, bytes);
        Ok(first..first + count as u64)
    }

    fn advance(&mut self, warnings: &mut Warnings) -> Result<Option<Step>> {
        while let Some(line) = self.lines.next_line()? {
            if self.parser.read(&line, warnings)? {
                self.before = std::mem::take(&mut self.parser.between);
                return Ok(Some(Step {
                    line: line.number,
                    is_open: !line.is_ended,
                    follows_heading: self.before.repeats_heading,
                    segment: self.before.segment.take(),
                }));
            }
        }
        Ok(None)
    }

    fn values(&self) -> &[f64] {
        &self.parser.values
    }

    fn text(&self, column: usize) -> Cow<'_, str> {
        self.parser.cell(column).into()
    }

    fn rows_missing(&self, warnings: &mut Warnings) -> u64 {
        self.before.missing_samples(self.parser.lines_per_row, warnings)
    }

    fn grammar(&self) -> &Grammar {
        &self.parser.grammar
    }
}
