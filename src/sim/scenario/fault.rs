//! What can go wrong, and when.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::signal::Setpoint;

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fault {
    pub kind: FaultKind,
    /// It strikes in this hole, counted from 1, at `depth_mm`.
    pub hole: u32,
    #[serde(default)]
    pub depth_mm: f64,
    /// It is mended after this many holes, or never.
    pub holes: Option<u32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum FaultKind {
    BlockedNozzle,
    /// The oil comes and goes.
    OilSputters,
    AirLost,
    BrokenTool,
    DetunedGenerator,
    VibrationOff,
    /// The robot runs at these multiples of its program.
    OffRecipe {
        #[serde(default = "unchanged")]
        speed_factor: f64,
        #[serde(default = "unchanged")]
        feed_factor: f64,
    },
    /// The robot gives the hole up, and goes on to the next.
    StoppedShort,
    /// The tool knocks something aside above the stack.
    Collision {
        force_n: f64,
    },
    /// Thrust and torque are `factor` times as high while the true tip travels `length_mm`.
    HardSpot {
        factor: f64,
        length_mm: f64,
    },
    /// The zero of the thrust channel jumps.
    ZeroStep {
        force_n: f64,
    },
    /// The thrust channel reads no more than this, of either sign.
    ClippedForce {
        limit_n: f64,
    },
    /// The robot moves on, and repeats the last depth that it reported.
    DepthFreezes,
    /// The imager repeats its last picture.
    FrozenImager,
    /// A logger's code for no reading, in place of the temperature and the frames.
    TemperatureCode,
    SlowTemperature {
        period_s: f64,
    },
    Unplugged(Device),
}

fn unchanged() -> f64 {
    1.0
}

impl Fault {
    /// In `hole`, with the robot having been as deep as `deepest_mm` in it.
    pub fn is_present(&self, hole: u32, deepest_mm: f64) -> bool {
        use FaultKind::{Collision, HardSpot, StoppedShort};
        let is_mended = self.holes.is_some_and(|holes| hole >= self.hole + holes);
        // These belong to a place, which the tool meets anew in each hole.
        let has_a_place = matches!(self.kind, StoppedShort | Collision { .. } | HardSpot { .. });
        let is_carried_over = hole > self.hole && !has_a_place;
        !is_mended && hole >= self.hole && (is_carried_over || deepest_mm >= self.depth_mm)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Device {
    Robot,
    Force,
    Sonic,
    Mql,
    Ir,
}

impl Device {
    pub const ALL: [Self; 5] = [Self::Robot, Self::Force, Self::Sonic, Self::Mql, Self::Ir];

    pub fn taking(setpoint: Setpoint) -> Self {
        if setpoint == Setpoint::Amplitude { Self::Sonic } else { Self::Mql }
    }
}

impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
