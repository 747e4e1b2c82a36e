//! Where each row's time comes from.

use super::clock::Clock;
use super::layout::Layout;
use super::spelling::Spelling;
use super::stamp::Stamp;
use super::vendor::Header;
use crate::formats::names::{Certainty, key, seconds_in};
use crate::formats::options::Meaning;
use crate::formats::{Column, FileError, ImportOptions, Result, Warnings};
use crate::signal::Conversion;

const DAY_S: f64 = 86_400.0;
/// The day that a spreadsheet gives to 1970-01-01.
const SERIAL_1970: f64 = 25_569.0;

pub enum Axis {
    /// There are no times.
    Lines,
    Regular {
        start_s: f64,
        step_s: f64,
    },
    /// A count of samples, in which a jump is a gap.
    Sequence {
        column: usize,
        step_s: f64,
        last: Option<f64>,
        steps: f64,
    },
    Numbers {
        column: usize,
        to_seconds: Conversion,
    },
    /// The date may have a column of its own.
    Stamps {
        column: usize,
        date_column: Option<usize>,
        spelling: Spelling,
        clock: Box<Clock>,
    },
}

/// The axes, and for each column the index of its own. Marks every time column as such.
pub fn choose(
    layout: &Layout,
    header: &Header,
    columns: &mut [Column],
    options: &ImportOptions,
    warnings: &mut Warnings,
) -> Result<(Vec<Axis>, Vec<usize>)> {
    let rate_hz = options.rate.or(header.rate_hz);
    let times = find_time_columns(layout, columns, rate_hz.is_some(), warnings);
    let shared = vec![0; columns.len()];
    let Some(&best) = times.first().filter(|_| !options.as_table) else {
        let stated = |column| header.steps_s.get(column).copied().flatten();
        let step_s = rate_hz.map(f64::recip);
        let axis = |column| match (step_s, header.sequence, stated(column)) {
            (Some(step_s), Some(column), _) => {
                Axis::Sequence { column, step_s, last: None, steps: 0.0 }
            }
            (Some(step_s), ..) => Axis::Regular { start_s: 0.0, step_s },
            (None, _, Some((start_s, step_s))) => Axis::Regular { start_s, step_s },
            (None, _, None) => Axis::Lines,
        };
        if step_s.is_some() || stated(1).is_none() {
            return Ok((vec![axis(0)], shared));
        }
        let own = |column| if stated(column).is_some() { column } else { 1 };
        return Ok(((0..columns.len()).map(own).map(axis).collect(), (0..columns.len()).collect()));
    };
    let used = find_axes(layout, columns, &times, best, warnings);
    let name = &columns[best].label.name;
    if options.rate.is_some() {
        warnings.add(format!("times are from `{name}`; for --rate, add --column '{name}=skip'"));
    }
    let is_date =
        |column: &usize| first_stamp(layout, *column).is_some_and(|it| it.nanos_of_day.is_none());
    let lacks_date = first_stamp(layout, best).is_some_and(|stamp| stamp.date.is_none());
    let date_column = times.iter().copied().find(is_date).filter(|_| lacks_date);
    if times.iter().any(|time| !used.contains(time) && Some(*time) != date_column) {
        warnings.add(format!("several columns hold times: took `{name}` (--column NAME=time)"));
    }
    let axis = |&column: &usize| {
        let label = &columns[column].label;
        let spelling = if first_stamp(layout, column).is_some() {
            Spelling::of_stamps(layout, column, label, date_column.is_some(), warnings)?
        } else if let Some(spelling) = Spelling::of_numbers(layout, column, label, warnings) {
            spelling
        } else {
            let to_seconds = to_seconds(&columns[column], &layout.numbers(column), warnings)?;
            return Ok(Axis::Numbers { column, to_seconds });
        };
        let dates = layout.column(date_column.unwrap_or(column)).filter_map(Stamp::parse);
        let clock = Box::new(Clock::new(options, dates));
        Ok(Axis::Stamps { column, date_column, spelling, clock })
    };
    let owner = |column| used.iter().rposition(|time| *time <= column).unwrap_or(0);
    Ok((used.iter().map(axis).collect::<Result<_>>()?, (0..columns.len()).map(owner).collect()))
}

/// The time columns in use, from left to right. Each times the columns to its right.
fn find_axes(
    layout: &Layout,
    columns: &mut [Column],
    times: &[usize],
    best: usize,
    warnings: &mut Warnings,
) -> Vec<usize> {
    let holds_values = |it: &Column| matches!(it.meaning, Meaning::Role(_) | Meaning::Plain);
    let stem = |column: usize| key(&columns[column].label.name).replace(char::is_numeric, "");
    let is_twin = |it: &usize| times.contains(it) && layout.labels[*it] == layout.labels[best];
    let is_further = |&index: &usize| {
        let Column { label, meaning, certainty, .. } = &columns[index];
        if *certainty == Certainty::Flag {
            return *meaning == Meaning::Time && times.contains(&index) && !is_twin(&index);
        }
        // `Time.1` beside `Time`, but not the temperature `T1` beside `t`.
        let is_numbered =
            stem(index) == stem(best) && stem(best).len() > 1 && label.unit.is_empty();
        let rises = |numbers: Vec<f64>| numbers.len() > 1 && numbers.is_sorted_by(|a, b| a < b);
        *meaning == Meaning::Plain
            && (label.mentions_time() || is_numbered)
            && rises(layout.numbers(index))
    };
    let all: Vec<_> = (0..columns.len()).filter(|it| is_twin(it) || is_further(it)).collect();
    let (twins, further): (Vec<_>, Vec<_>) = all.iter().copied().partition(is_twin);
    let leads_values = |time: &usize| {
        !all.contains(&(time + 1)) && columns.get(time + 1).is_some_and(holds_values)
    };
    let is_grouped = all.iter().all(leads_values);
    for index in further {
        let Column { label, meaning, .. } = &mut columns[index];
        let name = &label.name;
        if is_grouped {
            warnings
                .add(format!("`{name}` times the columns to its right (--column '{name}=none')"));
            *meaning = Meaning::Time;
        } else if *meaning == Meaning::Plain {
            warnings
                .add(format!("`{name}` times nothing; if it should, put it left of its columns"));
        }
    }
    if is_grouped { all } else { twins }
}

/// `None` unless most of the column is dates or times of day.
fn first_stamp(layout: &Layout, column: usize) -> Option<Stamp> {
    let mut stamps = layout.column(column).filter_map(Stamp::parse);
    let is_most = stamps.clone().count() * 2 > layout.column(column).count();
    stamps.next().filter(|_| is_most)
}

/// The best first: one that a flag names, then numbers, times of day, and dates alone.
fn find_time_columns(
    layout: &Layout,
    columns: &mut [Column],
    has_rate: bool,
    warnings: &mut Warnings,
) -> Vec<usize> {
    for (index, column) in columns.iter_mut().enumerate() {
        if column.meaning == Meaning::Plain
            && column.certainty != Certainty::Flag
            && first_stamp(layout, index).is_some()
        {
            column.meaning = Meaning::Time;
        }
    }
    let is_filled =
        |index| first_stamp(layout, index).is_some() || !layout.numbers(index).is_empty();
    let mut times: Vec<_> = (0..columns.len())
        .filter(|it| columns[*it].meaning == Meaning::Time && is_filled(*it))
        .collect();
    times.sort_by_cached_key(|&index| {
        let Column { label, certainty, .. } = &columns[index];
        let kind = match first_stamp(layout, index) {
            None if is_serial_date(&columns[index], &layout.numbers(index)) => 3,
            // Beside any other time, an upper-case T is a temperature.
            None if label.name == "T" && label.unit.is_empty() => 4,
            None => 0,
            Some(stamp) => 1 + u8::from(stamp.nanos_of_day.is_none()),
        };
        (*certainty != Certainty::Flag, kind)
    });
    if times.len() > 1
        && let Some(last) = times.pop_if(|last| columns[*last].label.name == "T")
    {
        columns[last].meaning = Meaning::Plain;
    }
    if let ([], [first, _, ..]) = (times.as_slice(), columns)
        && first.meaning == Meaning::Plain
        && first.certainty != Certainty::Flag
        && (seconds_in(&first.label.unit).is_some() || !layout.has_heading() && !has_rate)
        && layout.numbers(0).is_sorted_by(|a, b| a < b)
    {
        warnings
            .add(format!("`{}` rises steadily: took it as the time (--column)", first.label.name));
        first.meaning = Meaning::Time;
        times.push(0);
    }
    times
}

/// A spreadsheet's count of days has a date's name, or more decimals than any clock gives seconds.
fn is_serial_date(column: &Column, sample: &[f64]) -> bool {
    let is_fine = |time: &f64| (0.01..0.99).contains(&(time * 1e6).fract());
    column.label.unit.is_empty()
        && sample.first().is_some_and(|day| (SERIAL_1970..3.0 * SERIAL_1970).contains(day))
        && (key(&column.label.name).starts_with("dat") || sample.iter().any(is_fine))
}

fn to_seconds(column: &Column, sample: &[f64], warnings: &mut Warnings) -> Result<Conversion> {
    let (name, unit) = (&column.label.name, &column.label.unit);
    let mut assume = |what: &str, scale| {
        warnings.add(format!("`{name}` has no unit: read as {what} (--unit)"));
        scale
    };
    let scale = match sample.first().map_or(0.0, |first| first.abs()) {
        _ if !unit.is_empty() => seconds_in(unit).ok_or_else(|| {
            FileError::new(format!(
                "`{name}` is in `{unit}`, which is no unit of time; give --unit '{name}=s', with \
                 --scale if need be"
            ))
        })?,
        _ if is_serial_date(column, sample) => {
            let scale = assume("a spreadsheet's days", DAY_S);
            return Ok(Conversion { scale, offset: -SERIAL_1970 * DAY_S });
        }
        _ if matches!(key(name).as_str(), "ms" | "millis") => 1e-3,
        1e17.. => assume("nanoseconds since 1970", 1e-9),
        1e14.. => assume("microseconds since 1970", 1e-6),
        1e11.. => assume("milliseconds since 1970", 1e-3),
        _ if sample.iter().all(|time| time.fract() == 0.0) => assume("seconds", 1.0),
        _ => 1.0,
    };
    Ok(Conversion { scale: scale * column.scale, offset: 0.0 })
}
