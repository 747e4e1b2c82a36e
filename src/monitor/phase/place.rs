//! Where in its cycle the tool is, in one slot.

use serde::{Deserialize, Serialize};

use super::contact::Course;
use crate::signal::{Phase, Timestamp};

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub phase: Phase,
    /// The tool may be cutting, although the phase does not say so.
    pub is_unsure: bool,
    /// The tip's depth on its way down to the stack, and in a hole that hole's bottom.
    pub depth_mm: Option<f64>,
    /// Otherwise it is derived from feed and time under load.
    pub depth_measured: bool,
    /// When the present contact began.
    pub touched: Option<Timestamp>,
    /// Whether that contact has proved to be a hole.
    pub is_hole: bool,
    pub through: bool,
    /// What thrust is measured from.
    pub zero_n: Option<f64>,
    /// Whether the force over that zero is known to be the tool's, and not the foot's.
    pub bears_on_tool: bool,
    pub torque_zero_nm: Option<f64>,
}

/// What one slot brought.
#[derive(Debug, Default)]
pub struct Step {
    pub place: Place,
    pub ended: Option<Course>,
    /// The peak of a load that is over, and that was not held against the limit while it lasted.
    pub unwatched_peak_n: Option<f64>,
}
