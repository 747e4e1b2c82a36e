//! What a force channel reads while nothing is being cut. It drifts, steps, and carries the clamp.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::level::{Level, Rest, Window};
use crate::signal::{Timestamp, median};

/// Three seconds, of which only the last counts if the zero is drifting.
const WINDOWS: usize = 60;
const LATEST_WINDOWS: usize = 18;
/// Of the threshold.
const DRIFTED_SHARE: f64 = 0.15;
/// The newest windows may already hold the start of a cut.
const GUARD_WINDOWS: usize = 2;
/// Of the least thrust, and of the load: what a force at rest may creep by in a tenth of a second.
const SLACK_SHARES: (f64, f64) = (0.4, 0.01);
/// For this long after a fall, coming back to the level before is no load.
const RETURN_S: f64 = 3.0;
/// A step of this share of the profile's clamp is the foot.
const FOOT_SHARE: f64 = 0.3;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Zero {
    pub recent: Level,
    idle: VecDeque<Window>,
    level_n: Option<f64>,
    noise_n: f64,
    /// The level before the latest fall, and when that was.
    fell_from: Option<(f64, Timestamp)>,
    /// The level before the foot came down, while it is down.
    unclamped_n: Option<f64>,
}

/// What the profile says of small and of expected forces.
#[derive(Debug, Clone, Copy)]
pub struct Scale {
    pub least_n: f64,
    pub clamp_n: Option<f64>,
}

impl Zero {
    pub fn level_n(&self) -> Option<f64> {
        self.level_n
    }

    /// The usual scatter of slots while idle.
    pub fn noise_n(&self) -> f64 {
        self.noise_n
    }

    /// The least change that is more than noise.
    pub fn threshold_n(&self, scale: Scale) -> f64 {
        scale.least_n.max(2.0 * self.noise_n)
    }

    /// The foot's load, while it is down.
    pub fn clamp_n(&self) -> Option<f64> {
        Some(self.level_n? - self.unclamped_n?)
    }

    /// Takes a slot's mean. Only while `is_idle` does the zero follow drift, and falls.
    pub fn add(&mut self, time: Timestamp, mean_n: f64, scale: Scale, is_idle: bool) {
        let load_n = self.level_n.map_or(0.0, |level_n| (mean_n - level_n).abs());
        let slack_n = (SLACK_SHARES.0 * scale.least_n).max(SLACK_SHARES.1 * load_n);
        let Some(window) = self.recent.add(time, mean_n, slack_n).filter(|_| is_idle) else {
            return;
        };
        let threshold_n = self.threshold_n(scale);
        match (self.level_n, self.recent.rest()) {
            (Some(level_n), _) if (window.mean_n - level_n).abs() <= threshold_n => {
                self.follow(window, threshold_n);
            }
            (Some(level_n), Some(rest)) if rest.level_n < level_n => {
                let from_n = self.earlier_n(time).map_or(level_n, |earlier| earlier.max(level_n));
                self.fell_from = Some((from_n, time));
                self.settle(rest, scale);
            }
            (None, Some(rest)) => self.settle(rest, scale),
            _ => {}
        }
    }

    fn follow(&mut self, window: Window, threshold_n: f64) {
        if self.idle.len() == WINDOWS {
            self.idle.pop_front();
        }
        self.idle.push_back(window);
        let trusted =
            || self.idle.iter().take(self.idle.len().saturating_sub(GUARD_WINDOWS).max(1));
        let latest = || trusted().rev().take(LATEST_WINDOWS);
        let latest_n = median(latest().map(|window| window.mean_n));
        let is_steady = |all_n: &f64| {
            latest_n.is_some_and(|it| (it - all_n).abs() < DRIFTED_SHARE * threshold_n)
        };
        self.level_n = median(trusted().map(|window| window.mean_n)).filter(is_steady).or(latest_n);
        // Above the middle, since a slow channel's samples fall into only some of the windows.
        let mut spreads_n: Vec<f64> = latest().map(|window| window.spread_n).collect();
        let upper = spreads_n.len() * 2 / 3;
        self.noise_n = *spreads_n.select_nth_unstable_by(upper, f64::total_cmp).1;
    }

    /// Takes a level that is known to be no cut.
    pub fn settle(&mut self, rest: Rest, scale: Scale) {
        if let Some((clamp_n, before_n)) = scale.clamp_n.zip(self.level_n) {
            let base_n = self.unclamped_n.unwrap_or(before_n);
            self.unclamped_n = (rest.level_n - base_n > FOOT_SHARE * clamp_n).then_some(base_n);
        }
        self.idle.clear();
        self.follow(Window { mean_n: rest.level_n, spread_n: rest.spread_n }, 0.0);
    }

    /// Takes any rest above the zero, where something other than thrust says that it is no cut.
    pub fn settle_if_raised(&mut self, scale: Scale) {
        let is_raised = |rest: &Rest| {
            self.level_n.is_none_or(|level_n| rest.level_n - level_n > self.threshold_n(scale))
        };
        if let Some(rest) = self.recent.rest().filter(is_raised) {
            self.settle(rest, scale);
        }
    }

    /// After a hole, which may have left the sensor elsewhere, or be pulling on it still.
    pub fn resume(
        &mut self,
        time: Timestamp,
        hole_zero_n: Option<f64>,
        floor: Option<Rest>,
        scale: Scale,
    ) {
        self.fell_from = hole_zero_n.map(|zero_n| (zero_n, time));
        if let Some(rest) = floor {
            self.settle(rest, scale);
        }
    }

    /// The level that a pull may be returning to.
    pub fn earlier_n(&self, now: Timestamp) -> Option<f64> {
        self.fell_from.filter(|(_, time)| now - *time < RETURN_S).map(|(level_n, _)| level_n)
    }

    /// The zero for a cut that starts now. A fall is believed at once, a rise only after a rest.
    pub fn at_contact_n(&self, scale: Scale) -> Option<f64> {
        let (level_n, lowest_n) = (self.level_n?, self.recent.last_slots_n().reduce(f64::min)?);
        Some(if level_n - lowest_n > 2.0 * self.threshold_n(scale) { lowest_n } else { level_n })
    }
}
