//! Naming a material by its specific cutting forces, after Deshpande, Araujo, Lagarrigue and
//! Landon (2022). Equation numbers are the paper's.

use std::f64::consts::FRAC_PI_2;

use serde::{Deserialize, Serialize};

use super::bounds::{Impossible, nearest_possible, within};
use super::{Operation, Process};
use crate::signal::{Material, Settings};

/// A signature belongs to a cluster within this many spreads of its centre.
pub const REACH: f64 = 3.0;
/// Of a cluster that comes from typical values: it reaches a factor of 1.6 either way.
const GUESSED_SPREAD: f64 = 0.16;

/// Force per section of chip, in N/mm².
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Signature {
    /// Tangential. In axial drilling it comes from torque, which a cell may not measure.
    pub kc: Option<f64>,
    /// Radial, or in axial drilling along the axis.
    pub kr: f64,
}

/// `[[calibration.material]]`: one material's place on the map.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cluster {
    pub material: Material,
    pub kc: f64,
    pub kr: f64,
    /// The standard deviations of ln K_c and ln K_r.
    pub spread: [f64; 2],
    /// How many labelled cuts it was learned from. With none it is a starting guess.
    #[serde(default)]
    pub cuts: usize,
}

impl Cluster {
    /// In spreads.
    fn distance(&self, signature: Signature) -> f64 {
        let along = |value: f64, centre: f64, spread: f64| (value / centre).ln() / spread;
        let across = signature.kc.map_or(0.0, |kc| along(kc, self.kc, self.spread[0]));
        across.hypot(along(signature.kr, self.kr, self.spread[1]))
    }

    pub(super) fn check(&self, index: usize) -> Result<(), Impossible> {
        let centre = [("kc", self.kc), ("kr", self.kr)].map(|(key, value)| (key, value, 1.0..=1e6));
        let spreads = self.spread.map(|spread| ("spread", spread, 0.001..=2.0));
        within(&format!("calibration.material.{index}"), centre.into_iter().chain(spreads))
    }
}

/// The nearest cluster's material, or `Unknown` away from them all.
pub fn classify(map: &[Cluster], signature: Signature) -> Material {
    let distances = map.iter().map(|cluster| (cluster.distance(signature), cluster.material));
    let within_reach = distances.filter(|(distance, _)| *distance <= REACH);
    within_reach
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(Material::Unknown, |(_, material)| material)
}

/// Eq. 11 and 12 as true rotations: a force in the dynamometer's plane as (tangential, radial)
/// for an arm that points `angle_deg` clockwise from +Y and turns clockwise.
pub fn rotate(force_x: f64, force_y: f64, angle_deg: f64) -> (f64, f64) {
    let (sin, cos) = angle_deg.to_radians().sin_cos();
    (force_x * cos - force_y * sin, force_x * sin + force_y * cos)
}

impl Process {
    /// Whether there is anything to tell apart, or anything learned to tell it by.
    pub fn identifies_material(&self) -> bool {
        let is_stack = self.layers.windows(2).any(|pair| pair[0].material != pair[1].material);
        matches!(self.operation, Operation::Drill | Operation::Orbital)
            && (is_stack || !self.clusters.is_empty())
    }

    /// The learned clusters, and for each other material of the stack a guess from the force model.
    pub fn material_map(&self, settings: &Settings) -> Vec<Cluster> {
        let mut map = self.clusters.clone();
        for (layer, load) in self.layers.iter().zip(self.layer_loads(settings)) {
            let (kc, kr) = if self.operation == Operation::Drill {
                let guess =
                    self.axial_signature(settings, load.full.thrust_n, Some(load.full.torque_nm));
                (guess.kc.unwrap_or_default(), guess.kr)
            } else {
                layer.specific_forces()
            };
            if map.iter().all(|cluster| cluster.material != layer.material) {
                map.push(Cluster {
                    material: layer.material,
                    kc,
                    kr,
                    spread: [GUESSED_SPREAD; 2],
                    cuts: 0,
                });
            }
        }
        map
    }

    pub fn axial_signature(
        &self,
        settings: &Settings,
        thrust_n: f64,
        torque_nm: Option<f64>,
    ) -> Signature {
        let section_mm2 = self.chip_section_mm2(&nearest_possible(settings));
        let arm_m = self.tool.radius_mm() / 2000.0;
        Signature {
            kc: torque_nm.map(|torque| torque.abs() / arm_m / section_mm2),
            kr: thrust_n / section_mm2,
        }
    }

    /// Eq. 7 and 8, from one flute's peak (tangential, radial) force.
    pub fn peak_signature(&self, settings: &Settings, peak_n: (f64, f64)) -> Signature {
        let thickest_mm = self.feed_per_flute_mm(&nearest_possible(settings))
            * self.swept_angle_rad().min(FRAC_PI_2).sin();
        let section_mm2 = thickest_mm * self.cut.axial_depth_mm;
        Signature { kc: Some(peak_n.0 / section_mm2), kr: peak_n.1 / section_mm2 }
    }
}
