//! The header that LabVIEW writes above each segment of a measurement file.

use jiff::tz::TimeZone;

use super::number::Cell;
use crate::files::import::options::DateOrder;
use crate::files::import::time::{SECOND, Stamp};
use crate::signal::Timestamp;

/// Its lists have an entry for each column.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Segment {
    midnight_s: i64,
    of_day_s: Option<f64>,
    starts_s: Vec<Option<f64>>,
    steps_s: Vec<Option<f64>>,
}

impl Segment {
    pub fn read_line(&mut self, cells: &[&str]) {
        let numbers = || {
            let number = |cell: &&str| match Cell::read(cell) {
                Cell::Number(value, _) | Cell::Either(value, _) => Some(value),
                _ => None,
            };
            cells.iter().map(number).collect()
        };
        let stamp = || cells.get(1).and_then(|cell| Stamp::parse(cell));
        match cells.first().copied() {
            Some("X0") => self.starts_s = numbers(),
            Some("Delta_X") => self.steps_s = numbers(),
            Some("Time") => {
                self.of_day_s = stamp().and_then(|it| Some(it.nanos_of_day? as f64 / SECOND as f64))
            }
            Some("Date") => {
                let date = stamp().and_then(|it| it.date?.in_order(DateOrder::Ymd));
                let midnight = date.and_then(|it| {
                    TimeZone::UTC.to_timestamp(it.to_datetime(jiff::civil::Time::MIN)).ok()
                });
                self.midnight_s = midnight.map_or(0, |it| it.as_second());
            }
            _ => {}
        }
    }

    pub fn step_s(&self, column: usize) -> Option<f64> {
        self.steps_s.get(column).copied().flatten().filter(|step_s| *step_s > 0.0)
    }

    fn start_s(&self, column: usize) -> Option<f64> {
        self.starts_s.get(column).copied().flatten()
    }

    /// The column's first time and its step, in the first segment.
    pub fn waveform(&self, column: usize) -> Option<(Timestamp, f64)> {
        Some((Timestamp::from_secs(self.start_s(column).unwrap_or(0.0)), self.step_s(column)?))
    }

    /// Whether an X value is this segment's first.
    pub fn starts_at(&self, x: f64) -> bool {
        (x - self.start_s(1).unwrap_or(0.0)).abs() <= self.step_s(1).unwrap_or(0.0) / 2.0
    }

    pub fn seconds_after(&self, first: &Self) -> Option<f64> {
        let days_s = if self.midnight_s == 0 { 0 } else { self.midnight_s - first.midnight_s };
        Some(days_s as f64 + self.of_day_s? - first.of_day_s?)
    }

    /// Either `X0` counts on from the first segment, or the date and time do.
    pub fn start(&self, column: usize, first: &Self) -> Option<Timestamp> {
        let origin_s = first.start_s(column).unwrap_or(0.0);
        let counted_on = self.start_s(column).filter(|start_s| *start_s != origin_s);
        counted_on.or_else(|| Some(origin_s + self.seconds_after(first)?)).map(Timestamp::from_secs)
    }
}
