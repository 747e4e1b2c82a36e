//! What is being cut, with what, and how.

use std::f64::consts::PI;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::Tool;
use super::bounds::{Impossible, within};
use super::calibration::{Force, Thermal};
use super::drilling::{Friction, Laminate};
use super::grinding::Wheel;
use super::identification::Cluster;
use super::svr::Svr;
use crate::signal::{Material, Settings};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Operation {
    #[default]
    Drill,
    Mill,
    Orbital,
    Grind,
}

impl Operation {
    /// Whether the force that is watched and predicted is the resultant of `force_x` and
    /// `force_y`, rather than `thrust`.
    pub fn force_in_plane(self) -> bool {
        matches!(self, Self::Mill | Self::Orbital)
    }
}

impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// `[[layer]]`. When milling or grinding, its thickness is the length of the pass.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Layer {
    pub material: Material,
    pub thickness_mm: f64,
    /// The recipe in this layer, which is recommended to the robot.
    pub speed: Option<f64>,
    pub feed: Option<f64>,
    /// The most thrust that this layer may take, in N.
    pub thrust_n: Option<f64>,
    /// The hottest that it may get, in place of the resin's limit.
    pub temperature_c: Option<f64>,
    /// Measured over modelled thrust in this layer, beside the others. Calibration sets it.
    pub thrust_scale: Option<f64>,
    /// Likewise for torque.
    pub torque_scale: Option<f64>,
    /// Specific cutting force in N/mm², in place of the material's typical value.
    pub kc: Option<f64>,
    /// Likewise specific radial force, or in axial drilling specific thrust.
    pub kr: Option<f64>,
}

/// `[cut]`: how much of the tool is in the work, where that is not simply all of its point.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Engagement {
    /// In orbital drilling, the pitch of the helix.
    pub axial_depth_mm: f64,
    pub radial_depth_mm: f64,
    pub hole_diameter_mm: f64,
    pub pilot_diameter_mm: f64,
}

/// The tool leaves the cut, and the hole cools, after each `every_mm` past `from_mm`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pecking {
    pub from_mm: f64,
    pub every_mm: f64,
    pub pause_s: f64,
}

/// Everything that the models need but the settings. Only a checked process is ever run.
#[derive(Debug, Clone, PartialEq)]
pub struct Process {
    pub operation: Operation,
    pub tool: Tool,
    pub layers: Vec<Layer>,
    pub cut: Engagement,
    pub pecking: Option<Pecking>,
    pub laminate: Laminate,
    pub friction: Friction,
    pub wheel: Wheel,
    /// Whether the generator is locked to the spindle, so that the flutes keep their phase.
    pub phase_locked: bool,
    /// The stack's temperature where none is measured.
    pub ambient_c: f64,
    pub thermal: Thermal,
    /// `None` until a site has measured some.
    pub force: Option<Force>,
    /// Predicts the thrust in CFRP in place of Dong's model, where the profile chooses so.
    pub svr: Option<Svr>,
    /// The vacuum that draws chips through the drill, which only an SVR takes into account.
    pub suction_kpa: Option<f64>,
    /// Learned from labelled cuts.
    pub clusters: Vec<Cluster>,
}

impl Process {
    pub fn thickness_mm(&self) -> f64 {
        self.layers.iter().map(|layer| layer.thickness_mm).sum()
    }

    /// How far the tool goes from first touch to full engagement.
    pub fn point_length_mm(&self) -> f64 {
        let (diameter, radial) = (self.tool.diameter_mm, self.cut.radial_depth_mm);
        match self.operation {
            Operation::Drill => self.tool.cone_length_mm(),
            Operation::Orbital => self.cut.axial_depth_mm,
            Operation::Mill | Operation::Grind => {
                let radial = radial.min(diameter / 2.0);
                (radial * (diameter - radial)).sqrt()
            }
        }
    }

    /// Whether the whole point is inside the stack, or as much of it as a thin one takes.
    pub fn is_engaged_fully(&self, depth_mm: f64) -> bool {
        let thickness_mm = self.thickness_mm();
        (self.point_length_mm().min(thickness_mm / 2.0)..=thickness_mm).contains(&depth_mm)
    }

    /// The depth at which the tool has cut its last.
    pub fn travel_mm(&self) -> f64 {
        self.thickness_mm() + self.point_length_mm()
    }

    /// The nearest depth at which the tool cuts.
    pub fn within_travel(&self, depth_mm: f64) -> f64 {
        depth_mm.min(self.travel_mm()).max(0.0)
    }

    /// Each layer with the depths of its front and back.
    pub fn spans(&self) -> impl Iterator<Item = (&Layer, f64, f64)> {
        self.layers.iter().scan(0.0, |depth, layer| {
            let front = std::mem::replace(depth, *depth + layer.thickness_mm);
            Some((layer, front, *depth))
        })
    }

    /// The layer at the tip, which is the last one for as long as the point is breaking out.
    pub fn layer_at(&self, depth_mm: f64) -> Option<(usize, Material)> {
        self.nearest_layer(depth_mm).filter(|_| self.within_travel(depth_mm) == depth_mm)
    }

    /// The same, but the first layer above the stack and the last beyond it.
    pub fn nearest_layer(&self, depth_mm: f64) -> Option<(usize, Material)> {
        let index = self.spans().position(|(_, _, back)| depth_mm < back);
        let index = index.unwrap_or(self.layers.len().checked_sub(1)?);
        Some((index, self.layers[index].material))
    }

    /// The layer whose middle half holds the tip: there, no robot is still changing over.
    pub fn layer_amid(&self, depth_mm: f64) -> Option<usize> {
        self.spans().position(|(layer, front, back)| {
            (depth_mm - f64::midpoint(front, back)).abs() <= layer.thickness_mm / 4.0
        })
    }

    /// Whether it is a stack in which speed or feed goes by the layer.
    pub fn has_layer_recipes(&self) -> bool {
        self.layers.len() > 1 && self.layers.iter().any(|it| it.speed.or(it.feed).is_some())
    }

    pub fn has(&self, material: Material) -> bool {
        self.layers.iter().any(|layer| layer.material == material)
    }

    /// The advance from one flute to the next; in orbital drilling, along the orbit.
    pub fn feed_per_flute_mm(&self, settings: &Settings) -> f64 {
        let path_per_depth = match self.operation {
            Operation::Orbital => 2.0 * PI * self.orbit_radius_mm() / self.cut.axial_depth_mm,
            _ => 1.0,
        };
        path_per_depth * settings.feed / (settings.speed * f64::from(self.tool.flutes))
    }

    /// The angle through which a side-cutting flute is in the work.
    pub fn swept_angle_rad(&self) -> f64 {
        let radius = self.tool.radius_mm();
        let cosine = if self.operation == Operation::Orbital {
            let (orbit, pilot) = (self.orbit_radius_mm(), self.cut.pilot_diameter_mm / 2.0);
            (pilot.powi(2) - orbit.powi(2) - radius.powi(2)) / (2.0 * orbit * radius)
        } else {
            1.0 - self.cut.radial_depth_mm / radius
        };
        cosine.clamp(-1.0, 1.0).acos()
    }

    fn orbit_radius_mm(&self) -> f64 {
        (self.cut.hole_diameter_mm - self.tool.diameter_mm) / 2.0
    }

    pub fn check(&self) -> Result<(), Impossible> {
        self.tool.check()?;
        self.check_layers()?;
        self.check_cut()?;
        self.laminate.check(&self.tool)?;
        self.friction.check()?;
        self.wheel.check()?;
        within("settings", [("ambient_c", self.ambient_c, -60.0..=200.0)])?;
        within("settings", self.suction_kpa.map(|kpa| ("suction_kpa", kpa, 0.0..=100.0)))?;
        self.svr.as_ref().map_or(Ok(()), Svr::check)?;
        self.clusters.iter().enumerate().try_for_each(|(index, cluster)| cluster.check(index))?;
        self.thermal.check()?;
        self.force.as_ref().map_or(Ok(()), Force::check)
    }

    fn check_layers(&self) -> Result<(), Impossible> {
        if self.layers.is_empty() {
            let problem = "there is nothing to cut; add a [[layer]] with material and thickness_mm";
            return Err(Impossible::new("layer", problem));
        }
        for (index, layer) in self.layers.iter().enumerate() {
            let keys = [
                ("thickness_mm", Some(layer.thickness_mm), 0.01..=10_000.0),
                ("speed", layer.speed, 1.0..=500_000.0),
                ("feed", layer.feed, 0.01..=100_000.0),
                ("thrust_n", layer.thrust_n, 0.1..=100_000.0),
                ("temperature_c", layer.temperature_c, 1.0..=2000.0),
                ("thrust_scale", layer.thrust_scale, 0.001..=1000.0),
                ("torque_scale", layer.torque_scale, 0.001..=1000.0),
                ("kc", layer.kc, 1.0..=100_000.0),
                ("kr", layer.kr, 1.0..=100_000.0),
            ];
            let given =
                keys.into_iter().filter_map(|(key, value, range)| Some((key, value?, range)));
            within(&format!("layer.{index}"), given)?;
        }
        Ok(())
    }

    fn check_cut(&self) -> Result<(), Impossible> {
        let (cut, diameter) = (&self.cut, self.tool.diameter_mm);
        let axial = ("axial_depth_mm", cut.axial_depth_mm, 0.001..=1000.0);
        match self.operation {
            Operation::Drill => Ok(()),
            Operation::Mill | Operation::Grind => {
                within("cut", [axial, ("radial_depth_mm", cut.radial_depth_mm, 0.0001..=diameter)])
            }
            Operation::Orbital => within(
                "cut",
                [
                    axial,
                    ("hole_diameter_mm", cut.hole_diameter_mm, diameter + 0.01..=2000.0),
                    ("pilot_diameter_mm", cut.pilot_diameter_mm, 0.0..=cut.hole_diameter_mm - 0.01),
                ],
            ),
        }
    }
}
