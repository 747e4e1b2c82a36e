//! One column of one row group, as values.

use parquet::basic::{LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::RowGroupReader;
use parquet::record::Field;
use parquet::schema::types::ColumnDescPtr;

use crate::files::import::typed::values::{Dial, Value, Values};

pub struct Column {
    reader: ColumnReader,
    kind: ColumnDescPtr,
}

impl Column {
    pub fn open(group: &dyn RowGroupReader, index: usize) -> Result<Self> {
        let kind = group.metadata().column(index).column_descr_ptr();
        Ok(Self { reader: group.get_column_reader(index)?, kind })
    }

    pub fn read(&mut self, rows: usize) -> Result<Values> {
        use ColumnReader::*;
        let (kind, clock) = (&self.kind, clock_of(&self.kind));
        let wanted = Wanted { rows, full_level: kind.max_def_level() };
        let time =
            |count: i64, (nanos, dial): (i64, Dial)| Value::Time(count.saturating_mul(nanos), dial);
        match &mut self.reader {
            DoubleColumnReader(reader) => wanted.numbers(reader),
            FloatColumnReader(reader) => wanted.numbers(reader),
            BoolColumnReader(reader) => wanted
                .values(reader, |it| Ok(Value::Text(if it { "true" } else { "false" }.into()))),
            Int32ColumnReader(reader) => wanted.values(reader, |it| {
                Ok(clock.map_or_else(
                    || value(Field::convert_int32(kind, it)),
                    |clock| time(it.into(), clock),
                ))
            }),
            Int64ColumnReader(reader) => wanted.values(reader, |it| {
                Ok(clock
                    .map_or_else(|| value(Field::convert_int64(kind, it)), |clock| time(it, clock)))
            }),
            Int96ColumnReader(reader) => {
                wanted.values(reader, |it| Ok(Value::Time(it.to_nanos(), Dial::Utc)))
            }
            ByteArrayColumnReader(reader) => {
                wanted.values(reader, |it| Field::convert_byte_array(kind, it).map(value))
            }
            FixedLenByteArrayColumnReader(reader) => {
                wanted.values(reader, |it| Field::convert_byte_array(kind, it.into()).map(value))
            }
        }
    }
}

/// The nanoseconds in one count, for a column of times.
fn clock_of(kind: &ColumnDescPtr) -> Option<(i64, Dial)> {
    let (unit, dial) = match kind.logical_type_ref()? {
        LogicalType::Timestamp(it) if it.is_adjusted_to_u_t_c => (&it.unit, Dial::Utc),
        LogicalType::Timestamp(it) => (&it.unit, Dial::Local),
        LogicalType::Time(it) => (&it.unit, Dial::OfDay),
        _ => return None,
    };
    let nanos = match unit {
        TimeUnit::MILLIS => 1_000_000,
        TimeUnit::MICROS => 1000,
        TimeUnit::NANOS => 1,
    };
    Some((nanos, dial))
}

#[inline]
fn value(field: Field) -> Value {
    match field {
        Field::Byte(number) => Value::Number(number.into()),
        Field::Short(number) => Value::Number(number.into()),
        Field::Int(number) => Value::Number(number.into()),
        Field::UByte(number) => Value::Number(number.into()),
        Field::UShort(number) => Value::Number(number.into()),
        Field::UInt(number) => Value::Number(number.into()),
        Field::Float16(number) => Value::Number(number.into()),
        Field::Long(number) => Value::whole(number),
        Field::ULong(number) => {
            number.try_into().map_or(Value::Number(number as f64), Value::whole)
        }
        Field::TimestampMillis(count) => Value::Time(count.saturating_mul(1_000_000), Dial::Utc),
        Field::TimestampMicros(count) => Value::Time(count.saturating_mul(1000), Dial::Utc),
        Field::Str(text) => Value::Text(text.into()),
        // The library gives a decimal or a date only as bytes or as text.
        Field::Decimal(_) => field.to_string().parse().map_or(Value::BLANK, Value::Number),
        other => Value::Text(other.to_string().into()),
    }
}

#[derive(Clone, Copy)]
struct Wanted {
    rows: usize,
    /// The definition level of a value that is not null.
    full_level: i16,
}

impl Wanted {
    fn numbers<T: DataType<T: Into<f64>>>(
        self,
        reader: &mut ColumnReaderImpl<T>,
    ) -> Result<Values> {
        let (present, levels) = self.read(reader)?;
        let numbers = present.into_iter().map(Into::into).collect();
        Ok(Values::Numbers(self.spread(numbers, &levels, f64::NAN)))
    }

    fn values<T: DataType>(
        self,
        reader: &mut ColumnReaderImpl<T>,
        convert: impl Fn(T::T) -> Result<Value>,
    ) -> Result<Values> {
        let (present, levels) = self.read(reader)?;
        let values = present.into_iter().map(convert).collect::<Result<_>>()?;
        Ok(Values::Mixed(self.spread(values, &levels, Value::BLANK)))
    }

    /// The values that are not null, and each row's level.
    fn read<T: DataType>(self, reader: &mut ColumnReaderImpl<T>) -> Result<(Vec<T::T>, Vec<i16>)> {
        let (mut present, mut levels) = (Vec::new(), Vec::new());
        let (rows, ..) = reader.read_records(self.rows, Some(&mut levels), None, &mut present)?;
        if rows < self.rows {
            return Err(ParquetError::General("a column is shorter than its row group".to_owned()));
        }
        Ok((present, levels))
    }

    fn spread<T: Clone>(self, present: Vec<T>, levels: &[i16], blank: T) -> Vec<T> {
        if present.len() == self.rows {
            return present;
        }
        let mut present = present.into_iter();
        let each = levels
            .iter()
            .map(|level| (*level == self.full_level).then(|| present.next()).flatten());
        each.map(|value| value.unwrap_or_else(|| blank.clone())).collect()
    }
}
