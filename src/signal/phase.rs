//! The steps of a drilling cycle.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Phase {
    /// No believable channel tells.
    #[default]
    Unknown,
    Idle,
    Clamp,
    Approach,
    Cut,
    /// Out of the cut, in a hole that is not finished.
    Peck,
    BreakThrough,
    Countersink,
    Retract,
    Unclamp,
}

impl Phase {
    /// What a robot reports on `cycle_phase`, by its code. An output that is simply on during the
    /// cycle gives 1, which tells no more than that.
    pub const BY_CODE: [Self; 9] = [
        Self::Idle,
        Self::Unknown,
        Self::Clamp,
        Self::Approach,
        Self::Cut,
        Self::Peck,
        Self::Countersink,
        Self::Retract,
        Self::Unclamp,
    ];

    pub fn from_code(code: f64) -> Option<Self> {
        (0u8..).zip(Self::BY_CODE).find(|(known, _)| f64::from(*known) == code).map(|(_, it)| it)
    }

    /// Whether an edge is in the material.
    pub fn is_cutting(self) -> bool {
        matches!(self, Self::Cut | Self::BreakThrough | Self::Countersink)
    }
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
