//! Parquet, for a plant's own query engine.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::{Compression, ConvertedType, Repetition, Type as Physical, ZstdLevel};
use parquet::data_type::{BoolType, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::types::Type;
use serde_json::{Value, json};

use super::hole_record::{COLUMNS, HoleRecord, Kind, flat_text};
use super::rows::{for_each_group, headings};
use crate::formats::text::SIMULATED;
use crate::record::{Batch, SessionInfo};

/// Of the file's metadata: a JSON object that gives each column's unit.
pub const UNITS_KEY: &str = "drillscope.units";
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
    for_each_group(info, batches, |rows| {
        let (mut group, times) = (file.next_row_group()?, rows.times.iter());
        column::<DoubleType>(&mut group, times.clone().map(|time| Some(*time - origin)))?;
        column::<Int64Type>(
            &mut group,
            times.clone().map(|time| time.is_calendar().then_some(time.0 / 1000)),
        )?;
        column::<BoolType>(&mut group, times.map(|_| Some(info.simulated)))?;
        for values in &rows.columns {
            column::<DoubleType>(
                &mut group,
                values.iter().map(|it| Some(*it).filter(|it| !it.is_nan())),
            )?;
        }
        Ok(group.close().map(drop)?)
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
    let mut group = file.next_row_group()?;
    let micros =
        |cell: &Value| Some(cell.as_str()?.parse::<jiff::Timestamp>().ok()?.as_microsecond());
    for (name, kind) in COLUMNS {
        let cells = holes.iter().map(|hole| &hole[name]);
        match kind {
            Kind::Number => column::<DoubleType>(&mut group, cells.map(Value::as_f64)),
            Kind::Count => column::<Int64Type>(&mut group, cells.map(Value::as_i64)),
            Kind::Flag => column::<BoolType>(&mut group, cells.map(Value::as_bool)),
            Kind::Instant => column::<Int64Type>(&mut group, cells.map(micros)),
            Kind::Text => column::<ByteArrayType>(
                &mut group,
                cells.map(|it| Some(flat_text(it)?.into_bytes().into())),
            ),
        }?;
    }
    group.close()?;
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
        .set_key_value_metadata(Some(metadata.into()));
    SerializedFileWriter::new(out, Arc::new(schema.build()?), Arc::new(properties.build()))
}

fn column<T: DataType>(
    group: &mut SerializedRowGroupWriter<impl Write + Send>,
    cells: impl Iterator<Item = Option<T::T>>,
) -> Result<()> {
    let mut present = Vec::new();
    let values: Vec<_> =
        cells.inspect(|cell| present.push(i16::from(cell.is_some()))).flatten().collect();
    let mut writer =
        group.next_column()?.ok_or_else(|| ParquetError::General("a column too many".into()))?;
    writer.typed::<T>().write_batch(&values, Some(&present), None)?;
    writer.close()
}
