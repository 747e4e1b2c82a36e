//! The duty cycle of a helical edge in axial vibration, after Zhang, Ren and Zhou (2023).
//! Equation numbers are the paper's.

use std::f64::consts::{PI, TAU};

use serde::Serialize;

use super::Tool;
use crate::signal::Settings;

/// The shares of one vibration cycle, which sum to 1.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Phases {
    /// Cutting a chip of full thickness: the duty cycle of Eq. 9.
    pub cutting: f64,
    /// From t₁ to t₂: the edge draws back.
    pub separated: f64,
    /// From t₂ to t₃: it crosses the surface that it has just cut.
    pub recutting: f64,
}

/// The spindle speed from which the edge never leaves the work (Eq. 5).
pub fn critical_speed(tool: &Tool, settings: &Settings) -> f64 {
    let helix = tool.helix_angle_deg.to_radians().tan();
    120.0 * settings.frequency * settings.amplitude / 1000.0 * helix / tool.diameter_mm
}

/// Eq. 6 to 9, with time as the phase of the vibration.
pub fn phases(tool: &Tool, settings: &Settings) -> Phases {
    let critical = critical_speed(tool, settings);
    if settings.speed >= critical {
        return Phases { cutting: 1.0, separated: 0.0, recutting: 0.0 };
    }
    let slope = settings.speed / critical;
    let advance = |phase: f64| phase.sin() + slope * phase;
    let leaves = (-slope).acos();
    let turns = TAU - leaves;
    // The edge only advances between turning and its next leaving, so halving finds the one root.
    let (returns, _) = (0..40).fold((turns, leaves + TAU), |(early, late), _| {
        let middle = f64::midpoint(early, late);
        if advance(middle) < advance(leaves) { (middle, late) } else { (early, middle) }
    });
    Phases {
        cutting: 1.0 - (returns - leaves) / TAU,
        separated: (turns - leaves) / TAU,
        recutting: (returns - turns) / TAU,
    }
}

/// By how much vibration lowers one component of the force, in per cent.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Reduction {
    pub percent: f64,
    /// The standard deviation of the paper's measurements about it.
    pub spread_percent: f64,
}

/// Along the feed and across it: straight lines through the paper's Table 2.
pub fn force_reduction(duty_cycle: f64) -> [Reduction; 2] {
    [(2.05, 24.15, 3.5), (-1.45, 13.01, 4.2)].map(|(base, slope, spread_percent)| Reduction {
        percent: base + slope * (1.0 - duty_cycle),
        spread_percent,
    })
}

/// The mean over a turn of the chip's section, in mm², and of the edge in contact, in mm.
pub fn mean_engagement(
    tool: &Tool,
    feed_per_flute_mm: f64,
    depth_mm: f64,
    swept_rad: f64,
) -> (f64, f64) {
    let edge_mm = f64::from(tool.flutes) * depth_mm / (2.0 * PI);
    (edge_mm * feed_per_flute_mm * (1.0 - swept_rad.cos()), edge_mm * swept_rad)
}
