//! How much the force scatters and wanders while nothing is being cut. Thresholds scale with it.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::force::Rest;
use super::tuning::TUNING;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Noise {
    /// Among the slots of one window.
    spread: Usual,
    /// Among the means of several windows.
    wander: Usual,
    /// Idle windows in a row.
    unbroken: usize,
}

/// The value of a given rank among the latest.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Usual {
    latest_n: VecDeque<f64>,
    value_n: f64,
}

impl Usual {
    fn add(&mut self, value_n: f64, rank: f64) {
        self.latest_n.truncate(TUNING.noise_windows - 1);
        self.latest_n.push_front(value_n);
        let mut all_n = Vec::from(self.latest_n.clone());
        let place = (rank * all_n.len() as f64) as usize;
        self.value_n = *all_n.select_nth_unstable_by(place, f64::total_cmp).1;
    }
}

impl Noise {
    /// As far as one rest tells.
    pub fn of(rest: Rest) -> Self {
        let mut noise = Self::default();
        noise.spread.add(rest.spread_n, TUNING.spread_rank);
        noise
    }

    pub fn learn(&mut self, spread_n: f64, wander_n: f64) {
        self.spread.add(spread_n, TUNING.spread_rank);
        self.unbroken += 1;
        if self.unbroken >= TUNING.wander_windows {
            self.wander.add(wander_n, TUNING.wander_rank);
        }
    }

    /// A load or a step has come between, which is no wander.
    pub fn interrupt(&mut self) {
        self.unbroken = 0;
    }

    pub fn spread_n(&self) -> f64 {
        self.spread.value_n
    }

    pub fn wander_n(&self) -> f64 {
        self.wander.value_n
    }

    /// The least change of the smoothed force that is more than noise.
    pub fn threshold_n(&self, least_n: f64) -> f64 {
        least_n.max(self.spread_n()).max(TUNING.threshold_wanders * self.wander_n())
    }

    /// Whether a force under this load scatters no more than an idle one. A cut does.
    pub fn is_quiet(&self, spread_n: f64, load_n: f64) -> bool {
        spread_n <= TUNING.quiet_spreads * self.spread_n() + TUNING.quiet_share * load_n.abs()
    }
}
