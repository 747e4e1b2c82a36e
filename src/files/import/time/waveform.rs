//! Samples timed by a start and a step, both of which each segment of a file may give anew.

use crate::signal::Timestamp;

pub const OVERLAP: &str =
    "a segment claims a start that lies within the one before: placed after it";

#[derive(Debug, Clone, Copy)]
pub struct Waveform {
    start: Timestamp,
    step_s: f64,
    /// Since `start`.
    count: u64,
    claimed_start: Timestamp,
}

impl Waveform {
    pub fn new(start: Timestamp, step_s: f64) -> Self {
        Self { start, step_s, count: 0, claimed_start: start }
    }

    /// The time of the next sample.
    #[inline]
    pub fn advance(&mut self) -> Timestamp {
        self.count += 1;
        self.start.plus_secs((self.count - 1) as f64 * self.step_s)
    }

    pub fn skip(&mut self, samples: u64) {
        self.count += samples;
    }

    /// False if the segment contradicts the one before, and so was placed after it instead.
    #[must_use]
    pub fn start_segment(&mut self, start: Option<Timestamp>, step_s: Option<f64>) -> bool {
        let (claimed_start, step_s) =
            (start.unwrap_or(self.claimed_start), step_s.unwrap_or(self.step_s));
        // Writers repeat the first segment's properties with every block that they append.
        if (claimed_start, step_s) == (self.claimed_start, self.step_s) {
            return true;
        }
        let length_s = self.count as f64 * self.step_s;
        let due = self.start.plus_secs(length_s);
        let is_later = self.count == 0 || claimed_start - due > -self.step_s / 2.0;
        *self =
            Self { claimed_start, ..Self::new(if is_later { claimed_start } else { due }, step_s) };
        // A rounded step, or a start taken from the computer's clock, is a little off.
        is_later || start.is_none() || due - claimed_start < length_s / 10.0
    }
}
