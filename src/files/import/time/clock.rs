//! Places a column of dates and times of day on one unbroken axis.

use jiff::civil::{Date, Time};
use jiff::tz::{AmbiguousOffset, TimeZone};

use super::stamp::{Fields, HOUR, SECOND, Stamp, WrittenDate};
use crate::files::import::options::DateOrder;
use crate::files::import::{FileError, ImportOptions, Result, Warnings};
use crate::signal::Timestamp;

const DAY: i64 = 24 * HOUR;
/// Rows are at most this far apart where a change of the clocks is recognised.
const SLACK: i64 = 120 * SECOND;
/// Clocks are changed in the small hours of these months.
const CHANGE_MONTHS: [i8; 5] = [3, 4, 9, 10, 11];

pub struct Clock {
    zone: TimeZone,
    is_zone_given: bool,
    order: Option<DateOrder>,
    /// The one date that has been read in a guessed order.
    guessed: Option<(WrittenDate, DateOrder)>,
    /// Added for midnights and changes of the clocks that have passed.
    correction: i64,
    previous: Option<i64>,
    previous_of_day: i64,
}

impl Clock {
    /// `sample` is from the first rows, where one date may show the order of all.
    pub fn new(options: &ImportOptions, sample: impl Iterator<Item = Stamp>) -> Self {
        let shown = sample.filter_map(|stamp| stamp.date).find_map(|date| {
            let exists = |order: &DateOrder| date.in_order(*order).is_some();
            let mut possible = [DateOrder::Dmy, DateOrder::Mdy].into_iter().filter(exists);
            date.order.or(possible.next().filter(|_| possible.next().is_none()))
        });
        Self {
            zone: options.timezone.clone().unwrap_or_else(TimeZone::system),
            is_zone_given: options.timezone.is_some(),
            order: options.date_order.or(shown),
            guessed: None,
            correction: 0,
            previous: None,
            previous_of_day: 0,
        }
    }

    pub fn place(&mut self, stamp: Stamp, line: u64, warnings: &mut Warnings) -> Result<Timestamp> {
        let of_day = stamp.nanos_of_day.unwrap_or(0);
        if stamp.fields == Fields::Duration {
            return Ok(Timestamp(*self.previous.insert(of_day)));
        }
        let date = stamp.date.map(|date| self.date(date, stamp, line, warnings)).transpose()?;
        let written = match date {
            Some(date) => self.instant(date, of_day, stamp.offset).ok_or_else(|| {
                FileError::on_line(line, "the date is out of range; check --date-order")
            })?,
            None => self.time_alone(of_day),
        };
        self.correction += self.turn_of_dial(stamp, self.jump_to(written), line, warnings);
        self.previous_of_day = of_day;
        let jump = self.jump_to(written);
        if (jump.abs() - HOUR).abs() < SLACK
            && of_day % HOUR < SLACK
            && (HOUR..5 * HOUR).contains(&of_day)
            && date.is_none_or(|date| CHANGE_MONTHS.contains(&date.month()))
            && !self.is_zone_given
            && stamp.fields != Fields::MinutesSeconds
            && stamp.offset.is_none()
        {
            self.correction -= jump.signum() * HOUR;
            warnings.on_line(line, "the clock jumps an hour: read as daylight saving (--timezone)");
        }
        Ok(Timestamp(*self.previous.insert(written + self.correction)))
    }

    fn jump_to(&self, written: i64) -> i64 {
        self.previous.map_or(0, |previous| written + self.correction - previous)
    }

    /// The time that a clock has lost by starting over: one without hours, or without AM and PM.
    fn turn_of_dial(&self, stamp: Stamp, jump: i64, line: u64, warnings: &mut Warnings) -> i64 {
        let hours = (self.previous_of_day / HOUR, stamp.nanos_of_day.unwrap_or(0) / HOUR);
        match (stamp.fields, hours) {
            (Fields::MinutesSeconds, (0, 0)) if !(-HOUR / 2..HOUR - SLACK).contains(&jump) => {
                warnings.on_line(line, "the minutes start over: read as passing the hour");
                -jump.signum() * HOUR
            }
            (Fields::All | Fields::Two, (12, 1)) if jump < 0 && !stamp.is_twelve_hour => {
                warnings.on_line(line, "1 o'clock follows 12: read as a twelve-hour clock");
                12 * HOUR
            }
            _ => 0,
        }
    }

    fn date(
        &mut self,
        date: WrittenDate,
        stamp: Stamp,
        line: u64,
        warnings: &mut Warnings,
    ) -> Result<Date> {
        let unclear = || {
            FileError::on_line(
                line,
                "day and month cannot be told apart; give --date-order dmy or mdy",
            )
        };
        let order =
            match (date.order.filter(|_| self.guessed.is_none()).or(self.order), self.guessed) {
                (Some(order), _) => order,
                // Within one day the guess moves the date, but no sample against another.
                (None, Some((first, order))) if first == date || date.order == Some(order) => order,
                (None, Some(_)) => return Err(unclear()),
                (None, None) => {
                    let (order, warning) = if stamp.is_twelve_hour {
                        (DateOrder::Mdy, "the date is ambiguous: read month first (--date-order)")
                    } else {
                        (DateOrder::Dmy, "the date is ambiguous: read day first (--date-order)")
                    };
                    warnings.on_line(line, warning);
                    self.guessed.insert((date, order)).1
                }
            };
        date.in_order(order).ok_or_else(unclear)
    }

    fn instant(&self, date: Date, of_day: i64, offset: Option<i64>) -> Option<i64> {
        let midnight = TimeZone::UTC.to_timestamp(date.to_datetime(Time::MIN)).ok()?;
        let seconds = Some(midnight.as_second()).filter(|it| it.abs() < 1 << 32)?;
        let as_if_utc = seconds * SECOND + of_day;
        if let Some(offset) = offset {
            return Some(as_if_utc - offset);
        }
        let civil =
            TimeZone::UTC.to_datetime(jiff::Timestamp::from_nanosecond(as_if_utc.into()).ok()?);
        let under = |offset: jiff::tz::Offset| as_if_utc - i64::from(offset.seconds()) * SECOND;
        Some(match self.zone.to_ambiguous_timestamp(civil).offset() {
            AmbiguousOffset::Fold { before, after }
                if self.previous.is_some_and(|it| under(before) + self.correction < it - SLACK) =>
            {
                under(after)
            }
            AmbiguousOffset::Unambiguous { offset }
            | AmbiguousOffset::Fold { before: offset, .. }
            | AmbiguousOffset::Gap { before: offset, .. } => under(offset),
        })
    }

    /// Counts from the first row, unless that is under an hour and so likely a stopwatch's.
    fn time_alone(&mut self, of_day: i64) -> i64 {
        match self.previous {
            None if of_day >= HOUR => self.correction = -of_day,
            None => {}
            Some(previous) => {
                let jump = of_day + self.correction - previous;
                self.correction -= (jump + DAY / 2).div_euclid(DAY) * DAY;
            }
        }
        of_day
    }
}
