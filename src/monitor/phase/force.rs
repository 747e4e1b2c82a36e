//! The recent course of a force: its smoothed value, and whether it is at rest.

use std::collections::VecDeque;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::tuning::TUNING;
use crate::signal::{Extent, Timestamp};

/// A few slots together.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Window {
    /// Of its last slot.
    pub time: Timestamp,
    pub mean_n: f64,
    /// From the lowest slot to the highest.
    pub spread_n: f64,
}

/// A level that the force has kept.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Rest {
    pub level_n: f64,
    pub spread_n: f64,
    pub since: Timestamp,
    first_level_n: f64,
    /// How far the force may stray from it.
    band_n: f64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Force {
    /// One more than a window, so that a slow channel's steps count in its spread.
    slots_n: VecDeque<f64>,
    filled: usize,
    /// The newest first.
    windows: VecDeque<Window>,
    rest: Option<Rest>,
}

impl Force {
    /// Gives the window that this slot completes. A change under `slack_n` is always rest.
    pub fn add(&mut self, time: Timestamp, mean_n: f64, slack_n: f64) -> Option<Window> {
        if self.slots_n.len() > TUNING.window_slots {
            self.slots_n.pop_front();
        }
        self.slots_n.push_back(mean_n);
        self.filled = (self.filled + 1) % TUNING.window_slots;
        if self.filled > 0 {
            let now_n = self.smoothed_n()?;
            self.rest.take_if(|rest| (now_n - rest.level_n).abs() > rest.band_n);
            return None;
        }
        let spread_n = range(self.slots_n.iter().copied());
        let window = Window { time, mean_n: self.smoothed_n()?, spread_n };
        self.windows.truncate(TUNING.wander_windows - 1);
        self.windows.push_front(window);
        self.rest = self.find_rest(slack_n);
        Some(window)
    }

    fn find_rest(&self, slack_n: f64) -> Option<Rest> {
        let since = self.windows.get(TUNING.rest_windows - 1)?.time;
        let band_n = slack_n.max(TUNING.rest_spreads * self.least_spread_n());
        let mean = |of: fn(&Window) -> f64| {
            self.latest().map(of).sum::<f64>() / TUNING.rest_windows as f64
        };
        let (level_n, spread_n) = (mean(|it| it.mean_n), mean(|it| it.spread_n));
        let means_n = || self.latest().map(|window| window.mean_n);
        let step_n = slack_n.max(TUNING.rest_step_spreads * spread_n);
        let is_level = range(means_n()) <= band_n
            && means_n().tuple_windows().all(|(later, earlier)| (later - earlier).abs() <= step_n);
        let fresh = Rest { level_n, spread_n, since, first_level_n: level_n, band_n };
        // A slow ramp passes for rest at every moment, but not for one rest.
        let same = self.rest.filter(|rest| (level_n - rest.first_level_n).abs() <= 2.0 * band_n);
        is_level.then(|| same.map_or(fresh, |same| Rest { level_n, spread_n, band_n, ..same }))
    }

    fn latest(&self) -> impl Iterator<Item = &Window> {
        self.windows.iter().take(TUNING.rest_windows)
    }

    pub fn smoothed_n(&self) -> Option<f64> {
        let count = self.slots_n.len().min(TUNING.window_slots);
        (count > 0).then(|| self.slots_n.iter().rev().take(count).sum::<f64>() / count as f64)
    }

    /// That of the calmest of the latest windows.
    pub fn least_spread_n(&self) -> f64 {
        self.latest().map(|window| window.spread_n).reduce(f64::min).unwrap_or(0.0)
    }

    /// How far the smoothed force has lately strayed.
    pub fn wander_n(&self) -> f64 {
        range(self.windows.iter().map(|window| window.mean_n))
    }

    pub fn last_slots_n(&self) -> impl Iterator<Item = f64> {
        self.slots_n.iter().copied()
    }

    pub fn rest(&self) -> Option<Rest> {
        self.rest
    }
}

fn range(values: impl Iterator<Item = f64>) -> f64 {
    let extent = values.map(Extent::of).reduce(Extent::union);
    extent.map_or(0.0, |extent| extent.max - extent.min)
}
