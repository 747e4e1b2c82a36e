//! Records of named values. Their names are known only once all have been read, so their columns
//! wait in a temporary file, which has no name and cannot be left behind.

use std::collections::HashMap;
use std::fs::File;
use std::io::Write;

use indicatif::ProgressBar;

use super::values::{Chunk, Value};
use super::{Chunks, Columns};
use crate::files::import::names::Label;
use crate::files::import::{FileError, Input, Result, limits};
use crate::pipe;

pub struct Records {
    names: Vec<String>,
    columns: HashMap<String, usize>,
    chunk: Chunk,
    count: u64,
    file: File,
    /// Of each chunk in the file.
    sizes: Vec<usize>,
}

impl Records {
    pub fn new() -> Result<Self> {
        let (names, columns, chunk, sizes) = Default::default();
        Ok(Self { names, columns, chunk, count: 0, file: tempfile::tempfile()?, sizes })
    }

    /// Of two values with one name, the first counts.
    pub fn add<'a>(&mut self, fields: impl Iterator<Item = (&'a str, Value)>) -> Result<()> {
        let mut likely = 0;
        for (name, value) in fields {
            let is_as_before = self.names.get(likely).is_some_and(|it| it == name);
            let column = if is_as_before { likely } else { self.column_of(name)? };
            likely = column + 1;
            if self.chunk.columns.len() <= column {
                self.chunk.columns.resize_with(column + 1, Default::default);
            }
            let values = &mut self.chunk.columns[column];
            (values.len()..self.chunk.rows).for_each(|_| values.push(Value::BLANK));
            if values.len() == self.chunk.rows {
                values.push(value);
            }
        }
        (self.chunk.rows, self.count) = (self.chunk.rows + 1, self.count + 1);
        if self.count * self.names.len() as u64 > limits::RECORD_CELLS {
            return Err(FileError::new(
                "it has too many records of too many names; save fewer of either",
            ));
        }
        if self.chunk.rows >= Chunk::rows_for(self.names.len()) { self.put_away() } else { Ok(()) }
    }

    fn column_of(&mut self, name: &str) -> Result<usize> {
        if let Some(column) = self.columns.get(name) {
            return Ok(*column);
        }
        self.columns.insert(name.to_owned(), self.names.len());
        self.names.push(name.to_owned());
        limits::check_columns(self.names.len()).map(|()| self.names.len() - 1)
    }

    fn put_away(&mut self) -> Result<()> {
        let bytes = rmp_serde::to_vec(&std::mem::take(&mut self.chunk)).map_err(FileError::new)?;
        self.sizes.push(bytes.len());
        Ok(self.file.write_all(&bytes)?)
    }

    pub fn finish(mut self) -> Result<Columns> {
        self.put_away()?;
        let labels = self.names.iter().map(|name| Label::new(name, "")).collect();
        let (input, sizes) = (Input::from_file(self.file, &ProgressBar::hidden())?, self.sizes);
        let chunks = move || -> Chunks {
            let (input, mut position) = (input.clone(), 0);
            Box::new(pipe::ahead(sizes.clone().into_iter().map(move |size| {
                let bytes = input.bytes_at(position, size)?;
                position += size as u64;
                rmp_serde::from_slice(&bytes).map_err(FileError::new)
            })))
        };
        Ok(Columns { labels, rate_hz: None, chunks: Box::new(chunks) })
    }
}
