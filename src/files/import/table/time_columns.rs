//! Which columns time the others.

use super::axis::{Axis, Reading};
use super::fraction::Fraction;
use super::spelling::Spelling;
use super::{Head, Header};
use crate::files::import::error::excerpt;
use crate::files::import::error::in_quotes;
use crate::files::import::names::{Certainty, key, seconds_in};
use crate::files::import::options::Meaning;
use crate::files::import::time::{self, Clock, Stamp, Waveform, is_serial_date};
use crate::files::import::{Column, ImportOptions, Result, Warnings};
use crate::signal::Timestamp;

/// The axes, and for each column the index of its own. Marks every time column as such.
pub fn choose(
    head: &Head,
    header: &Header,
    columns: &mut [Column],
    options: &ImportOptions,
    warnings: &mut Warnings,
) -> Result<(Vec<Axis>, Vec<usize>)> {
    let has_rate = options.rate.or(header.rate_hz).is_some();
    let times = find_time_columns(head, columns, has_rate, warnings);
    let Some(&best) = times.first().filter(|_| !options.as_table) else {
        return Ok(by_counting(header, columns.len(), options));
    };
    let fraction = Fraction::beside(best, head, columns);
    if let Some(fraction) = &fraction {
        columns[fraction.column].meaning = Meaning::Time;
    }
    let is_fraction = |column| fraction.as_ref().is_some_and(|it| it.column == column);
    let wholes: Vec<_> = times.iter().copied().filter(|it| !is_fraction(*it)).collect();
    let used = find_axes(head, columns, &wholes, best, warnings);
    let name = &columns[best].label.name;
    if options.rate.is_some() {
        let skip =
            |time: &usize| format!(" --column '{}=skip'", in_quotes(&columns[*time].label.name));
        let flags: String = times.iter().map(skip).collect();
        warnings.add(format!("times are from `{name}`; for --rate, add{flags}"));
    }
    let is_date =
        |column: &usize| first_stamp(head, *column).is_some_and(|it| it.nanos_of_day.is_none());
    let lacks_date = first_stamp(head, best).is_some_and(|stamp| stamp.date.is_none());
    let date_column = times.iter().copied().find(is_date).filter(|_| lacks_date);
    if let Some(other) = wholes.iter().find(|it| !used.contains(it) && Some(**it) != date_column) {
        let other = in_quotes(&columns[*other].label.name);
        warnings
            .add(format!("several columns hold times: took `{name}` (--column '{other}=time')"));
    }
    let mut axes = Vec::new();
    for &column in &used {
        let reading = reading(head, column, &columns[column], date_column, options, warnings)?;
        axes.push(Axis::new(reading, fraction.clone().filter(|_| column == best)));
    }
    let owner = |column| used.iter().rposition(|time| *time <= column).unwrap_or(0);
    let mut axis_of: Vec<_> = (0..columns.len()).map(owner).collect();
    // LabVIEW's single X column holds only for the first channel.
    let stated = |column| header.segment.as_ref()?.waveform(column);
    for column in (2..columns.len()).filter(|it| used.len() == 1 && stated(*it) != stated(1)) {
        if let Some((start, step_s)) = stated(column) {
            axis_of[column] = axes.len();
            let waveform = Waveform::new(start, step_s);
            axes.push(Axis::new(Reading::Channel { column, waveform }, None));
        }
    }
    Ok((axes, axis_of))
}

/// Without a time column, rows are counted.
fn by_counting(header: &Header, width: usize, options: &ImportOptions) -> (Vec<Axis>, Vec<usize>) {
    let stated = |column| header.segment.as_ref()?.waveform(column);
    let reading =
        match (options.rate.or(header.rate_hz).map(f64::recip), header.sequence, stated(1)) {
            (Some(step_s), Some(column), _) => {
                Reading::Sequence { column, step_s, last: None, steps: 0.0 }
            }
            (Some(step_s), ..) => Reading::Rows(Waveform::new(Timestamp::ZERO, step_s)),
            (None, _, None) => Reading::Lines,
            (None, _, Some(first)) => {
                let axis = |column| {
                    let (start, step_s) = stated(column).unwrap_or(first);
                    Axis::new(
                        Reading::Channel { column, waveform: Waveform::new(start, step_s) },
                        None,
                    )
                };
                return ((0..width).map(axis).collect(), (0..width).collect());
            }
        };
    (vec![Axis::new(reading, None)], vec![0; width])
}

fn reading(
    head: &Head,
    column: usize,
    described: &Column,
    date_column: Option<usize>,
    options: &ImportOptions,
    warnings: &mut Warnings,
) -> Result<Reading> {
    let label = &described.label;
    let spelling = if first_stamp(head, column).is_some() {
        Spelling::of_stamps(head, column, label, date_column.is_some(), warnings)?
    } else if let Some(spelling) = Spelling::of_numbers(head, column, label, warnings) {
        spelling
    } else {
        let to_seconds = time::seconds_of(described, &head.numbers(column), warnings)?;
        return Ok(Reading::Numbers { column, to_seconds });
    };
    let dates = head.column(date_column.unwrap_or(column)).filter_map(Stamp::parse);
    let clock = Box::new(Clock::new(options, dates));
    Ok(Reading::Stamps { column, date_column, spelling, clock })
}

/// Names the first column that looks like time, but holds none that can be read.
pub fn unreadable(head: &Head, columns: &[Column]) -> Option<String> {
    columns.iter().enumerate().find_map(|(index, column)| {
        let first = head.column(index).next()?;
        let has_clock_face = first
            .as_bytes()
            .windows(4)
            .any(|it| matches!(it, [b'0'..=b'9', b':', b'0'..=b'9', b'0'..=b'9']));
        let looks_like_time = column.meaning == Meaning::Time
            || column.meaning == Meaning::Plain && (has_clock_face || column.label.has_time_word());
        (looks_like_time && !is_filled(head, index)).then(|| {
            let (name, first) = (&column.label.name, excerpt(first));
            format!("`{name}` looks like time, but its first value, {first}, cannot be read as one")
        })
    })
}

fn is_filled(head: &Head, column: usize) -> bool {
    first_stamp(head, column).is_some() || !head.numbers(column).is_empty()
}

/// The time columns in use, from left to right. Each times the columns to its right.
fn find_axes(
    head: &Head,
    columns: &mut [Column],
    times: &[usize],
    best: usize,
    warnings: &mut Warnings,
) -> Vec<usize> {
    let holds_values = |it: &Column| matches!(it.meaning, Meaning::Role(_) | Meaning::Plain);
    let stem = |column: usize| key(&columns[column].label.name).replace(char::is_numeric, "");
    let is_twin = |it: &usize| times.contains(it) && head.labels[*it] == head.labels[best];
    let is_further = |&index: &usize| {
        let Column { label, meaning, certainty, .. } = &columns[index];
        if *certainty == Certainty::Flag {
            return *meaning == Meaning::Time && times.contains(&index) && !is_twin(&index);
        }
        if times.contains(&index) && index > 0 && head.is_spacer(index - 1) {
            return !is_twin(&index);
        }
        // `Time.1` beside `Time`, but not the temperature `T1` beside `t`.
        let is_numbered =
            stem(index) == stem(best) && stem(best).len() > 1 && label.unit.is_empty();
        let rises = |numbers: Vec<f64>| numbers.len() > 1 && numbers.is_sorted_by(|a, b| a < b);
        *meaning == Meaning::Plain
            && (label.mentions_time() || is_numbered)
            && rises(head.numbers(index))
    };
    let all: Vec<_> = (0..columns.len()).filter(|it| is_twin(it) || is_further(it)).collect();
    let (twins, further): (Vec<_>, Vec<_>) = all.iter().copied().partition(is_twin);
    let leads_values = |time: &usize| {
        let next =
            (time + 1..columns.len()).find(|it| all.contains(it) || holds_values(&columns[*it]));
        next.is_some_and(|next| !all.contains(&next))
    };
    let is_grouped = all.iter().all(leads_values);
    for index in further {
        let Column { label, meaning, .. } = &mut columns[index];
        let name = &label.name;
        if is_grouped && index > 0 && head.is_spacer(index - 1) {
            *meaning = Meaning::Time;
        } else if is_grouped {
            warnings.add(format!(
                "`{name}` times the columns to its right (--column '{}=none')",
                in_quotes(name)
            ));
            *meaning = Meaning::Time;
        } else if *meaning == Meaning::Plain {
            warnings
                .add(format!("`{name}` times nothing; if it should, put it left of its columns"));
        }
    }
    if is_grouped { all } else { twins }
}

/// `None` unless most of the column is dates or times of day.
fn first_stamp(head: &Head, column: usize) -> Option<Stamp> {
    let mut stamps = head.column(column).filter_map(Stamp::parse);
    let is_most = stamps.clone().count() * 2 > head.column(column).count();
    stamps.next().filter(|_| is_most)
}

/// The best first: one that a flag names, a clock in two columns, numbers, times of day, and dates.
fn find_time_columns(
    head: &Head,
    columns: &mut [Column],
    has_rate: bool,
    warnings: &mut Warnings,
) -> Vec<usize> {
    for (index, column) in columns.iter_mut().enumerate() {
        if column.meaning == Meaning::Plain
            && column.certainty != Certainty::Flag
            && first_stamp(head, index).is_some()
        {
            column.meaning = Meaning::Time;
        }
    }
    let mut times: Vec<_> = (0..columns.len())
        .filter(|it| columns[*it].meaning == Meaning::Time && is_filled(head, *it))
        .collect();
    times.sort_by_cached_key(|&index| {
        let Column { label, certainty, .. } = &columns[index];
        let kind = match first_stamp(head, index) {
            None if is_serial_date(&columns[index], &head.numbers(index)) => 3,
            // Beside any other time, an upper-case T is a temperature.
            None if label.name == "T" && label.unit.is_empty() => 4,
            None => 0,
            Some(stamp) => 1 + u8::from(stamp.nanos_of_day.is_none()),
        };
        let fraction = Fraction::beside(index, head, columns);
        // Such as the stamp of a ROS message that nobody filled in.
        let is_zero = |column| head.column(column).all(|cell| cell.parse() == Ok(0.0));
        let is_unset = is_zero(index) && fraction.as_ref().is_none_or(|it| is_zero(it.column));
        // Such as the range of a query, repeated in each row. A date may be beside its time.
        let is_dated_time = first_stamp(head, index)
            .is_some_and(|it| it.date.is_some() && it.nanos_of_day.is_some());
        let stands = is_dated_time
            && fraction.is_none()
            && head.column(index).min() == head.column(index).max();
        (*certainty != Certainty::Flag, is_unset || stands, fraction.is_none(), kind)
    });
    if times.len() > 1
        && let Some(last) = times.pop_if(|last| columns[*last].label.name == "T")
    {
        columns[last].meaning = Meaning::Plain;
    }
    if let ([], [first, _, ..]) = (times.as_slice(), columns)
        && first.meaning == Meaning::Plain
        && first.certainty != Certainty::Flag
        && (seconds_in(&first.label.unit).is_some() || !head.has_heading() && !has_rate)
        && head.numbers(0).is_sorted_by(|a, b| a < b)
    {
        warnings
            .add(format!("`{}` rises steadily: took it as the time (--column)", first.label.name));
        first.meaning = Meaning::Time;
        times.push(0);
    }
    times
}
