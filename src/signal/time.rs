//! Points and spans on the recording's time axis.

use std::fmt;
use std::ops::Sub;
use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

const NANOS_PER_SECOND: f64 = 1e9;
/// Times below this many seconds count from the start of a file rather than from 1970.
const FIRST_CALENDAR_SECOND: f64 = 1e8;

/// Nanoseconds since 1970, or since the start of a file that has no calendar time.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(transparent)]
pub struct Timestamp(pub i64);

/// The same as `round`, which on plain x86-64 is a call, and is needed for every sample.
fn rounded(number: f64) -> i64 {
    (number + 0.5_f64.next_down().copysign(number)) as i64
}

impl Timestamp {
    pub const ZERO: Self = Self(0);
    /// The earliest that counts as calendar time.
    pub const FIRST_CALENDAR: Self = Self((FIRST_CALENDAR_SECOND * NANOS_PER_SECOND) as i64);

    /// The host's calendar time. Pure modules never call this.
    pub fn now() -> Self {
        let since_epoch = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        Self(since_epoch.as_micros() as i64 * 1000)
    }

    pub fn from_secs(seconds: f64) -> Self {
        if seconds.abs() < FIRST_CALENDAR_SECOND {
            return Self(rounded(seconds * NANOS_PER_SECOND));
        }
        // An f64 of Unix seconds holds no more than microseconds; the rest would be noise.
        Self(rounded(seconds * 1e6).saturating_mul(1000))
    }

    pub fn as_secs(self) -> f64 {
        self.0 as f64 / NANOS_PER_SECOND
    }

    #[must_use]
    pub fn plus_secs(self, seconds: f64) -> Self {
        Self(self.0.saturating_add(rounded(seconds * NANOS_PER_SECOND)))
    }

    /// The date and time in the host's zone, if this is calendar time.
    pub fn local(self) -> Option<jiff::ZonedDateTime> {
        let instant = jiff::Timestamp::from_nanosecond(self.0.into()).ok()?;
        self.is_calendar().then(|| instant.to_zoned_datetime(jiff::tz::TimeZone::system()))
    }

    pub fn is_calendar(self) -> bool {
        self >= Self::FIRST_CALENDAR
    }
}

/// As `h:mm:ss`.
pub fn duration(seconds: f64) -> String {
    let whole = seconds.max(0.0) as u64;
    format!("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60)
}

/// Seconds from `earlier` to `self`.
impl Sub for Timestamp {
    type Output = f64;

    fn sub(self, earlier: Self) -> f64 {
        Self(self.0.saturating_sub(earlier.0)).as_secs()
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.local() {
            Some(local) => write!(f, "{}", local.strftime("%Y-%m-%d %H:%M:%S")),
            None => write!(f, "{:.3} s", self.as_secs()),
        }
    }
}

/// A stretch of time that includes both of its ends.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Span {
    pub start: Timestamp,
    pub end: Timestamp,
}

impl Span {
    pub const ALL: Self = Self::new(Timestamp(i64::MIN), Timestamp(i64::MAX));

    pub const fn new(start: Timestamp, end: Timestamp) -> Self {
        Self { start, end }
    }

    pub const fn instant(time: Timestamp) -> Self {
        Self::new(time, time)
    }

    pub fn seconds(self) -> f64 {
        self.end - self.start
    }

    pub fn contains(self, time: Timestamp) -> bool {
        (self.start..=self.end).contains(&time)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.start <= other.end && other.start <= self.end
    }

    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self::new(self.start.min(other.start), self.end.max(other.end))
    }

    /// What times in seconds count from: the start, or a file's own zero.
    pub fn origin(self) -> Timestamp {
        if self.start.is_calendar() { self.start } else { Timestamp::ZERO }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unix_seconds_keep_their_microseconds_and_gain_no_noise() {
        assert_eq!(Timestamp::from_secs(1_766_200_000.000_1).0, 1_766_200_000_000_100_000);
    }

    #[test]
    fn file_times_keep_their_nanoseconds() {
        assert_eq!(Timestamp::from_secs(1.953_1e-5).0, 19_531);
    }

    #[test]
    fn absurd_times_saturate() {
        assert_eq!(Timestamp::from_secs(1e300).plus_secs(1.0).0, i64::MAX);
    }
}
