//! A Parquet table.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Seek};

use parquet::column::page::Page;
use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, FileReader, Length, SerializedFileReader};
use parquet::record::Field;

use super::{Transcript, too_large};
use crate::formats::export::{UNITS_KEY, utc};
use crate::formats::{FileError, Input, Result, limits};
use crate::signal::Timestamp;

pub const MAGIC: &[u8] = b"PAR1";
/// In Thrift's compact protocol, the next field if it is a 32-bit integer.
const NEXT_I32: u8 = 0x15;
/// A page's header starts with two such fields: its type, in a byte, and its size, in up to five.
const PAGE_SIZE_END: usize = 8;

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
    check_dictionaries(&file).map_err(unreadable)?;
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

/// The library sets aside room for as many values as a dictionary claims, before it reads one.
fn check_dictionaries(file: &impl FileReader) -> parquet::errors::Result<()> {
    for group in 0..file.num_row_groups() {
        let group = file.get_row_group(group)?;
        for column in 0..group.num_columns() {
            let mut pages = group.get_column_page_reader(column)?;
            while let Some(next) = pages.peek_next_page()? {
                if !next.is_dict {
                    pages.skip_next_page()?;
                } else if let Some(Page::DictionaryPage { buf, num_values, .. }) =
                    pages.get_next_page()?
                    // A truth value takes one bit.
                    && num_values as usize > 8 * buf.len()
                {
                    let problem = "a dictionary claims more values than it holds";
                    return Err(ParquetError::General(problem.to_owned()));
                }
            }
        }
    }
    Ok(())
}

/// The unpacked size, if these bytes start a page's header. The footer is read the same way.
fn page_bytes(header: &[u8]) -> Option<u64> {
    let [NEXT_I32, _, NEXT_I32, zigzag @ ..] = header else { return None };
    let doubled = prost::decode_length_delimiter(zigzag).ok()?;
    Some(doubled as u64 / 2)
}

impl Length for Input {
    fn len(&self) -> u64 {
        Self::len(self)
    }
}

impl ChunkReader for Input {
    type T = BufReader<Self>;

    fn get_read(&self, start: u64) -> parquet::errors::Result<Self::T> {
        // The library sets aside whatever a page claims, and reads each page's header from here.
        let claimed = self.bytes_at(start, PAGE_SIZE_END).ok().and_then(|it| page_bytes(&it));
        if claimed > Some(limits::UNPACKED_BYTES) {
            let most = limits::UNPACKED_BYTES >> 20;
            return Err(ParquetError::General(format!("a page unpacks to over {most} MiB")));
        }
        let mut input = self.clone();
        input.seek(io::SeekFrom::Start(start))?;
        Ok(BufReader::new(input))
    }

    fn get_bytes(&self, start: u64, length: usize) -> parquet::errors::Result<bytes::Bytes> {
        Ok(self.bytes_at(start, length)?.into())
    }
}
