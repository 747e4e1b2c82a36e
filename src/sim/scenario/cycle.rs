//! What the robot does at each hole besides feeding through it.

use serde::Deserialize;

/// The tip travels from hole to hole this far above the stack.
pub const CLEARANCE_MM: f64 = 3.0;
/// The working feed starts this far above the stack, and the countersink's this far above its cut.
pub const RUN_UP_MM: f64 = 0.5;

/// `[cycle]`. Depths are those that the robot reports for the tool's tip.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Cycle {
    /// The foot's load, as the force sensor sees it.
    pub clamp_n: Option<f64>,
    /// How far each peck advances.
    pub peck_mm: Option<f64>,
    /// The first peck starts at this depth.
    pub peck_from_mm: f64,
    /// How far the tool backs off between pecks. Without it, it leaves the hole.
    pub peck_lift_mm: Option<f64>,
    /// From the end of one peck to the start of the next, unless the moves take longer.
    pub peck_pause_s: Option<f64>,
    /// Where the countersink touches the top of the stack.
    pub countersink_from_mm: Option<f64>,
    /// Where the countersink is complete.
    pub countersink_to_mm: Option<f64>,
    pub countersink_dwell_s: f64,
    /// The highest feed from `exit_from_mm` on.
    pub exit_feed: Option<f64>,
    pub exit_from_mm: f64,
    /// The peak force as the tool comes back out of a finished hole. Below 0 it is a pull.
    pub exit_rub_n: f64,
}

impl Default for Cycle {
    fn default() -> Self {
        Self {
            clamp_n: None,
            peck_mm: None,
            peck_from_mm: 0.0,
            peck_lift_mm: None,
            peck_pause_s: None,
            countersink_from_mm: None,
            countersink_to_mm: None,
            countersink_dwell_s: 0.3,
            exit_feed: None,
            exit_from_mm: 0.0,
            exit_rub_n: 0.0,
        }
    }
}

impl Cycle {
    /// Where the countersink touches, and where it is complete.
    pub fn countersink_mm(&self) -> Option<(f64, f64)> {
        self.countersink_from_mm.zip(self.countersink_to_mm)
    }
}
