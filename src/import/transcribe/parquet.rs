//! A Parquet table.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Seek};

use jiff::tz::TimeZone;
use parquet::basic::{LogicalType, TimeUnit};
use parquet::column::page::Page;
use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, FileReader, Length, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::Type;

use super::arrow_schema;
use super::transcript::{Table, Transcript, too_large};
use crate::export::UNITS_KEY;
use crate::import::{FileError, Input, Result, limits};

pub const MAGIC: &[u8] = b"PAR1";
/// In Thrift's compact protocol, the next field if it is a 32-bit integer.
const NEXT_I32: u8 = 0x15;
/// A page's header starts with two such fields: its type, in a byte, and its size, in up to five.
const PAGE_SIZE_END: usize = 8;

pub fn transcribe(input: Input) -> Result<Table> {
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
    let entry =
        |key| metadata.key_value_metadata()?.iter().find(|it| it.key == key)?.value.as_deref();
    let units: BTreeMap<String, String> =
        entry(UNITS_KEY).and_then(|it| serde_json::from_str(it).ok()).unwrap_or_default();
    let types = metadata.schema().get_fields();
    let durations =
        entry(arrow_schema::KEY).and_then(|it| arrow_schema::duration_units(it, types.len()));
    // In our own files it only repeats `time_s`.
    let is_kept = |name: &str| units.is_empty() || name != "utc";
    let mut out = Transcript::new()?;
    for (index, name) in types.iter().map(|it| it.name()).enumerate().filter(|it| is_kept(it.1)) {
        match units.get(name).map(String::as_str).or_else(|| durations.as_ref()?[index]) {
            Some(unit) => out.text(format_args!("{name} [{unit}]")),
            None => out.text(name),
        }?;
        out.repeat(b'\t', 1)?;
    }
    for row in file.get_row_iter(None).map_err(unreadable)? {
        out.repeat(b'\n', 1)?;
        let row = row.map_err(unreadable)?;
        for ((_, field), column) in row.get_column_iter().zip(types).filter(|it| is_kept(it.0.0)) {
            match (field, clock_time(field, column)) {
                (_, Some(time)) => out.text(time),
                (Field::Null, _) => Ok(()),
                (Field::Double(value), _) => out.number(value),
                (Field::Float(value), _) => out.number(value),
                (Field::Str(text), _) => out.text(text),
                (other, _) => out.text(other),
            }?;
            out.repeat(b'\t', 1)?;
        }
    }
    out.repeat(b'\n', 1)?;
    out.finish().map(Table::saved)
}

/// A date or time as text, which has a zone only if the column's type gives one.
fn clock_time(field: &Field, column: &Type) -> Option<String> {
    let kind = column.get_basic_info().logical_type_ref();
    let nanos = match (field, kind) {
        (Field::TimestampMillis(count), _) => i128::from(*count) * 1_000_000,
        (Field::TimestampMicros(count), _) => i128::from(*count) * 1000,
        (Field::Long(count), Some(LogicalType::Timestamp(it) | LogicalType::Time(it))) => {
            i128::from(*count)
                * match it.unit {
                    TimeUnit::MILLIS => 1_000_000,
                    TimeUnit::MICROS => 1000,
                    TimeUnit::NANOS => 1,
                }
        }
        _ => return None,
    };
    let civil = TimeZone::UTC.to_datetime(jiff::Timestamp::from_nanosecond(nanos).ok()?);
    Some(match kind {
        Some(LogicalType::Time(_)) => civil.time().to_string(),
        Some(LogicalType::Timestamp(it)) if !it.is_adjusted_to_u_t_c => civil.to_string(),
        _ => format!("{civil}Z"),
    })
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
