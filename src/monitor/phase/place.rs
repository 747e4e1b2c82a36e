//! What the later stages are told: where the tool is in each slot, and how a hole went.

use serde::{Deserialize, Serialize};

use super::approach::Bump;
use crate::record::UnexplainedLoad;
use crate::signal::{Phase, Span, Timestamp};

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
    /// The present load may turn out to be the next hole's.
    pub may_be_next: bool,
    pub through: bool,
    /// What thrust is measured from.
    pub zero_n: Option<f64>,
    /// Whether the force over that zero is known to be the tool's, and not the foot's.
    pub bears_on_tool: bool,
    pub torque_zero_nm: Option<f64>,
}

/// What came to an end in one slot.
#[derive(Debug, Default)]
pub struct Step {
    pub hole: Option<Course>,
    pub unexplained: Vec<UnexplainedLoad>,
}

/// A hole that is over, as hindsight has it.
#[derive(Debug, Clone, PartialEq)]
pub struct Course {
    pub span: Span,
    /// Up to here it was cutting, although that was not known at the time.
    pub recognised: Timestamp,
    /// Heat may arrive until here.
    pub watched_until: Timestamp,
    /// In place of the zero that each slot had.
    pub corrected_zero_n: Option<f64>,
    pub clamp_n: Option<f64>,
    /// `None` if no approach was seen whole.
    pub bump: Option<Bump>,
    pub through: bool,
    pub pecks: u32,
    pub flaws: Vec<Flaw>,
}

/// Why the course of a hole is in doubt.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Flaw {
    StartUnseen,
    EndUnseen,
    /// There was thrust while depth stood still.
    DepthFailed,
    /// The robot's cycle signal told another story.
    RobotDisagrees,
}
