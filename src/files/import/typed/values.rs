//! The values of a typed file, a few thousand rows at a time.

use std::borrow::Cow;

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use crate::files::import::table::number::is_text;
use crate::files::import::time::Stamp;

/// Small enough for a chunk to stay in the processor's cache.
pub const CHUNK_VALUES: usize = 1 << 15;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Value {
    /// NaN is a blank.
    Number(f64),
    /// Too large for a float to hold exactly.
    Whole(i64),
    Text(Cow<'static, str>),
    /// Nanoseconds since 1970, or since midnight.
    Time(i64, Dial),
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum Dial {
    Utc,
    /// Of a zone that the file does not name.
    Local,
    OfDay,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Values {
    Numbers(Vec<f64>),
    Mixed(Vec<Value>),
}

/// What a column, or the list of columns, lacks at its end is blank.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Chunk {
    pub rows: usize,
    pub columns: Vec<Values>,
}

impl Value {
    pub const BLANK: Self = Self::Number(f64::NAN);

    pub fn whole(number: i64) -> Self {
        let is_exact = number.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS;
        if is_exact { Self::Number(number as f64) } else { Self::Whole(number) }
    }

    /// `None` for what is neither a number nor a blank.
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Number(number) => Some(number),
            Self::Whole(number) => Some(number as f64),
            Self::Text(_) | Self::Time(..) => None,
        }
    }

    pub fn stamp(&self) -> Option<Stamp> {
        let Self::Time(nanos, dial) = *self else { return None };
        let whole = Stamp::of_civil(civil(nanos)?);
        Some(match dial {
            Dial::Utc => Stamp { offset: Some(0), ..whole },
            Dial::Local => whole,
            Dial::OfDay => Stamp { date: None, ..whole },
        })
    }

    pub fn text(&self) -> Cow<'_, str> {
        match *self {
            Self::Number(number) if number.is_nan() => "".into(),
            Self::Number(number) => number.to_string().into(),
            Self::Whole(number) => number.to_string().into(),
            Self::Text(ref text) => text.trim().into(),
            Self::Time(nanos, dial) => civil(nanos).map_or_else(Cow::default, |time| match dial {
                Dial::Utc => format!("{time}Z").into(),
                Dial::Local => time.to_string().into(),
                Dial::OfDay => time.time().to_string().into(),
            }),
        }
    }

    /// With an exponent, 1.234 cannot be taken for thousands.
    pub fn shown(&self) -> String {
        match *self {
            Self::Number(number) if number.is_finite() => format!("{number:e}"),
            _ => self.text().into_owned(),
        }
    }
}

fn civil(nanos: i64) -> Option<DateTime> {
    Some(TimeZone::UTC.to_datetime(jiff::Timestamp::from_nanosecond(nanos.into()).ok()?))
}

impl Default for Values {
    fn default() -> Self {
        Self::Numbers(Vec::new())
    }
}

impl Values {
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Mixed(values) => values.len(),
        }
    }

    #[inline]
    pub fn push(&mut self, value: Value) {
        match (&mut *self, value) {
            (Self::Numbers(numbers), Value::Number(number)) => numbers.push(number),
            (Self::Numbers(numbers), other) => {
                *self = Self::Mixed(numbers.drain(..).map(Value::Number).chain([other]).collect());
            }
            (Self::Mixed(values), value) => values.push(value),
        }
    }

    pub fn get(&self, row: usize) -> Cow<'_, Value> {
        let found = match self {
            Self::Numbers(numbers) => numbers.get(row).map(|it| Cow::Owned(Value::Number(*it))),
            Self::Mixed(values) => values.get(row).map(Cow::Borrowed),
        };
        found.unwrap_or(Cow::Owned(Value::BLANK))
    }

    /// Up to `count` of them.
    pub fn part(&self, start: usize, count: usize) -> Self {
        let rows = start.min(self.len())..(start + count).min(self.len());
        match self {
            Self::Numbers(numbers) => Self::Numbers(numbers[rows].to_vec()),
            Self::Mixed(values) => Self::Mixed(values[rows].to_vec()),
        }
    }
}

impl FromIterator<Value> for Values {
    fn from_iter<I: IntoIterator<Item = Value>>(all: I) -> Self {
        let mut values = Self::default();
        all.into_iter().for_each(|value| values.push(value));
        values
    }
}

impl Chunk {
    pub fn rows_for(columns: usize) -> usize {
        CHUNK_VALUES.div_ceil(columns.max(1)).max(256)
    }

    pub fn cell(&self, row: usize, column: usize) -> Cow<'_, Value> {
        self.columns.get(column).map_or(Cow::Owned(Value::BLANK), |values| values.get(row))
    }

    /// Whether the row has text and nothing else, as a record that reports a state does.
    pub fn is_words(&self, row: usize) -> bool {
        let cells = self.columns.iter().map(|values| values.get(row));
        let mut filled = cells.filter(|cell| !cell.number().is_some_and(f64::is_nan)).peekable();
        filled.peek().is_some()
            && filled.all(|cell| matches!(&*cell, Value::Text(it) if is_text(it)))
    }
}
