//! The recent course of a force: its smoothed value, and whether it is at rest.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::signal::{Extent, Timestamp};

const SLOTS_PER_WINDOW: usize = 5;
const WINDOWS_AT_REST: usize = 3;
/// A rest tells of this much of the past, at most.
pub const REST_S: f64 = 0.2;
/// At rest, the windows' means lie closer together than this many times the scatter within one.
/// A ramp never does, however steep.
const REST_SPREADS: f64 = 1.5;

/// A few slots together.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Window {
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
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Level {
    /// One more than a window, so that a slow channel's steps count in its spread.
    slots_n: VecDeque<f64>,
    filled: usize,
    windows: VecDeque<(Timestamp, Window)>,
    rest: Option<Rest>,
}

impl Level {
    /// Gives the window that this slot completes. A change under `slack_n` is always rest.
    pub fn add(&mut self, time: Timestamp, mean_n: f64, slack_n: f64) -> Option<Window> {
        if self.slots_n.len() > SLOTS_PER_WINDOW {
            self.slots_n.pop_front();
        }
        self.slots_n.push_back(mean_n);
        self.filled = (self.filled + 1) % SLOTS_PER_WINDOW;
        if self.filled > 0 {
            return None;
        }
        let window = Window { mean_n: self.smoothed_n()?, spread_n: range(self.slots_n.iter()) };
        if self.windows.len() == WINDOWS_AT_REST {
            self.windows.pop_front();
        }
        self.windows.push_back((time, window));
        self.rest = self.find_rest(slack_n);
        Some(window)
    }

    fn find_rest(&self, slack_n: f64) -> Option<Rest> {
        let windows = || self.windows.iter().map(|(_, window)| window);
        let spread_n = windows().map(|window| window.spread_n).reduce(f64::min)?;
        let band_n = slack_n.max(REST_SPREADS * spread_n);
        let is_level = range(windows().map(|window| &window.mean_n)) <= band_n;
        let count = self.windows.len();
        (is_level && count == WINDOWS_AT_REST).then(|| {
            let level_n = windows().map(|window| window.mean_n).sum::<f64>() / count as f64;
            let spread_n = windows().map(|window| window.spread_n).sum::<f64>() / count as f64;
            let fresh =
                Rest { level_n, spread_n, since: self.windows[0].0, first_level_n: level_n };
            // A slow ramp passes for rest at every moment, but not for one rest.
            let same =
                self.rest.filter(|rest| (level_n - rest.first_level_n).abs() <= 2.0 * band_n);
            same.map_or(fresh, |same| Rest { level_n, spread_n, ..same })
        })
    }

    pub fn smoothed_n(&self) -> Option<f64> {
        let count = self.slots_n.len().min(SLOTS_PER_WINDOW);
        (count > 0).then(|| self.slots_n.iter().rev().take(count).sum::<f64>() / count as f64)
    }

    pub fn last_slots_n(&self) -> impl Iterator<Item = f64> {
        self.slots_n.iter().copied()
    }

    pub fn rest(&self) -> Option<Rest> {
        self.rest
    }
}

fn range<'a>(values: impl Iterator<Item = &'a f64>) -> f64 {
    let extent = values.copied().map(Extent::of).reduce(Extent::union);
    extent.map_or(0.0, |extent| extent.max - extent.min)
}
