//! The idle level of a force channel, which drifts.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::signal::{Statistics, median};

const SLOTS_PER_WINDOW: u64 = 10;
const WINDOWS: usize = 30;
/// The newest windows may already hold the start of the next cut.
const GUARD_WINDOWS: usize = 2;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Tare {
    /// Of slot means, a tenth of a second each.
    windows: VecDeque<Statistics>,
    filling: Option<Statistics>,
    level: Option<f64>,
    noise: f64,
}

impl Tare {
    pub fn level(&self) -> Option<f64> {
        self.level
    }

    /// The usual peak-to-peak of slot means while idle.
    pub fn noise(&self) -> f64 {
        self.noise
    }

    /// Takes a slot's mean while the tool is out of the material. Unless `may_move`, as in the
    /// pause between pecks, it is only kept in case the hole turns out to be over.
    pub fn idle(&mut self, mean: f64, may_move: bool) {
        Statistics::of_one(mean).merge_into(&mut self.filling);
        let Some(window) = self.filling.take_if(|window| window.count >= SLOTS_PER_WINDOW) else {
            return;
        };
        self.windows.push_back(window);
        self.windows.drain(..self.windows.len().saturating_sub(WINDOWS));
        if may_move {
            self.settle();
        }
    }

    /// The level before a cut says nothing of the level after it.
    pub fn loaded(&mut self) {
        self.windows.clear();
        self.filling = None;
    }

    pub fn settle(&mut self) {
        let trusted =
            self.windows.len().saturating_sub(GUARD_WINDOWS).max(self.windows.len().div_ceil(2));
        let median = |of: fn(&Statistics) -> f64| median(self.windows.iter().take(trusted).map(of));
        self.level = median(|window| window.mean()).or(self.level);
        self.noise = median(|window| window.extent.max - window.extent.min).unwrap_or(self.noise);
    }
}
