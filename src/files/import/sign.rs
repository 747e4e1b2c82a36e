//! Whether cutting makes a file's thrust go down.

use crate::signal::{Extent, Statistics, median};

/// A robot's zero wanders by up to this much with its pose.
const LEAST_FALL_N: f64 = 5.0;
/// How many times the rise the fall must be. A drill that is pulled back shows some of the opposite.
const FALL_PER_RISE: f64 = 3.0;
/// A level is the median of up to so many samples, so that a spike is none.
const LEVEL_SAMPLES: u64 = 25;
/// Fewer show no idle level.
const LEAST_SAMPLES: u64 = 20;

/// The levels of a channel, in the order of the file.
pub struct Swing {
    whole: Statistics,
    samples_per_level: usize,
    held: Vec<f64>,
    /// The first, the last, and the extent of all.
    levels: Option<(f64, f64, Extent)>,
}

impl Swing {
    pub fn new(whole: Statistics) -> Self {
        let samples_per_level = (whole.count / 40).clamp(1, LEVEL_SAMPLES) as usize;
        Self { whole, samples_per_level, held: Vec::new(), levels: None }
    }

    pub fn add(&mut self, values: &[f64]) {
        for value in values {
            self.held.push(*value);
            if self.held.len() == self.samples_per_level
                && let Some(level) = median(self.held.drain(..))
            {
                let (first, _, extent) = self.levels.unwrap_or((level, level, Extent::of(level)));
                self.levels = Some((first, level, extent.union(Extent::of(level))));
            }
        }
    }

    /// False as soon as the start of the file rules it out, which spares reading the rest.
    pub fn may_be_downward(&self) -> bool {
        let Extent { min, max } = self.whole.extent;
        let falls_from = |idle: f64| idle - min > LEAST_FALL_N.max(max - idle);
        self.whole.count >= LEAST_SAMPLES
            && self.levels.is_none_or(|(first, ..)| falls_from(first) || falls_from(0.0))
    }

    pub fn is_downward(&self) -> bool {
        let Some((first, last, Extent { min, max })) =
            self.levels.filter(|_| self.may_be_downward())
        else {
            return false;
        };
        // A recording may start or end within a cut.
        let idle = if first.abs() < last.abs() { first } else { last };
        let fall = idle - min;
        let leaves_zero = -min > idle.abs();
        // A sensor that was not tared may stay above zero. A fall to zero is a pause between cuts.
        let returns = (first - last).abs() < fall / 10.0 && min.abs() > fall / 4.0;
        fall > LEAST_FALL_N.max(FALL_PER_RISE * (max - idle)) && (leaves_zero || returns)
    }
}
