//! Cutting forces from Kienzle's power law. Every coefficient is assumed, at a handbook's order
//! of magnitude.

use std::f64::consts::PI;

use super::response::saturating;
use super::robot::Robot;
use crate::signal::Material;
use crate::sim::faults::Faults;
use crate::sim::scenario::{FaultKind, Operation, Scenario};

/// The chisel edge's share of a drill's thrust, and the depth over which it bites.
const CHISEL_SHARE: f64 = 0.25;
const CHISEL_MM: f64 = 0.1;
/// The cone of an aircraft fastener's flush head.
const COUNTERSINK_ANGLE_DEG: f64 = 100.0;
/// A countersink's edges have little rake: its thrust per mm of diameter beside a drill's.
const COUNTERSINK_THRUST: f64 = 2.0;

struct Properties {
    /// Specific cutting force at a chip of 1 mm, in N/mm², and its exponent.
    kc: (f64, f64),
    /// Radial over tangential force on a side edge.
    radial: f64,
    /// A drill's thrust per mm of diameter at a chip of 1 mm, in N, and its exponent.
    thrust: (f64, f64),
    /// Temperature rise beside CFRP's.
    heating: f64,
}

fn properties(material: Material) -> Properties {
    let (kc, radial, thrust, heating) = match material {
        Material::Cfrp | Material::Unknown => ((300.0, 0.30), 0.9, (85.0, 0.35), 1.0),
        Material::Aluminium => ((520.0, 0.20), 0.33, (250.0, 0.6), 0.45),
        Material::Titanium => ((1250.0, 0.19), 0.45, (700.0, 0.6), 1.4),
        Material::Ceramic => ((12_000.0, 0.4), 3.0, (1500.0, 0.6), 0.3),
    };
    Properties { kc, radial, thrust, heating }
}

/// The tool in the work at one moment.
pub struct Cut<'a> {
    pub scenario: &'a Scenario,
    pub robot: &'a Robot,
    pub faults: &'a Faults,
    pub amplitude_um: f64,
    pub mist_ml_per_min: f64,
    /// The share by which wear and the batch of material raise the thrust.
    pub bluntness: f64,
}

/// The forces on the workpiece, as far as they change slowly beside a turn of the spindle.
#[derive(Debug, Clone, Copy, Default)]
pub struct Load {
    pub thrust_n: f64,
    pub torque_nm: f64,
    /// On one side edge where its chip is as thick as the feed per flute; or a wheel's drag.
    tangential_n: f64,
    radial_n: f64,
    /// The angle through which a side edge cuts.
    sweep_rad: f64,
    /// 1 for a drill whose whole point is in CFRP.
    pub heating: f64,
    /// How fast the true tip advances, in mm/min.
    pub feed: f64,
}

impl Cut<'_> {
    /// With the true tip at `tip_mm`, and advancing at `feed` into what it has not yet cut.
    pub fn load(&self, tip_mm: f64, feed: f64) -> Load {
        let scenario = self.scenario;
        if self.faults.has(FaultKind::BrokenTool) {
            return Load::default();
        }
        let mut load = Load { sweep_rad: sweep_rad(scenario), feed, ..Load::default() };
        let mut top_mm = 0.0;
        for layer in &scenario.layers {
            // The outer and inner end of the part of an edge that is in this layer, from 0 to 1.
            let within = |length_mm: f64| {
                let reach = |face_mm: f64| ((tip_mm - face_mm) / length_mm).clamp(0.0, 1.0);
                (reach(top_mm), reach(top_mm + layer.thickness_mm))
            };
            let properties = properties(layer.material);
            self.add_layer(&mut load, &properties, within);
            if let Some((from_mm, _)) = scenario.cycle.countersink_mm() {
                let past = |face_mm: f64| (tip_mm - from_mm - face_mm).max(0.0);
                let sunk_mm = [past(top_mm), past(top_mm + layer.thickness_mm)];
                self.add_countersink(&mut load, &properties, sunk_mm);
            }
            top_mm += layer.thickness_mm;
        }
        let relief = (1.0 - 0.04 * saturating(self.amplitude_um, 6.0, 3.0))
            * (1.0 - 0.02 * saturating(self.mist_ml_per_min, 1.5, 2.2));
        let relief = relief * self.hardness_at(tip_mm);
        let (pressing, cutting) = (1.0 + self.bluntness, 1.0 + self.bluntness / 2.0);
        Load {
            thrust_n: load.thrust_n * relief * pressing,
            radial_n: load.radial_n * relief * pressing,
            torque_nm: load.torque_nm * relief * cutting,
            tangential_n: load.tangential_n * relief * cutting,
            ..load
        }
    }

    /// 1, unless the tip is in a hard spot.
    fn hardness_at(&self, tip_mm: f64) -> f64 {
        let factors = self.faults.iter().map(|fault| match fault.kind {
            FaultKind::HardSpot { factor, length_mm }
                if (0.0..length_mm).contains(&(tip_mm - fault.depth_mm)) =>
            {
                factor
            }
            _ => 1.0,
        });
        factors.product()
    }

    /// The advance in a turn, and from one flute to the next. In orbital drilling both lie along
    /// the orbit.
    fn turn_and_chip_mm(&self, feed: f64) -> (f64, f64) {
        let tool = self.scenario.tool;
        let path_feed = match self.scenario.operation {
            Operation::Orbital { hole_mm, pitch_mm, .. } => {
                feed / pitch_mm * PI * (hole_mm - tool.diameter_mm)
            }
            _ => feed,
        };
        let turn_mm = path_feed / self.robot.speed;
        (turn_mm, turn_mm / f64::from(tool.flutes))
    }

    /// `sunk_mm` is how far the cone is past the layer's front, and past its back.
    fn add_countersink(&self, load: &mut Load, layer: &Properties, sunk_mm: [f64; 2]) {
        let hole_mm = self.scenario.tool.diameter_mm;
        let flare = 2.0 * (COUNTERSINK_ANGLE_DEG / 2.0).to_radians().tan();
        let [outer_mm, inner_mm] = sunk_mm.map(|sunk_mm| hole_mm + flare * sunk_mm);
        let (turn_mm, chip_mm) = self.turn_and_chip_mm(load.feed);
        let kc = layer.kc.0 * chip_mm.powf(-layer.kc.1);
        let thrust_n_per_mm = COUNTERSINK_THRUST * layer.thrust.0 * chip_mm.powf(layer.thrust.1);
        load.thrust_n += thrust_n_per_mm * (outer_mm - inner_mm);
        load.torque_nm += kc * turn_mm * (outer_mm.powi(2) - inner_mm.powi(2)) / 8000.0;
        load.heating += layer.heating * (outer_mm - inner_mm) / outer_mm;
    }

    fn add_layer(&self, load: &mut Load, layer: &Properties, within: impl Fn(f64) -> (f64, f64)) {
        let tool = self.scenario.tool;
        let (turn_mm, chip_mm) = self.turn_and_chip_mm(load.feed);
        let kc = layer.kc.0 * chip_mm.powf(-layer.kc.1);
        let (outer, inner) = within(self.scenario.lead_mm());
        let share = outer - inner;
        match self.scenario.operation {
            Operation::Drill { .. } => {
                let (entered, left) = within(CHISEL_MM);
                let share = CHISEL_SHARE * (entered - left) + (1.0 - CHISEL_SHARE) * share;
                let ring_mm2 = (outer * outer - inner * inner) * tool.diameter_mm.powi(2);
                load.thrust_n +=
                    share * layer.thrust.0 * tool.diameter_mm * chip_mm.powf(layer.thrust.1);
                load.torque_nm += kc * turn_mm * ring_mm2 / 8000.0;
                load.heating += share * layer.heating;
            }
            Operation::Mill { axial_depth_mm: edge_mm, .. }
            | Operation::Orbital { pitch_mm: edge_mm, .. } => {
                let force_n = kc * chip_mm * edge_mm * share;
                load.tangential_n += force_n;
                load.radial_n += force_n * layer.radial;
                load.thrust_n += force_n * 0.25;
                // A side edge spends most of each turn in the air.
                load.heating += share * layer.heating * 0.3;
            }
            Operation::Grind { depth_mm, width_mm } => {
                let drag_n = share * kc * turn_mm * depth_mm * width_mm / (PI * tool.diameter_mm);
                load.tangential_n += drag_n;
                load.thrust_n += drag_n * layer.radial;
                load.heating += share * layer.heating;
            }
        }
    }
}

impl Load {
    /// Thrust, force X, force Y and torque with the first flute and the tool's centre at these
    /// angles.
    pub fn at(&self, scenario: &Scenario, flute_deg: f64, orbit_deg: f64) -> [f64; 4] {
        let flutes = f64::from(scenario.tool.flutes);
        let radius_m = scenario.tool.diameter_mm / 2000.0;
        let first = flute_deg.to_radians();
        match scenario.operation {
            Operation::Drill { .. } => {
                // Each flute meets the fibres once a turn, and unequal lips push sideways.
                let ripple = 1.0 + 0.03 * (flutes * first).sin();
                let (x, y) = first.sin_cos();
                let sideways_n = 0.04 * self.thrust_n;
                [self.thrust_n * ripple, sideways_n * x, sideways_n * y, self.torque_nm * ripple]
            }
            Operation::Grind { .. } => {
                let runout = 1.0 + 0.05 * first.sin();
                let drag_n = self.tangential_n * runout;
                [self.thrust_n * runout, drag_n, 0.0, drag_n * radius_m]
            }
            Operation::Mill { .. } | Operation::Orbital { .. } => {
                let mut sum = [self.thrust_n, 0.0, 0.0, 0.0];
                for flute in 0..scenario.tool.flutes {
                    let angle = first - f64::from(flute) * 2.0 * PI / flutes;
                    let swept = (angle - orbit_deg.to_radians()).rem_euclid(2.0 * PI);
                    if swept <= self.sweep_rad {
                        let (chip, (sin, cos)) = (swept.sin(), angle.sin_cos());
                        sum[1] += chip * (self.tangential_n * cos + self.radial_n * sin);
                        sum[2] += chip * (self.radial_n * cos - self.tangential_n * sin);
                        sum[3] += chip * self.tangential_n * radius_m;
                    }
                }
                sum
            }
        }
    }
}

fn sweep_rad(scenario: &Scenario) -> f64 {
    let radius = scenario.tool.diameter_mm / 2.0;
    let cosine = match scenario.operation {
        Operation::Mill { radial_depth_mm, .. } => 1.0 - radial_depth_mm / radius,
        // Where the tool's circle crosses the pilot hole's.
        Operation::Orbital { hole_mm, pilot_mm, .. } => {
            let orbit = hole_mm / 2.0 - radius;
            ((pilot_mm / 2.0).powi(2) - orbit.powi(2) - radius.powi(2)) / (2.0 * orbit * radius)
        }
        Operation::Drill { .. } | Operation::Grind { .. } => 1.0,
    };
    cosine.clamp(-1.0, 1.0).acos()
}
