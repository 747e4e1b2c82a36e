//! Parquet, for a plant's own query engine.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, ConvertedType, Repetition, Type as Physical, ZstdLevel};
use parquet::column::writer::{ColumnCloseResult, get_column_writer, get_typed_column_writer};
use parquet::data_type::{BoolType, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::Result;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use parquet::schema::types::{ColumnDescPtr, Type};
use serde_json::{Value, json};

use super::hole_record::{COLUMNS, HoleRecord, Kind, flat_text};
use super::rows::{Rows, for_each_group, headings};
use crate::files::layout::SIMULATED;
use crate::files::layout::UNITS_KEY;
use crate::pipe::both;
use crate::record::{Batch, SessionInfo};

const VERSION: &str = "1";
const LEADING: [(&str, Kind); 3] =
    [("time_s", Kind::Number), ("utc", Kind::Instant), ("simulated", Kind::Flag)];

pub fn write_samples_parquet(
    out: impl Write + Send,
    info: &SessionInfo,
    batches: impl Iterator<Item = io::Result<Batch>>,
) -> io::Result<()> {
    let names = headings(info, &LEADING.map(|(name, _)| name));
    let units: BTreeMap<_, _> =
        names.iter().zip(info.channels.iter().map(|it| &it.channel.unit)).collect();
    let columns = LEADING.into_iter().chain(names.iter().map(|name| (name.as_str(), Kind::Number)));
    let mut file = create(out, columns, info)?;
    file.append_key_value_metadata(KeyValue::new(UNITS_KEY.to_owned(), json!(units).to_string()));
    let origin = info.span.origin();
    let (schema, properties) =
        (file.schema_descr().columns().to_vec(), Arc::clone(file.properties()));
    let encode = |rows: &Rows, index: usize| {
        let (chunk, times) = (ColumnChunk(&schema[index], &properties), rows.times.iter());
        match index.checked_sub(LEADING.len()) {
            Some(channel) => chunk.of_numbers(&rows.columns[channel]),
            None if index == 0 => chunk.of_numbers(&Vec::from_iter(times.map(|it| *it - origin))),
            None if index == 1 => {
                chunk.of::<Int64Type>(times.map(|time| time.is_calendar().then_some(time.0 / 1000)))
            }
            None => chunk.of_all::<BoolType>(&vec![info.simulated; times.len()]),
        }
    };
    for_each_group(info, batches, |rows| {
        let every_other = |first| {
            (first..schema.len()).step_by(2).map(|index| encode(rows, index)).collect::<Vec<_>>()
        };
        let mut halves = both(|| every_other(0), || every_other(1)).map(Vec::into_iter);
        append(&mut file, (0..).map_while(|index| halves[index % 2].next()))
    })?;
    Ok(file.close().map(drop)?)
}

pub fn write_holes_parquet(
    out: impl Write + Send,
    info: &SessionInfo,
    holes: &[HoleRecord],
) -> io::Result<()> {
    let holes: Vec<_> = holes.iter().map(|hole| json!(hole)).collect();
    let mut file = create(out, COLUMNS.iter().copied(), info)?;
    let (schema, properties) =
        (file.schema_descr().columns().to_vec(), Arc::clone(file.properties()));
    let micros =
        |cell: &Value| Some(cell.as_str()?.parse::<jiff::Timestamp>().ok()?.as_microsecond());
    let encode = |((name, kind), column): (&(&str, Kind), _)| {
        let chunk = ColumnChunk(column, &properties);
        let cells = holes.iter().map(|hole| &hole[name]);
        match kind {
            Kind::Number => chunk.of::<DoubleType>(cells.map(Value::as_f64)),
            Kind::Count => chunk.of::<Int64Type>(cells.map(Value::as_i64)),
            Kind::Flag => chunk.of::<BoolType>(cells.map(Value::as_bool)),
            Kind::Instant => chunk.of::<Int64Type>(cells.map(micros)),
            Kind::Text => {
                chunk.of::<ByteArrayType>(cells.map(|it| Some(flat_text(it)?.into_bytes().into())))
            }
        }
    };
    append(&mut file, COLUMNS.iter().zip(&schema).map(encode))?;
    Ok(file.close().map(drop)?)
}

fn create<'a, W: Write + Send>(
    out: W,
    columns: impl Iterator<Item = (&'a str, Kind)>,
    info: &SessionInfo,
) -> Result<SerializedFileWriter<W>> {
    let field = |(name, kind)| {
        let (physical, meaning) = match kind {
            Kind::Number => (Physical::DOUBLE, ConvertedType::NONE),
            Kind::Count => (Physical::INT64, ConvertedType::NONE),
            Kind::Flag => (Physical::BOOLEAN, ConvertedType::NONE),
            Kind::Instant => (Physical::INT64, ConvertedType::TIMESTAMP_MICROS),
            Kind::Text => (Physical::BYTE_ARRAY, ConvertedType::UTF8),
        };
        let field = Type::primitive_type_builder(name, physical).with_converted_type(meaning);
        field.with_repetition(Repetition::OPTIONAL).build().map(Arc::new)
    };
    let schema = Type::group_type_builder("drillscope")
        .with_fields(columns.map(field).collect::<Result<_>>()?);
    let data = if info.simulated { SIMULATED } else { "measured" };
    let metadata = [("version", VERSION), ("source", &info.source), ("data", data)]
        .map(|(key, value)| KeyValue::new(format!("drillscope.{key}"), value.to_owned()));
    let properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        // Times never repeat, so a dictionary of them is wasted work.
        .set_column_dictionary_enabled("time_s".into(), false)
        .set_column_dictionary_enabled("utc".into(), false)
        .set_write_batch_size(8192)
        .set_key_value_metadata(Some(metadata.into()));
    SerializedFileWriter::new(out, Arc::new(schema.build()?), Arc::new(properties.build()))
}

type Encoded = Result<(Bytes, ColumnCloseResult)>;

/// Encodes one column of a row group in memory, so that several can be encoded at once.
struct ColumnChunk<'a>(&'a ColumnDescPtr, &'a Arc<WriterProperties>);

impl ColumnChunk<'_> {
    fn of<T: DataType>(&self, cells: impl ExactSizeIterator<Item = Option<T::T>>) -> Encoded {
        let (mut present, mut values) =
            (Vec::with_capacity(cells.len()), Vec::with_capacity(cells.len()));
        for cell in cells {
            present.push(i16::from(cell.is_some()));
            values.extend(cell);
        }
        self.encode::<T>(&values, &present)
    }

    /// NaN is null.
    fn of_numbers(&self, numbers: &[f64]) -> Encoded {
        match numbers.iter().fold(false, |any, number| any | number.is_nan()) {
            true => {
                self.of::<DoubleType>(numbers.iter().map(|it| Some(*it).filter(|it| !it.is_nan())))
            }
            false => self.of_all::<DoubleType>(numbers),
        }
    }

    fn of_all<T: DataType>(&self, values: &[T::T]) -> Encoded {
        self.encode::<T>(values, &vec![1; values.len()])
    }

    fn encode<T: DataType>(&self, values: &[T::T], present: &[i16]) -> Encoded {
        let mut bytes = TrackedWrite::new(Vec::new());
        let pages = Box::new(SerializedPageWriter::new(&mut bytes));
        let mut writer = get_typed_column_writer::<T>(get_column_writer(
            Arc::clone(self.0),
            Arc::clone(self.1),
            pages,
        ));
        writer.write_batch(values, Some(present), None)?;
        let closed = writer.close()?;
        Ok((bytes.into_inner()?.into(), closed))
    }
}

fn append(
    file: &mut SerializedFileWriter<impl Write + Send>,
    columns: impl Iterator<Item = Encoded>,
) -> io::Result<()> {
    let mut group = file.next_row_group()?;
    for column in columns {
        let (bytes, closed) = column?;
        group.append_column(&bytes, closed)?;
    }
    Ok(group.close().map(drop)?)
}
