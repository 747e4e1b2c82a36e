//! What a clock that is a plain number counts.

use crate::files::import::columns::Column;
use crate::files::import::error::in_quotes;
use crate::files::import::names::{key, seconds_in};
use crate::files::import::{FileError, Result, Warnings};
use crate::signal::Conversion;

const DAY_S: f64 = 86_400.0;
/// The day that a spreadsheet gives to 1970-01-01.
const SERIAL_1970: f64 = 25_569.0;
/// The day that MATLAB's `datenum` gives to it.
const DATENUM_1970: f64 = 719_529.0;

/// A spreadsheet's count of days has a date's name, or more decimals than any clock gives seconds.
pub fn is_serial_date(column: &Column, sample: &[f64]) -> bool {
    is_days_from(SERIAL_1970, column, sample)
}

fn is_days_from(day_1970: f64, column: &Column, sample: &[f64]) -> bool {
    let is_fine = |time: &f64| (0.01..0.99).contains(&(time * 1e6).fract());
    column.label.unit.is_empty()
        && sample.first().is_some_and(|day| (0.0..2.0 * SERIAL_1970).contains(&(day - day_1970)))
        && (key(&column.label.name).starts_with("dat") || sample.iter().any(is_fine))
}

/// `sample` is the column's first numbers.
pub fn seconds_of(column: &Column, sample: &[f64], warnings: &mut Warnings) -> Result<Conversion> {
    let (name, unit) = (&column.label.name, &column.label.unit);
    let mut assume = |what: &str, scale| {
        warnings.add(format!("`{name}` has no unit: read as {what} (--unit)"));
        scale
    };
    let scale = match sample.first().map_or(0.0, |first| first.abs()) {
        _ if !unit.is_empty() => seconds_in(unit).ok_or_else(|| {
            FileError::new(format!(
                "`{name}` is in `{unit}`, which is no unit of time; give --unit '{}=s', with \
                 --scale if need be",
                in_quotes(name)
            ))
        })?,
        _ if is_serial_date(column, sample) => {
            let scale = assume("a spreadsheet's days", DAY_S);
            return Ok(Conversion { scale, offset: -SERIAL_1970 * DAY_S });
        }
        _ if is_days_from(DATENUM_1970, column, sample) => {
            let scale = assume("MATLAB's days", DAY_S);
            return Ok(Conversion { scale, offset: -DATENUM_1970 * DAY_S });
        }
        1e17.. => assume("nanoseconds since 1970", 1e-9),
        1e14.. => assume("microseconds since 1970", 1e-6),
        1e11.. => assume("milliseconds since 1970", 1e-3),
        _ if sample.iter().all(|time| time.fract() == 0.0) => assume("seconds", 1.0),
        _ => 1.0,
    };
    Ok(Conversion { scale: scale * column.scale, offset: 0.0 })
}
