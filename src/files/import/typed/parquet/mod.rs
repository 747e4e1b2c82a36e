//! A Parquet table.

mod arrow_schema;
mod column;
mod input;

use std::collections::BTreeMap;
use std::sync::Arc;

use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};

use super::values::Chunk;
use super::{Chunks, Columns};
use crate::files::import::error::excerpt;
use crate::files::import::names::Label;
use crate::files::import::panics::unless_it_panics;
use crate::files::import::{FileError, Input, Result, Warnings, limits};
use crate::files::layout::UNITS_KEY;
use crate::pipe;
use column::Column;

pub const MAGIC: &[u8] = b"PAR1";
/// Unpacking takes longer than all that follows it, and some columns far longer than others.
const MOST_THREADS: usize = 8;

type File = Arc<SerializedFileReader<Input>>;

pub fn read(input: Input, warnings: &mut Warnings) -> Result<Columns> {
    let file = Arc::new(SerializedFileReader::new(input).map_err(unreadable)?);
    let metadata = file.metadata().file_metadata();
    let schema = metadata.schema_descr();
    let sizes = file.metadata().row_groups().iter().map(|group| group.total_byte_size() as u64);
    if sizes.max() > Some(limits::UNPACKED_BYTES) || schema.num_columns() > limits::CHANNELS {
        return Err(limits::too_large());
    }
    input::check_dictionaries(&*file).map_err(unreadable)?;
    let entry =
        |key| metadata.key_value_metadata()?.iter().find(|it| it.key == key)?.value.as_deref();
    let units: BTreeMap<String, String> =
        entry(UNITS_KEY).and_then(|it| serde_json::from_str(it).ok()).unwrap_or_default();
    let roots = schema.root_schema().get_fields().len();
    let durations = entry(arrow_schema::KEY).and_then(|it| arrow_schema::duration_units(it, roots));
    let (mut labels, mut kept) = (Vec::new(), Vec::new());
    for (index, column) in schema.columns().iter().enumerate() {
        let name = column.path().string();
        let duration = || durations.as_ref()?[schema.get_column_root_idx(index)];
        // In our own files `utc` only repeats `time_s`.
        if column.max_rep_level() > 0 {
            warnings.add(format!(
                "{} holds lists: left out",
                excerpt(schema.get_column_root(index).name())
            ));
        } else if units.is_empty() || name != "utc" {
            labels.push(Label::new(
                &name,
                units.get(&name).map(String::as_str).or_else(duration).unwrap_or(""),
            ));
            kept.push(index);
        }
    }
    Ok(Columns { labels, rate_hz: None, chunks: Box::new(move || chunks(&file, &kept)) })
}

fn unreadable(error: ParquetError) -> FileError {
    FileError::new(format!(
        "its Parquet cannot be read ({error}); save it with snappy or zstd, or as CSV"
    ))
}

/// Each thread unpacks some of the columns.
fn chunks(file: &File, columns: &[usize]) -> Chunks {
    let rows = Chunk::rows_for(columns.len());
    let start = |share: &[usize]| {
        let mut share = Share::new(Arc::clone(file), share.to_vec());
        pipe::ahead(std::iter::from_fn(move || unless_it_panics(|| share.read(rows)).transpose()))
    };
    let mut shares: Vec<_> =
        columns.chunks(columns.len().div_ceil(MOST_THREADS).max(1)).map(start).collect();
    Box::new(std::iter::from_fn(move || {
        shares.iter_mut().map_while(Iterator::next).reduce(|left, right| {
            let (mut whole, more) = (left?, right?);
            whole.columns.extend(more.columns);
            Ok(whole)
        })
    }))
}

struct Share {
    file: File,
    columns: Vec<usize>,
    next_group: usize,
    /// Of the present row group.
    readers: Vec<Column>,
    rows_left: usize,
}

impl Share {
    fn new(file: File, columns: Vec<usize>) -> Self {
        Self { file, columns, next_group: 0, readers: Vec::new(), rows_left: 0 }
    }

    fn read(&mut self, most_rows: usize) -> Result<Option<Chunk>> {
        while self.rows_left == 0 {
            if self.next_group == self.file.num_row_groups() {
                return Ok(None);
            }
            let group = self.file.get_row_group(self.next_group).map_err(unreadable)?;
            let open = |index: &usize| Column::open(&*group, *index).map_err(unreadable);
            self.readers = self.columns.iter().map(open).collect::<Result<_>>()?;
            (self.rows_left, self.next_group) =
                (group.metadata().num_rows() as usize, self.next_group + 1);
        }
        let rows = self.rows_left.min(most_rows);
        self.rows_left -= rows;
        let columns = self.readers.iter_mut().map(|it| it.read(rows).map_err(unreadable));
        Ok(Some(Chunk { rows, columns: columns.collect::<Result<_>>()? }))
    }
}
