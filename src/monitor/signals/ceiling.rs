//! Finds the top of a sensor's range where only the crests of a ripple reach it.

use serde::{Deserialize, Serialize};

/// A crest that is cut off is entered steeply; a true one is approached step by step.
const STEEP_QUANTA: f64 = 4.0;
/// Chance may give one or two flat crests of the very same height.
const PROVING_CRESTS: u32 = 3;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Ceiling {
    highest: Option<f64>,
    flat_crests: u32,
    /// The last two samples, the later second.
    last: [f64; 2],
}

impl Ceiling {
    /// Whether these samples, the highest of which is `max`, reach a proven ceiling.
    pub fn is_hit(&mut self, values: &[f64], max: f64, quantum: Option<f64>) -> bool {
        if self.highest.is_none_or(|highest| max > highest) {
            (self.highest, self.flat_crests) = (Some(max), 0);
        }
        let is_at_top = self.highest == Some(max);
        let steep = quantum.map_or(f64::MAX, |quantum| STEEP_QUANTA * quantum);
        let examined = if is_at_top { values } else { &values[values.len().saturating_sub(2)..] };
        for &value in examined {
            let [before, previous] = self.last;
            let is_flat = is_at_top && value == max && previous == max;
            self.flat_crests += u32::from(is_flat && max - before >= steep);
            self.last = [previous, value];
        }
        is_at_top && self.flat_crests >= PROVING_CRESTS
    }
}
