//! Records of named values, whose names are known only once all have been read.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};

use serde_json::Value;

use super::transcript::Transcript;
use crate::import::{FileError, Input, Result, Warnings, limits};

/// A longer list in one record is an image or a block of samples, not so many channels.
pub const LIST_ITEMS: usize = 64;
/// The most that a key or a value takes in memory once it is parsed.
const PARSED_BYTES: usize = 256;

/// The values that are no list or object, each by the path to it: `wrench.force.z`, `q.0`.
pub fn flatten(
    name: &str,
    value: Value,
    fields: &mut Vec<(String, Value)>,
    warnings: &mut Warnings,
) {
    let inner = |key: &str| if name.is_empty() { key.to_owned() } else { format!("{name}.{key}") };
    match value {
        _ if name.len() > limits::NAME_BYTES => {
            warnings.add("a value's name is too long: left out")
        }
        Value::Array(items) if items.len() > LIST_ITEMS => warn_of_list(name, warnings),
        Value::Array(items) => {
            for (index, item) in items.into_iter().enumerate() {
                let key = if name.is_empty() {
                    format!("column {}", index + 1)
                } else {
                    index.to_string()
                };
                flatten(&inner(&key), item, fields, warnings);
            }
        }
        Value::Object(entries) => {
            entries
                .into_iter()
                .for_each(|(key, entry)| flatten(&inner(&key), entry, fields, warnings));
        }
        value => fields.push((name.to_owned(), value)),
    }
}

/// To be asked before `json` is parsed. Ordinary records are too short to need it.
pub fn check_memory(json: &[u8]) -> Result<()> {
    if json.len() < 1 << 16 {
        return Ok(());
    }
    limits::check_memory(
        json.len() + PARSED_BYTES * memchr::memchr3_iter(b',', b':', b'[', json).count(),
    )
}

fn warn_of_list(name: &str, warnings: &mut Warnings) {
    warnings.add(format!("`{name}` is a list of over {LIST_ITEMS} values: left out"));
}

pub struct Records {
    names: Vec<String>,
    columns: HashMap<String, usize>,
    /// Each row ends with its last value.
    rows: Transcript,
    count: u64,
}

impl Records {
    pub fn new() -> Result<Self> {
        Ok(Self { names: Vec::new(), columns: HashMap::new(), rows: Transcript::new()?, count: 0 })
    }

    pub fn add(&mut self, fields: Vec<(String, Value)>) -> Result<()> {
        let mut cells = Vec::new();
        for (name, value) in fields.into_iter().filter(|(_, value)| !value.is_null()) {
            let column = *self.columns.entry(name).or_insert_with_key(|name| {
                self.names.push(name.clone());
                self.names.len() - 1
            });
            limits::check_columns(self.names.len())?;
            cells.push((column as u32, value));
        }
        cells.sort_by_key(|(column, _)| *column);
        cells.dedup_by_key(|(column, _)| *column);
        let mut at = 0;
        for (column, value) in cells {
            self.rows.repeat(b'\t', column - std::mem::replace(&mut at, column))?;
            self.rows.value(&value)?;
        }
        self.count += 1;
        if self.count * self.names.len() as u64 > limits::RECORD_CELLS {
            return Err(FileError::new(
                "it has too many records of too many names; save fewer of either",
            ));
        }
        Ok(self.rows.repeat(b'\n', 1)?)
    }

    pub fn finish(self) -> Result<Input> {
        let mut table = Transcript::new()?;
        table.heading(self.names.iter())?;
        for row in BufReader::new(self.rows.finish()?).split(b'\n') {
            let row = row?;
            let cells = memchr::memchr_iter(b'\t', &row).count() + 1;
            table.0.write_all(&row)?;
            table.repeat(b'\t', self.names.len().saturating_sub(cells) as u32)?;
            table.repeat(b'\n', 1)?;
        }
        table.finish()
    }
}
