//! Force, torque and heat input at one depth, summed over the layers that the tool is in.

use std::f64::consts::{PI, TAU};

use super::bounds::nearest_possible;
use super::calibration::Force;
use super::drilling::{self, Thrust};
use super::{Layer, Operation, Process, milling};
use crate::signal::{Material, SeparationState, Settings};

/// The chisel edge bears fully after this share of the point's length.
const CHISEL_RAMP: f64 = 0.1;

/// Typical values for a material. All are assumed; a layer's `kc` and `kr` replace them.
struct Typical {
    kc: f64,
    radial: f64,
    axial: f64,
    /// The force per length of side-cutting edge that does not depend on the chip, in N/mm.
    edge: f64,
    /// How hot the hole gets, beside one in CFRP at the same settings.
    heating: f64,
}

fn typical(material: Material) -> Typical {
    let (kc, radial, axial, edge, heating) = match material {
        Material::Cfrp | Material::Unknown => (500.0, 500.0, 1300.0, 11.0, 1.0),
        Material::Aluminium => (900.0, 300.0, 1000.0, 10.0, 0.5),
        Material::Titanium => (2100.0, 900.0, 3000.0, 25.0, 1.5),
        Material::Ceramic => (5000.0, 5000.0, 10_000.0, 30.0, 1.0),
    };
    Typical { kc, radial, axial, edge, heating }
}

/// What the model expects at one moment.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Load {
    pub thrust_n: f64,
    /// How far above that mean the force peaks as each flute of a mill passes.
    pub ripple_n: f64,
    /// Drilling only, like the rest.
    pub torque_nm: f64,
    /// Heat inputs, as the source that `Heat::advance` takes: from making chips,
    pub cutting_k: f64,
    /// from the flanks,
    pub friction_k: f64,
    /// and from the work of the thrust in feeding and vibrating.
    pub thrust_k: f64,
}

/// Measured load over modelled load. A worn tool's is above 1.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Effort {
    pub thrust: f64,
    /// Only once torque has been calibrated: until then its level says nothing.
    pub torque: Option<f64>,
}

impl Default for Effort {
    fn default() -> Self {
        Self { thrust: 1.0, torque: None }
    }
}

impl Load {
    /// Without torque, thrust stands for the pressure on the flanks.
    pub fn source_k(&self, effort: Effort) -> f64 {
        // A ratio beyond these is a wrong profile or a wrong sensor, not wear.
        let plausible = |ratio: f64| ratio.clamp(0.5, 3.0);
        let (thrust, torque) = (plausible(effort.thrust), effort.torque.map(plausible));
        self.cutting_k * torque.unwrap_or(1.0)
            + self.friction_k * torque.unwrap_or(thrust)
            + self.thrust_k * thrust
    }
}

/// One layer's load at full engagement. `chisel_n` is the part of the thrust that the tip bears.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct LayerLoad {
    pub full: Load,
    chisel_n: f64,
}

impl Layer {
    /// K_c and K_r under a side-cutting edge, in N/mm².
    pub(super) fn specific_forces(&self) -> (f64, f64) {
        let typical = typical(self.material);
        (self.kc.unwrap_or(typical.kc), self.kr.unwrap_or(typical.radial))
    }
}

impl Process {
    pub(super) fn layer_loads(&self, settings: &Settings) -> Vec<LayerLoad> {
        let settings = nearest_possible(settings);
        let force = self.force.as_ref().unwrap_or(&Force::UNCALIBRATED);
        let of_layer = |layer| {
            let [mean, peak] = match self.operation {
                Operation::Drill => return self.drilled(layer, &settings, force),
                Operation::Mill | Operation::Orbital => self.milled_n(layer, &settings),
                Operation::Grind => {
                    let ground = self.wheel.grind(&self.tool, &self.cut, &settings);
                    [(ground.chip_n, ground.rubbing_n); 2]
                }
            };
            let [thrust_n, peak_n] = [mean, peak]
                .map(|(chip_n, rubbing_n)| force.scale * (chip_n + force.rubbing * rubbing_n));
            let ripple_n = (peak_n - thrust_n).max(0.0);
            LayerLoad { full: Load { thrust_n, ripple_n, ..Load::default() }, chisel_n: 0.0 }
        };
        self.layers.iter().map(of_layer).collect()
    }

    /// Force follows the length of edge in each layer, and torque and heat the area that it sweeps.
    pub(super) fn load_at(&self, layer_loads: &[LayerLoad], depth_mm: f64) -> Load {
        let point_mm = self.point_length_mm();
        let past =
            |face_mm: f64, ramp: f64| ((depth_mm - face_mm) / (ramp * point_mm)).clamp(0.0, 1.0);
        let mut sum = Load::default();
        for ((_, front, back), LayerLoad { full, chisel_n }) in self.spans().zip(layer_loads) {
            let (outer, inner) = (past(front, 1.0), past(back, 1.0));
            let area = outer * outer - inner * inner;
            sum.thrust_n += (full.thrust_n - chisel_n) * (outer - inner)
                + chisel_n * (past(front, CHISEL_RAMP) - past(back, CHISEL_RAMP));
            sum.ripple_n += full.ripple_n * (outer - inner);
            sum.torque_nm += full.torque_nm * area;
            sum.cutting_k += full.cutting_k * area;
            sum.friction_k += full.friction_k * area;
            sum.thrust_k += full.thrust_k * area;
        }
        sum
    }

    /// One scale cannot serve two materials, so a stack needs each layer's.
    pub(super) fn knows_torque(&self) -> bool {
        self.force.as_ref().is_some_and(|force| force.torque_scale.is_some())
            && (self.layers.len() == 1 || self.layers.iter().all(|it| it.torque_scale.is_some()))
    }

    /// The friction coefficient on the flanks: Eq. 4, scaled by the contact ratio.
    pub fn flank_friction(&self, settings: &Settings) -> f64 {
        self.friction.lubricated(self.wetting(settings)) * self.separation(settings).contact_ratio
    }

    /// Dong's three terms, before any calibration.
    pub fn thrust_terms(&self, settings: &Settings) -> Thrust {
        let chip_mm = self.feed_per_flute_mm(settings);
        Thrust::new(&self.tool, &self.laminate, chip_mm, self.flank_friction(settings))
    }

    /// What all of a drill's lips cut together.
    pub(super) fn chip_section_mm2(&self, settings: &Settings) -> f64 {
        settings.feed / settings.speed * self.tool.radius_mm()
    }

    /// The share of the oil's full effect that this flow has.
    pub(super) fn wetting(&self, settings: &Settings) -> f64 {
        settings.mql_flow / (settings.mql_flow + self.thermal.mql_half_flow)
    }

    fn drilled(&self, layer: &Layer, settings: &Settings, force: &Force) -> LayerLoad {
        let (tool, typical) = (&self.tool, typical(layer.material));
        let scale = force.scale * layer.thrust_scale.unwrap_or(1.0);
        let chip_mm2 = self.chip_section_mm2(settings);
        let terms = self.thrust_terms(settings);
        let (thrust_n, chisel_n) = if layer.material == Material::Cfrp && layer.kr.is_none() {
            let thrust_n = match &self.svr {
                Some(svr) => svr.predict(&self.svr_point(svr, settings)).max(0.0),
                None => terms.chip_n + force.rubbing * terms.scratching_n + terms.chisel_n,
            };
            (thrust_n, thrust_n * terms.chisel_n / terms.total_n())
        } else {
            let thrust_n = layer.kr.unwrap_or(typical.axial) * chip_mm2;
            (thrust_n, thrust_n * tool.chisel_radius_mm() / tool.radius_mm())
        };
        let cutting_nm = |kc: f64| kc * chip_mm2 * tool.radius_mm() / 2000.0;
        let flank_arm_m = f64::midpoint(tool.radius_mm(), tool.chisel_radius_mm()) / 1000.0;
        let friction_nm = self.friction.dry
            * drilling::flank_force_n(tool, &self.laminate)
            * flank_arm_m
            * self.separation(settings).contact_ratio.powf(self.thermal.contact_exponent);
        let torque_nm = cutting_nm(layer.kc.unwrap_or(typical.kc)) + friction_nm;

        // The powers are the laminate's and uncalibrated, so that fitting thrust moves no temperature.
        let thermal = &self.thermal;
        let spin_rad_s = TAU * settings.speed / 60.0;
        let swing_m_s = 4.0 * settings.frequency * settings.amplitude / 1e6;
        let thrust_w = terms.total_n() * (settings.feed / 60_000.0 + thermal.vibration * swing_m_s);
        let kelvin_per_watt = 2000.0 / (PI * tool.radius_mm() * self.laminate.conductivity_w_m_k)
            * thermal.heat_share
            * typical.heating
            * (1.0 - thermal.mql_cooling * self.wetting(settings));
        LayerLoad {
            full: Load {
                thrust_n: scale * thrust_n,
                ripple_n: 0.0,
                torque_nm: force.torque_scale.unwrap_or(1.0)
                    * layer.torque_scale.unwrap_or(1.0)
                    * torque_nm,
                cutting_k: kelvin_per_watt
                    * cutting_nm(self::typical(Material::Cfrp).kc)
                    * spin_rad_s,
                friction_k: kelvin_per_watt * thermal.friction * friction_nm * spin_rad_s,
                thrust_k: kelvin_per_watt * thrust_w,
            },
            chisel_n: scale * chisel_n,
        }
    }

    /// The resultant in the plane, as a mean and at one flute's thickest chip. Each has a part that
    /// makes chips, and one that rubs.
    fn milled_n(&self, layer: &Layer, settings: &Settings) -> [(f64, f64); 2] {
        let (kc, kr) = layer.specific_forces();
        let (feed_mm, depth_mm, swept_rad) =
            (self.feed_per_flute_mm(settings), self.cut.axial_depth_mm, self.swept_angle_rad());
        let mean = milling::mean_engagement(&self.tool, feed_mm, depth_mm, swept_rad);
        let thickest = (depth_mm * feed_mm * swept_rad.min(PI / 2.0).sin(), depth_mm);
        let separation = self.separation(settings);
        let kept = if separation.state == SeparationState::Off {
            1.0
        } else {
            let [along, across] = milling::force_reduction(separation.contact_ratio);
            1.0 - f64::midpoint(along.percent, across.percent) / 100.0
        };
        [mean, thickest].map(|(chip_mm2, edge_mm)| {
            (kept * kc.hypot(kr) * chip_mm2, kept * typical(layer.material).edge * edge_mm)
        })
    }
}
