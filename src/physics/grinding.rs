//! Ultrasonic grinding of silicon carbide, after Xie (2024). Equation numbers are the paper's.

use std::f64::consts::{PI, TAU};

use serde::{Deserialize, Serialize};

use super::bounds::{Impossible, within};
use super::{Engagement, Tool};
use crate::signal::Settings;

/// `[wheel]`. The paper gives only the cone angle; the other defaults are assumed.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Wheel {
    /// C
    pub grains_per_mm2: f64,
    /// θ, half the angle at a grain's tip.
    pub cone_angle_deg: f64,
    /// K
    pub chip_force_n_mm2: f64,
    /// The product A_g·δ·p·c₁^β of Eq. 17, in N/mm².
    pub rubbing_n_mm2: f64,
    /// α
    pub edge_exponent: f64,
    /// μ
    pub friction: f64,
}

impl Default for Wheel {
    fn default() -> Self {
        Self {
            grains_per_mm2: 20.0,
            cone_angle_deg: 52.0,
            chip_force_n_mm2: 50_000.0,
            rubbing_n_mm2: 1500.0,
            edge_exponent: 0.5,
            friction: 0.4,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Grinding {
    pub chip_thickness_um: f64,
    /// The part of the normal force that makes chips.
    pub chip_n: f64,
    /// The part that worn grains rub with.
    pub rubbing_n: f64,
    pub normal_n: f64,
    pub tangential_n: f64,
    /// λ: friction with vibration, over friction without.
    pub friction_ratio: f64,
}

impl Wheel {
    /// φ: a grain's tangential chip force over its normal one.
    pub fn chip_force_ratio(&self) -> f64 {
        PI / (4.0 * self.cone_angle_deg.to_radians().tan())
    }

    /// Eq. 5, 17 and 19, with Eq. 21 applied to the friction.
    pub fn grind(&self, tool: &Tool, cut: &Engagement, settings: &Settings) -> Grinding {
        let (depth, width, alpha) = (cut.radial_depth_mm, cut.axial_depth_mm, self.edge_exponent);
        let speed_ratio = settings.feed / 60.0 / tool.rim_speed_mm_s(settings.speed);
        let contact_mm = (depth * tool.diameter_mm).sqrt();
        let chip_mm2 =
            self.chip_force_ratio() * depth * speed_ratio / (self.grains_per_mm2 * contact_mm);
        let chip_n = width * self.chip_force_n_mm2 * speed_ratio * depth;
        let rubbing_n = width * self.rubbing_n_mm2 / (1.0 + alpha)
            * speed_ratio.powf(alpha)
            * depth.powf((1.0 + alpha) / 2.0)
            * tool.diameter_mm.powf((1.0 - alpha) / 2.0);
        let friction_ratio = friction_ratio_at(tool, settings);
        Grinding {
            chip_thickness_um: 1000.0 * chip_mm2.sqrt(),
            chip_n,
            rubbing_n,
            normal_n: chip_n + rubbing_n,
            tangential_n: self.chip_force_ratio() * chip_n
                + friction_ratio * self.friction * rubbing_n,
            friction_ratio,
        }
    }

    pub(super) fn check(&self) -> Result<(), Impossible> {
        within(
            "wheel",
            [
                ("grains_per_mm2", self.grains_per_mm2, 0.01..=1e5),
                ("cone_angle_deg", self.cone_angle_deg, 10.0..=85.0),
                ("chip_force_n_mm2", self.chip_force_n_mm2, 1.0..=1e7),
                ("rubbing_n_mm2", self.rubbing_n_mm2, 0.0..=1e7),
                ("edge_exponent", self.edge_exponent, 0.0..=0.67),
                ("friction", self.friction, 0.0..=2.0),
            ],
        )
    }
}

pub(super) fn friction_ratio_at(tool: &Tool, settings: &Settings) -> f64 {
    let vibration_mm_s = TAU * settings.frequency * settings.amplitude / 1000.0;
    friction_ratio(tool.rim_speed_mm_s(settings.speed) / vibration_mm_s)
}

/// Eq. 21, where ξ is the sliding speed over the vibration's peak speed.
pub fn friction_ratio(xi: f64) -> f64 {
    // K(m) = π / (2·AGM(1, √(1 − m))), and here √(1 − m) is the factor before K.
    let factor = 1.0 / xi.recip().hypot(1.0);
    let (mean, _) = (0..12).fold((1.0, factor), |(a, b), _| (f64::midpoint(a, b), (a * b).sqrt()));
    factor / mean
}

/// Eq. 4: a grain on the wheel's side. Lengths are in any one unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grain {
    pub radius: f64,
    pub spin_rad_s: f64,
    pub amplitude_y: f64,
    pub amplitude_z: f64,
    pub vibration_rad_s: f64,
    pub vibration_phase_rad: f64,
}

impl Grain {
    pub fn position(&self, time_s: f64) -> [f64; 3] {
        let (sin, cos) = (self.spin_rad_s * time_s).sin_cos();
        let swing = (self.vibration_rad_s * time_s + self.vibration_phase_rad).sin();
        [self.radius * cos, self.radius * sin + self.amplitude_y * swing, self.amplitude_z * swing]
    }

    /// Good to 0.01 % over ten cycles of the vibration or fewer.
    pub fn path_length(&self, duration_s: f64) -> f64 {
        const CHORDS: u32 = 4000;
        let at = |index| self.position(duration_s * f64::from(index) / f64::from(CHORDS));
        let chord = |[a, b]: [[f64; 3]; 2]| (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2]);
        (0..CHORDS).map(|index| chord([at(index), at(index + 1)])).sum()
    }
}
