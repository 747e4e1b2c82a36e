//! What a force channel reads while nothing is being cut. It drifts, steps, and carries the foot.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::force::Window;
use super::tuning::TUNING;
use crate::signal::{Span, Timestamp, median};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Zero {
    level_n: Option<f64>,
    drift_n_per_s: f64,
    /// Since when it has had this level, pulls apart, and when it last learned from a window.
    settled: Timestamp,
    learned: Timestamp,
    idle: VecDeque<Window>,
    /// Windows a little over the level, which may be the start of a slow cut.
    raised: Vec<Window>,
    /// The latest, and the one before it if the force never came back from that.
    fall: Option<Fall>,
    lasting_fall: Option<Fall>,
    /// The level before the foot came down, while it is down.
    unclamped_n: Option<f64>,
}

/// A level that the zero has dropped from. If the force comes back to it, that was a pull.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Fall {
    pub from_n: f64,
    pub to_n: f64,
    /// For how long it had been taken for the zero.
    pub span: Span,
}

/// What is small and what is expected, for this job and this sensor.
#[derive(Debug, Clone, Copy)]
pub struct Scale {
    pub least_n: f64,
    pub threshold_n: f64,
    pub clamp_n: Option<f64>,
}

impl Zero {
    pub fn level_n(&self) -> Option<f64> {
        self.level_n
    }

    pub fn drift_n_per_s(&self) -> f64 {
        self.drift_n_per_s
    }

    /// The foot's load, while it is down.
    pub fn clamp_n(&self) -> Option<f64> {
        Some(self.level_n? - self.unclamped_n?)
    }

    /// The level that a pull may be returning to.
    pub fn before_fall_n(&self) -> Option<f64> {
        self.fall.map(|fall| fall.from_n)
    }

    /// Carries on a drift upwards, which would otherwise look like a load.
    pub fn coast(&mut self, now: Timestamp, seconds: f64) {
        if now - self.learned < TUNING.coast_s {
            self.level_n = self.level_n.map(|it| it + self.drift_n_per_s.max(0.0) * seconds);
        }
    }

    /// Whether the force has stood a little over it for a while, as under a cut that is light.
    pub fn is_raised(&self) -> bool {
        !self.raised.is_empty()
    }

    /// Takes a window that is no fall.
    pub fn follow(&mut self, window: Window, scale: Scale) {
        self.raised.push(window);
        let latest = self.idle.iter().chain(&self.raised).rev().take(TUNING.raised_windows);
        let latest_n = latest.map(|it| it.mean_n).sum::<f64>() / TUNING.raised_windows as f64;
        let band_n = (TUNING.raised_leasts * scale.least_n)
            .max(TUNING.raised_thresholds * scale.threshold_n);
        let is_raised = self.level_n.is_some_and(|level_n| latest_n > level_n + band_n);
        let knows_drift = self.idle.len() >= TUNING.known_drift_windows;
        if !(is_raised && knows_drift) || self.raised.len() >= TUNING.held_windows {
            self.idle.extend(self.raised.drain(..));
            self.idle.drain(..self.idle.len().saturating_sub(TUNING.zero_windows));
            self.learned = window.time;
            self.estimate(scale);
        }
    }

    fn estimate(&mut self, scale: Scale) {
        let all = &*self.idle.make_contiguous();
        let (older, newer) = all.split_at(all.len() / 2);
        let mut middle = middle_of(newer);
        if let Some((then, now)) = middle_of(older).zip(middle)
            && all.len() >= TUNING.least_drift_windows
        {
            let (rise_n, most) = (now.1 - then.1, TUNING.most_drift_per_s * scale.least_n);
            let is_drifting = rise_n.abs() > TUNING.drifted_share * scale.threshold_n;
            self.drift_n_per_s =
                if is_drifting { (rise_n / (now.0 - then.0)).clamp(-most, most) } else { 0.0 };
        }
        if self.drift_n_per_s == 0.0 {
            middle = middle_of(all);
        }
        let rise_n_per_s = self.drift_n_per_s.max(0.0);
        self.level_n = middle.map(|(time, level_n)| level_n + rise_n_per_s * (self.learned - time));
    }

    /// Takes a level that is known to be no load.
    pub fn settle(&mut self, now: Timestamp, level_n: f64, scale: Scale) {
        let before_n = self.level_n.replace(level_n).unwrap_or(level_n);
        let was_clamped = self.unclamped_n.is_some();
        if let Some(clamp_n) = scale.clamp_n {
            let base_n = self.unclamped_n.unwrap_or(before_n);
            self.unclamped_n = (level_n - base_n > TUNING.foot_share * clamp_n).then_some(base_n);
        }
        let fresh = Fall { from_n: before_n, to_n: level_n, span: Span::new(self.settled, now) };
        let is_under = |other_n: f64| level_n < other_n - TUNING.apart_share * scale.threshold_n;
        (self.settled, self.learned) = (now, now);
        match self.fall.take() {
            _ if was_clamped && self.unclamped_n.is_none() => {}
            Some(fall) if is_under(before_n) && now - fall.span.end > TUNING.one_fall_s => {
                (self.fall, self.lasting_fall) = (Some(fresh), Some(fall));
            }
            Some(fall) if is_under(fall.from_n) => self.fall = Some(Fall { to_n: level_n, ..fall }),
            Some(fall) if level_n < fall.from_n + scale.threshold_n => {
                self.settled = fall.span.start
            }
            _ => self.fall = is_under(before_n).then_some(fresh),
        }
        self.idle.clear();
        self.raised.clear();
    }

    /// Goes back to the level that a hole was measured from, less what it has drifted down since.
    pub fn restore(&mut self, level_n: f64, seconds_ago: f64) {
        self.level_n = Some(level_n + self.drift_n_per_s.min(0.0) * seconds_ago);
    }

    /// A fall from which the force has not come back by `now`.
    pub fn take_lasting_fall(&mut self, now: Timestamp) -> Option<Fall> {
        let has_lasted = |fall: &mut Fall| now - fall.span.end > TUNING.pull_s;
        self.lasting_fall.take().or_else(|| self.fall.take_if(has_lasted))
    }
}

fn middle_of(windows: &[Window]) -> Option<(Timestamp, f64)> {
    let level_n = median(windows.iter().map(|window| window.mean_n))?;
    Some((windows[windows.len() / 2].time, level_n))
}

/// The idle level of a side force or of torque, in which no cut is looked for.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct IdleLevel {
    slots: Vec<f64>,
    windows: VecDeque<f64>,
    level: Option<f64>,
}

impl IdleLevel {
    pub fn add(&mut self, mean: f64) {
        self.slots.push(mean);
        if self.slots.len() == TUNING.window_slots {
            self.windows.truncate(TUNING.zero_windows - 1);
            self.windows.push_front(self.slots.drain(..).sum::<f64>() / TUNING.window_slots as f64);
            self.level = median(self.windows.iter().copied());
        }
    }

    pub fn level(&self) -> Option<f64> {
        self.level
    }
}
