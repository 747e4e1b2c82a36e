//! The time axis of a live recording.

use std::time::Instant;

use crate::signal::Timestamp;

/// A change of the host's calendar time by more than this is recorded.
pub const STEP_S: f64 = 0.5;

/// Calendar time at the start, carried on by the monotonic clock, so that it never steps.
#[derive(Debug, Clone, Copy)]
pub struct Clock {
    started: Instant,
    calendar_at_start: Timestamp,
}

impl Clock {
    pub fn start() -> Self {
        Self { started: Instant::now(), calendar_at_start: Timestamp::now() }
    }

    pub fn started(&self) -> Timestamp {
        self.calendar_at_start
    }

    /// In whole microseconds.
    pub fn now(&self) -> Timestamp {
        Timestamp(self.calendar_at_start.0 + self.started.elapsed().as_micros() as i64 * 1000)
    }

    /// How far the host's calendar time has moved ahead of this clock.
    pub(super) fn calendar_lead_s(&self) -> f64 {
        // A thread can be held up between the two readings, which only ever lowers the result.
        let reading = || Timestamp::now() - self.now();
        reading().max(reading())
    }
}
