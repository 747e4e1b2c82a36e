//! A pass over the rows of a typed file.

use std::borrow::Cow;
use std::ops::Range;

use super::Chunks;
use super::values::{Chunk, Value, Values};
use crate::files::import::table::{Cursor, Expected, Grammar, Step};
use crate::files::import::time::Stamp;
use crate::files::import::{Result, Warnings};

pub struct TypedRows {
    chunks: Chunks,
    chunk: Chunk,
    /// The next row's place in the chunk, and its number in the file.
    next: usize,
    next_line: u64,
    values: Vec<f64>,
    grammar: Grammar,
}

impl TypedRows {
    pub fn new(chunks: Chunks, grammar: Grammar) -> Self {
        let values = vec![f64::NAN; grammar.labels.len()];
        Self { chunks, chunk: Chunk::default(), next: 0, next_line: 1, values, grammar }
    }

    fn has_row(&mut self) -> Result<bool> {
        while self.next == self.chunk.rows {
            let Some(chunk) = self.chunks.next().transpose()? else { return Ok(false) };
            (self.chunk, self.next) = (chunk, 0);
        }
        Ok(true)
    }

    fn pass(&mut self, rows: usize) -> Range<u64> {
        (self.next, self.next_line) = (self.next + rows, self.next_line + rows as u64);
        self.next_line - rows as u64..self.next_line
    }

    fn cell(&self, column: usize) -> Cow<'_, Value> {
        self.chunk.cell(self.next - 1, column)
    }

    fn number(&self, column: usize, line: u64, warnings: &mut Warnings) -> Result<f64> {
        let cell = self.cell(column);
        match (self.grammar.expected[column], cell.number()) {
            (Expected::Anything, _) => Ok(f64::NAN),
            (_, Some(number)) => Ok(number),
            (_, None) => {
                self.grammar.number(column, &cell.text(), line, warnings).or_else(|problem| {
                    self.grammar.unreadable(line, &problem, warnings).map(|()| f64::NAN)
                })
            }
        }
    }
}

impl Cursor for TypedRows {
    fn read_plain(&mut self, room: &mut [f64]) -> Result<Range<u64>> {
        if !self.has_row()? {
            return Ok(0..0);
        }
        let (width, next) = (self.values.len(), self.next);
        let columns = self.chunk.columns.iter().enumerate();
        let read =
            columns.filter(|(column, _)| self.grammar.expected[*column] != Expected::Anything);
        let mut count = (self.chunk.rows - next).min(room.len() / width);
        for (_, values) in read.clone() {
            if let Values::Mixed(values) = values {
                let mut rest = values.iter().skip(next).take(count);
                count = rest.position(|value| value.number().is_none()).unwrap_or(count);
            }
        }
        let room = &mut room[..count * width];
        room.fill(f64::NAN);
        for (column, values) in read {
            let cells = room.chunks_exact_mut(width).map(|row| &mut row[column]);
            match values {
                Values::Numbers(numbers) => {
                    cells
                        .zip(numbers.get(next..).unwrap_or_default())
                        .for_each(|(cell, it)| *cell = *it);
                }
                Values::Mixed(values) => {
                    let numbers = values.iter().skip(next).map_while(Value::number);
                    cells.zip(numbers).for_each(|(cell, it)| *cell = it);
                }
            }
        }
        Ok(self.pass(count))
    }

    fn advance(&mut self, warnings: &mut Warnings) -> Result<Option<Step>> {
        while self.has_row()? {
            let line = self.pass(1).start;
            if self.grammar.id_column.is_none() && self.chunk.is_words(self.next - 1) {
                warnings.on_line(line, "text among the rows: left out");
                continue;
            }
            for column in 0..self.values.len() {
                self.values[column] = self.number(column, line, warnings)?;
            }
            return Ok(Some(Step { line, ..Step::default() }));
        }
        Ok(None)
    }

    fn values(&self) -> &[f64] {
        &self.values
    }

    fn text(&self, column: usize) -> Cow<'_, str> {
        match self.cell(column) {
            Cow::Borrowed(value) => value.text(),
            Cow::Owned(value) => value.text().into_owned().into(),
        }
    }

    fn stamp(&self, column: usize) -> Option<Stamp> {
        self.cell(column).stamp()
    }

    fn grammar(&self) -> &Grammar {
        &self.grammar
    }
}
