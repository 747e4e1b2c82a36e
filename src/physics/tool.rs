//! The cutting tool's geometry.

use std::f64::consts::PI;

use std::ops::RangeInclusive;

use serde::Deserialize;

use super::bounds::{Impossible, within};

/// `[tool]`. The default angles are those of Dong's twist drill.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tool {
    pub name: String,
    pub diameter_mm: f64,
    pub flutes: u32,
    #[serde(rename = "point_angle_deg")]
    pub point_angle: PointAngle,
    pub helix_angle_deg: f64,
    pub rake_angle_deg: f64,
    pub relief_angle_deg: f64,
    /// The web's thickness, 2w, as a share of the diameter.
    pub web_share: f64,
    pub chisel_angle_deg: f64,
    pub chisel_rake_deg: f64,
    pub edge_radius_mm: f64,
    /// What `spindle_angle` reads as flute 1 points along +Y. A `spindle_pulse` overrides it.
    pub flute_offset_deg: Option<f64>,
}

/// With the tangent of its half, which the monitor needs many times in each slot.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(from = "f64")]
pub struct PointAngle {
    degrees: f64,
    half_tangent: f64,
}

impl From<f64> for PointAngle {
    fn from(degrees: f64) -> Self {
        Self { degrees, half_tangent: (degrees / 2.0).to_radians().tan() }
    }
}

impl PointAngle {
    pub fn degrees(self) -> f64 {
        self.degrees
    }
}

impl Default for Tool {
    fn default() -> Self {
        Self {
            name: String::new(),
            diameter_mm: 0.0,
            flutes: 2,
            point_angle: 118.0.into(),
            helix_angle_deg: 30.0,
            rake_angle_deg: 15.0,
            relief_angle_deg: 10.0,
            web_share: 0.18,
            chisel_angle_deg: 54.0,
            chisel_rake_deg: 30.0,
            edge_radius_mm: 0.01,
            flute_offset_deg: None,
        }
    }
}

impl Tool {
    pub(super) const DIAMETERS_MM: RangeInclusive<f64> = 0.05..=1000.0;
    pub(super) const POINT_ANGLES_DEG: RangeInclusive<f64> = 30.0..=179.0;
    pub(super) const RELIEF_ANGLES_DEG: RangeInclusive<f64> = 0.0..=40.0;

    pub fn radius_mm(&self) -> f64 {
        self.diameter_mm / 2.0
    }

    pub fn half_point_rad(&self) -> f64 {
        (self.point_angle.degrees / 2.0).to_radians()
    }

    pub(super) fn cone_length_mm(&self) -> f64 {
        self.radius_mm() / self.point_angle.half_tangent
    }

    /// Where the chisel edge ends and the lips begin.
    pub fn chisel_radius_mm(&self) -> f64 {
        self.web_share * self.radius_mm() / self.chisel_angle_deg.to_radians().sin()
    }

    pub fn rim_speed_mm_s(&self, speed: f64) -> f64 {
        PI * self.diameter_mm * speed / 60.0
    }

    pub(super) fn check(&self) -> Result<(), Impossible> {
        within(
            "tool",
            [
                ("diameter_mm", self.diameter_mm, Self::DIAMETERS_MM),
                ("flutes", self.flutes.into(), 1.0..=64.0),
                ("point_angle_deg", self.point_angle.degrees, Self::POINT_ANGLES_DEG),
                ("helix_angle_deg", self.helix_angle_deg, 0.0..=80.0),
                ("rake_angle_deg", self.rake_angle_deg, -45.0..=45.0),
                ("relief_angle_deg", self.relief_angle_deg, Self::RELIEF_ANGLES_DEG),
                ("web_share", self.web_share, 0.01..=0.45),
                ("chisel_angle_deg", self.chisel_angle_deg, 30.0..=150.0),
                ("chisel_rake_deg", self.chisel_rake_deg, 0.0..=80.0),
                ("edge_radius_mm", self.edge_radius_mm, 0.0001..=1.0),
                ("flute_offset_deg", self.flute_offset_deg.unwrap_or(0.0), -360.0..=360.0),
            ],
        )
    }
}
