//! Clock times that one cell cannot explain, but a column or its unit can.

use super::Head;
use crate::files::import::error::in_quotes;
use crate::files::import::names::Label;
use crate::files::import::time::{Fields, HOUR, Stamp};
use crate::files::import::{FileError, Result, Warnings};

/// From 01:00:00 on, a compact time has five digits.
const LEAST_COMPACT: f64 = 10_000.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Spelling {
    Usual,
    /// `12:30` is twelve and a half minutes.
    MinutesSeconds,
    /// `125958` or `20260314125958`.
    Compact,
    /// `10:00:05:7` is 7 ms past the second.
    BareMilliseconds,
}

impl Spelling {
    pub fn parse(self, text: &str) -> Option<Stamp> {
        match self {
            Self::Usual => Stamp::parse(text),
            Self::MinutesSeconds => Stamp::parse(text).map(|stamp| match stamp.fields {
                Fields::Two => Stamp {
                    nanos_of_day: stamp.nanos_of_day.map(|nanos| nanos / 60),
                    fields: Fields::MinutesSeconds,
                    ..stamp
                },
                _ => stamp,
            }),
            Self::BareMilliseconds => {
                let (whole, millis) = text.rsplit_once(':')?;
                Stamp::parse(&format!("{whole}:{millis:0>3}"))
            }
            // A typed number is shown with exponents.
            Self::Compact if text.contains('e') => {
                Stamp::parse_compact(&text.parse::<f64>().ok()?.to_string())
            }
            Self::Compact => Stamp::parse_compact(text),
        }
    }

    /// For a column of clock times. Beside a date or `PM`, two fields are hours and minutes.
    pub fn of_stamps(
        head: &Head,
        column: usize,
        label: &Label,
        has_date_column: bool,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let is_unclear =
            |it: &Stamp| it.fields == Fields::Two && it.date.is_none() && !it.is_twelve_hour;
        let mut unclear = head.column(column).filter_map(Stamp::parse).filter(is_unclear);
        let (name, unit) = (&label.name, label.unit.to_lowercase());
        let quoted = in_quotes(name);
        let after_seconds =
            |cell: &str| Some(cell.splitn(4, ':').nth(3)?.trim_start_matches(':').len());
        let digits = head.column(column).map(after_seconds);
        if digits.clone().max() == Some(Some(3)) && matches!(digits.min(), Some(Some(1 | 2))) {
            Ok(Self::BareMilliseconds)
        } else if ["mm:ss", "m:ss", "min:s", "min:sec"].contains(&unit.as_str()) {
            Ok(Self::MinutesSeconds)
        } else if unit.starts_with('h') || has_date_column || unclear.clone().next().is_none() {
            Ok(Self::Usual)
        } else if unclear.any(|stamp| stamp.nanos_of_day > Some(24 * HOUR)) {
            warnings.add(format!("`{name}` passes 24:00: read as mm:ss (--unit '{quoted}=hh:mm')"));
            Ok(Self::MinutesSeconds)
        } else {
            Err(FileError::on_line(
                head.first_line,
                format!(
                    "`{name}` may be minutes and seconds, or hours and minutes; give --unit \
                     '{quoted}=mm:ss' or --unit '{quoted}=hh:mm'"
                ),
            ))
        }
    }

    /// For a column of numbers. `None` if they count time, rather than spell it.
    pub fn of_numbers(
        head: &Head,
        column: usize,
        label: &Label,
        warnings: &mut Warnings,
    ) -> Option<Self> {
        let (name, unit) = (&label.name, label.unit.to_lowercase());
        if unit.contains("hhmmss") {
            return Some(Self::Compact);
        }
        let numbers = head.numbers(column);
        if !unit.is_empty() || *numbers.first()? < LEAST_COMPACT {
            return None;
        }
        let stamps = numbers.iter().map(|number| Stamp::parse_compact(&number.to_string()));
        if head.column(column).next().and_then(|it| Self::Compact.parse(it))?.date.is_some() {
            return Some(Self::Compact);
        }
        let of_day = stamps.map(|stamp| Some(stamp?.nanos_of_day? as f64));
        if is_steady(&of_day.collect::<Option<Vec<_>>>()?) && !is_steady(&numbers) {
            warnings.add(format!("`{name}` skips from 59 to 00: read as hhmmss (--unit)"));
            return Some(Self::Compact);
        }
        warnings.add(format!(
            "`{name}` is read as a count; for a clock, give --unit '{}=hhmmss'",
            in_quotes(name)
        ));
        None
    }
}

/// Whether no step forward is several times another.
fn is_steady(times: &[f64]) -> bool {
    let steps = times.windows(2).map(|pair| pair[1] - pair[0]).filter(|step| *step > 0.0);
    steps.clone().fold(0.0, f64::max) <= 3.0 * steps.fold(f64::INFINITY, f64::min)
}
