//! The hot spot: a power law in speed and feed that drives a fast and a slow thermal lag.

use super::forces::{Cut, Load};
use super::response::{lag, saturating};
use super::robot::Step;

// Least squares on the logarithms of the 30 peak temperatures in Table 4 of Dong et al.
const RISE_K: f64 = 181.9;
const SPEED_EXPONENT: f64 = 0.308;
const FEED_EXPONENT: f64 = 0.655;
const WITH_VIBRATION: f64 = 0.9626;
const WITH_MIST: f64 = 0.8853;

// Assumed: the share of the rise and the time constant of the edge, and of the wall around it.
const EDGE: (f64, f64) = (0.3, 0.3);
const WALL: (f64, f64) = (0.7, 2.5);
/// The imager travels with the robot, so the last hole soon leaves its view.
const LEAVING_VIEW_S: f64 = 0.3;

#[derive(Debug, Clone, Default)]
pub struct Heat {
    edge_k: f64,
    wall_k: f64,
}

impl Heat {
    pub fn advance(&mut self, cut: &Cut<'_>, load: &Load, dt_s: f64) {
        let steady_k = load.heating * steady_rise_k(cut, load.feed);
        let moving = cut.robot.step == Step::Traverse;
        let wall_s = if moving { LEAVING_VIEW_S } else { WALL.1 };
        lag(&mut self.edge_k, EDGE.0 * steady_k, EDGE.1, dt_s);
        lag(&mut self.wall_k, WALL.0 * steady_k, wall_s, dt_s);
    }

    pub fn rise_k(&self) -> f64 {
        self.edge_k + self.wall_k
    }
}

fn steady_rise_k(cut: &Cut<'_>, feed: f64) -> f64 {
    RISE_K
        * (cut.robot.speed / 3000.0).powf(SPEED_EXPONENT)
        * (feed / 80.0).powf(FEED_EXPONENT)
        * WITH_VIBRATION.powf(saturating(cut.amplitude_um, 6.0, 1.5))
        * WITH_MIST.powf(saturating(cut.mist_ml_per_min, 1.5, 2.2))
        * (1.0 + cut.bluntness / 2.0)
}
