//! A Parquet table.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Seek};

use parquet::file::reader::{ChunkReader, FileReader, Length, SerializedFileReader};
use parquet::record::Field;

use super::{Transcript, too_large};
use crate::formats::export::{UNITS_KEY, utc};
use crate::formats::{FileError, Input, Result, limits};
use crate::signal::Timestamp;

pub const MAGIC: &[u8] = b"PAR1";

pub fn transcribe(input: Input) -> Result<Input> {
    let unreadable = |error| {
        FileError::new(format!(
            "its Parquet cannot be read ({error}); save it with snappy or zstd, or as CSV"
        ))
    };
    let file = SerializedFileReader::new(input).map_err(unreadable)?;
    let metadata = file.metadata().file_metadata();
    let sizes = file.metadata().row_groups().iter().map(|group| group.total_byte_size() as u64);
    if sizes.max() > Some(limits::UNPACKED_BYTES)
        || metadata.schema_descr().num_columns() > limits::CHANNELS
    {
        return Err(too_large());
    }
    let units = metadata.key_value_metadata().into_iter().flatten().find(|it| it.key == UNITS_KEY);
    let units: BTreeMap<String, String> =
        units.and_then(|it| serde_json::from_str(it.value.as_ref()?).ok()).unwrap_or_default();
    // In our own files it only repeats `time_s`.
    let is_kept = |name: &str| units.is_empty() || name != "utc";
    let mut out = Transcript::new()?;
    for name in metadata.schema().get_fields().iter().map(|it| it.name()).filter(|it| is_kept(it)) {
        match units.get(name) {
            Some(unit) => out.text(format_args!("{name} [{unit}]")),
            None => out.text(name),
        }?;
        out.repeat(b'\t', 1)?;
    }
    for row in file.get_row_iter(None).map_err(unreadable)? {
        out.repeat(b'\n', 1)?;
        for (_, field) in row.map_err(unreadable)?.get_column_iter().filter(|it| is_kept(it.0)) {
            let stamp = |count: i64, nanos: i64| {
                utc(Timestamp(count.saturating_mul(nanos))).unwrap_or_default()
            };
            match field {
                Field::Null => Ok(()),
                Field::Double(value) => out.number(value),
                Field::Float(value) => out.number(value),
                Field::Str(text) => out.text(text),
                Field::TimestampMillis(count) => out.text(stamp(*count, 1_000_000)),
                Field::TimestampMicros(count) => out.text(stamp(*count, 1000)),
                other => out.text(other),
            }?;
            out.repeat(b'\t', 1)?;
        }
    }
    out.repeat(b'\n', 1)?;
    out.finish()
}

impl Length for Input {
    fn len(&self) -> u64 {
        Self::len(self)
    }
}

impl ChunkReader for Input {
    type T = BufReader<Self>;

    fn get_read(&self, start: u64) -> parquet::errors::Result<Self::T> {
        let mut input = self.clone();
        input.seek(io::SeekFrom::Start(start))?;
        Ok(BufReader::new(input))
    }

    fn get_bytes(&self, start: u64, length: usize) -> parquet::errors::Result<bytes::Bytes> {
        Ok(self.bytes_at(start, length)?.into())
    }
}
