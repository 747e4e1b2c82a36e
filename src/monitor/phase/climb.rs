//! When a load first passed each height, from which its start is told.

use serde::{Deserialize, Serialize};

use super::tuning::TUNING;
use crate::signal::Timestamp;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Climb {
    /// Each load is a step higher than the one before.
    marks: Vec<(f64, Timestamp)>,
}

impl Climb {
    pub fn follow(&mut self, load_n: f64, now: Timestamp) {
        if self.marks.last().is_none_or(|(last_n, _)| load_n > TUNING.climb_step * last_n) {
            self.marks.push((load_n, now));
        }
    }

    /// The earliest that a load can have begun, by the time that it took from `height_n` to twice
    /// that. What lay under it for longer was a zero that is a little off.
    pub fn earliest_start(&self, height_n: f64) -> Option<Timestamp> {
        let passed = |height_n| Some(self.marks.iter().find(|(it, _)| *it >= height_n)?.1);
        let (once, twice) = passed(height_n).zip(passed(2.0 * height_n))?;
        Some(once.plus_secs(-TUNING.start_slopes * (twice - once)))
    }
}
