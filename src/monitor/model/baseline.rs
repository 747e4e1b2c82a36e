//! What earlier holes say about the next. It sharpens checks and alarms, never the prediction.

use serde::{Deserialize, Serialize};

use crate::record::{CheckResult, Hole};
use crate::signal::{CheckName, median};

/// The fewest holes of which one may be bad without moving the middle one.
const NEW_TOOL_HOLES: usize = 3;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Baseline {
    /// The last sound hole's steady thrust, in the layer that took least.
    pub thrust_n: Option<f64>,
    /// Measured over predicted thrust in the tool's first holes.
    new_tool_gains: Vec<f64>,
    /// The last sound hole's thrust over the new tool's, at the same settings.
    pub wear: Option<f64>,
}

impl Baseline {
    pub fn new_tool_gain(&self) -> Option<f64> {
        let gains = &self.new_tool_gains;
        (gains.len() == NEW_TOOL_HOLES).then(|| median(gains.iter().copied())).flatten()
    }

    pub fn tool_changed(&mut self) {
        self.new_tool_gains.clear();
    }

    pub fn learn(&mut self, hole: &Hole) {
        self.wear = None;
        let has_failed = |name| hole.result_of(name) == Some(CheckResult::Fail);
        let is_whole = hole.result_of(CheckName::Seen) == Some(CheckResult::Pass);
        if !is_whole || has_failed(CheckName::Tool) || has_failed(CheckName::Depth) {
            return;
        }
        let ratio = |measured: Option<f64>, predicted: Option<f64>| {
            Some(measured? / predicted?).filter(|ratio| ratio.is_finite() && *ratio > 0.0)
        };
        if has_failed(CheckName::Thrust) {
            return;
        }
        let layers_n = hole.layers.iter().filter_map(|layer| layer.mean_thrust_n);
        self.thrust_n = layers_n.reduce(f64::min).or(self.thrust_n);
        let gain = ratio(hole.mean_thrust_n, hole.predicted_thrust_n);
        self.wear = ratio(gain, self.new_tool_gain());
        self.new_tool_gains.extend(gain);
        self.new_tool_gains.truncate(NEW_TOOL_HOLES);
    }
}
