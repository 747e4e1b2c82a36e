//! What earlier holes say about the next. It sharpens alarms and forecast, never the prediction.

use serde::{Deserialize, Serialize};

use crate::record::Hole;

/// Beyond this the model does not describe the cut, and scaling it would not help.
const HEAT_GAINS: (f64, f64) = (0.5, 2.0);

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Habit {
    /// The last hole's steady thrust, in the layer that took least.
    pub thrust_n: Option<f64>,
    /// Measured over predicted thrust in the tool's first hole.
    pub new_tool_gain: Option<f64>,
    /// Measured over predicted rise at the last hole's peak.
    pub heat_gain: Option<f64>,
}

impl Habit {
    pub fn learn(&mut self, hole: &Hole, lightest_thrust_n: Option<f64>) {
        let ratio = |measured: Option<f64>, predicted: Option<f64>| {
            Some(measured? / predicted?).filter(|ratio| ratio.is_finite() && *ratio > 0.0)
        };
        let rise = |peak_c: Option<f64>| Some(peak_c? - hole.ambient_c?);
        let heat_gain =
            ratio(rise(hole.peak_temperature_c), rise(hole.predicted_peak_temperature_c));
        self.thrust_n = lightest_thrust_n.or(self.thrust_n);
        self.new_tool_gain =
            self.new_tool_gain.or(ratio(hole.mean_thrust_n, hole.predicted_thrust_n));
        self.heat_gain =
            heat_gain.map(|gain| gain.clamp(HEAT_GAINS.0, HEAT_GAINS.1)).or(self.heat_gain);
    }
}
