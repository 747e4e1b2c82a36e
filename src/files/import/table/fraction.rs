//! A clock in two columns: whole seconds or a date in one, and the part of a second in the other.

use super::Head;
use crate::files::import::Column;
use crate::files::import::names::{Certainty, seconds_in};
use crate::files::import::options::Meaning;
use crate::files::import::time::{SECOND, Stamp};
use crate::signal::Timestamp;

/// So many rows within a second show that no row is a second from the next.
const DENSE_ROWS: usize = 100;

#[derive(Debug, Clone)]
pub struct Fraction {
    pub column: usize,
    unit_s: f64,
    /// The first rows end too soon to show that it starts over, so it may be the time elapsed.
    may_run_on: bool,
    /// The last row's whole seconds and fraction.
    last: Option<(Timestamp, f64)>,
}

impl Fraction {
    /// The nearest column that completes the times in column `whole`.
    pub fn beside(whole: usize, head: &Head, columns: &[Column]) -> Option<Self> {
        let seconds = whole_seconds(whole, head, &columns[whole])?;
        let candidate = |(column, Column { label, meaning, certainty, .. }): (usize, &Column)| {
            let unit_s = seconds_in(&label.unit).filter(|unit_s| *unit_s < 1.0)?;
            let is_flagged = *certainty == Certainty::Flag;
            let is_time = *meaning == Meaning::Time
                && (!is_flagged || columns[whole].certainty == Certainty::Flag);
            let numbers = head.numbers(column);
            let is_within = |it: &f64| it.fract() == 0.0 && (0.0..1.0).contains(&(it * unit_s));
            let may_run_on = numbers.len() >= DENSE_ROWS && numbers.is_sorted() && seconds <= 1.0;
            (is_time && !numbers.is_empty() && numbers.iter().all(is_within)).then_some(Self {
                column,
                unit_s,
                may_run_on,
                last: None,
            })
        };
        let candidates = columns.iter().enumerate().filter_map(candidate);
        candidates.min_by_key(|it| (it.column.abs_diff(whole), it.column < whole))
    }

    /// `None` if the row lacks its fraction.
    pub fn add_to(&mut self, mut whole: Timestamp, row: &[f64]) -> Option<Timestamp> {
        let part_s = Some(row[self.column] * self.unit_s).filter(|it| it.is_finite())?;
        if let Some((held, last_s)) = self.last.filter(|_| self.may_run_on) {
            self.may_run_on = part_s >= last_s;
            if self.may_run_on && (part_s >= 1.0 || whole - held <= 1.0) {
                whole = held;
            }
        }
        self.last = Some((whole, part_s));
        Some(whole.plus_secs(part_s))
    }
}

/// How many seconds the first rows cover, if the column gives none but whole ones.
fn whole_seconds(index: usize, head: &Head, column: &Column) -> Option<f64> {
    let mut seconds = head.numbers(index);
    if seconds.is_empty() {
        let stamps = head.column(index).filter_map(Stamp::parse);
        seconds = stamps.filter_map(|it| Some(it.nanos_of_day? as f64 / SECOND as f64)).collect();
    } else if !column.label.unit.is_empty() && seconds_in(&column.label.unit) != Some(1.0) {
        return None;
    }
    let is_whole = seconds.iter().all(|it| it.fract() == 0.0 && *it < 1e11);
    is_whole.then_some((seconds.last()? - seconds.first()?).abs())
}
