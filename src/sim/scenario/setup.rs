//! The cell and its work. Every default is the set-up of Dong et al.

use serde::Deserialize;

use super::cycle::Cycle;
use super::fault::Fault;
use crate::signal::{Material, Settings};

pub const VERSION: u32 = 1;

#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Scenario {
    version: u32,
    pub description: String,
    /// The process profile that a monitor of this cell should start with.
    pub profile: String,
    pub operation: Operation,
    pub holes_per_part: u32,
    pub tool: Tool,
    /// As they really are, which need not be as the profile says.
    #[serde(rename = "layer")]
    pub layers: Vec<Layer>,
    pub settings: Settings,
    /// Speeds and feeds that the robot takes in turn, hole by hole, in place of `settings`'.
    pub program: Vec<ProgramLine>,
    pub cycle: Cycle,
    pub robot: Arm,
    pub sensors: Sensors,
    #[serde(rename = "fault")]
    pub faults: Vec<Fault>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case", deny_unknown_fields)]
pub enum Operation {
    Drill { point_angle_deg: f64 },
    Mill { axial_depth_mm: f64, radial_depth_mm: f64 },
    Orbital { hole_mm: f64, pilot_mm: f64, pitch_mm: f64 },
    Grind { depth_mm: f64, width_mm: f64 },
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tool {
    pub diameter_mm: f64,
    pub flutes: u32,
    /// The tool is changed after this many holes.
    pub life_holes: u32,
    /// The share by which thrust has risen by then.
    pub wear: f64,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Layer {
    pub material: Material,
    /// For a pass, its length.
    pub thickness_mm: f64,
    /// The robot changes to these as the depth that it reports enters the layer.
    pub speed: Option<f64>,
    pub feed: Option<f64>,
}

/// `[robot]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Arm {
    /// How far a drill's thrust pushes the tip back from the depth that the robot reports.
    pub compliance_mm_per_n: f64,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ProgramLine {
    pub speed: f64,
    pub feed: f64,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Sensors {
    pub force_rate_hz: u32,
    pub frame_rate_hz: u32,
    pub frame_size: [u16; 2],
    /// Whether a drill's forces across its axis are measured. Other operations' always are.
    pub lateral_forces: bool,
    /// Whether the robot reports the step of its cycle.
    pub cycle_phase: bool,
}

impl Default for Scenario {
    fn default() -> Self {
        Self {
            version: VERSION,
            description: String::new(),
            profile: "cfrp-4.5mm".to_owned(),
            operation: Operation::Drill { point_angle_deg: 118.0 },
            holes_per_part: 12,
            tool: Tool::default(),
            layers: vec![Layer {
                material: Material::Cfrp,
                thickness_mm: 4.0,
                speed: None,
                feed: None,
            }],
            settings: Settings {
                speed: 3000.0,
                feed: 80.0,
                amplitude: 6.0,
                frequency: 25_200.0,
                mql_flow: 1.5,
                mql_pressure: 0.8,
            },
            program: Vec::new(),
            cycle: Cycle::default(),
            robot: Arm::default(),
            sensors: Sensors::default(),
            faults: Vec::new(),
        }
    }
}

impl Default for Tool {
    fn default() -> Self {
        Self { diameter_mm: 4.5, flutes: 2, life_holes: 60, wear: 0.05 }
    }
}

impl Default for Arm {
    fn default() -> Self {
        Self { compliance_mm_per_n: 0.0005 }
    }
}

impl Default for Sensors {
    fn default() -> Self {
        Self {
            force_rate_hz: 10_000,
            frame_rate_hz: 50,
            frame_size: [64, 48],
            lateral_forces: true,
            cycle_phase: false,
        }
    }
}

impl Scenario {
    /// The same cell with a small share of the data, for long runs and small files.
    #[must_use]
    pub fn light(mut self) -> Self {
        // Telling one flute's pass from the next takes a fast sensor.
        let by_flute = matches!(self.operation, Operation::Mill { .. } | Operation::Orbital { .. });
        self.sensors = Sensors {
            force_rate_hz: if by_flute { 5000 } else { 250 },
            frame_rate_hz: 1,
            frame_size: [32, 24],
            lateral_forces: false,
            ..self.sensors
        };
        self
    }

    pub fn thickness_mm(&self) -> f64 {
        self.layers.iter().map(|layer| layer.thickness_mm).sum()
    }

    /// How far the tool travels from first contact until all of its edge cuts.
    pub fn lead_mm(&self) -> f64 {
        match self.operation {
            Operation::Drill { point_angle_deg } => {
                self.tool.diameter_mm / 2.0 / (point_angle_deg / 2.0).to_radians().tan()
            }
            Operation::Orbital { pitch_mm, .. } => pitch_mm,
            Operation::Mill { .. } | Operation::Grind { .. } => 0.5,
        }
    }

    /// The depth at which the point has cut its last.
    pub fn through_mm(&self) -> f64 {
        self.thickness_mm() + self.lead_mm()
    }

    /// The depth at which the tool has cut its last, with its countersink.
    pub fn finished_mm(&self) -> f64 {
        self.cycle.countersink_to_mm.unwrap_or(self.through_mm())
    }

    /// The layer at this depth: the first above the stack, and the last below it.
    pub fn layer_at(&self, depth_mm: f64) -> Option<&Layer> {
        let mut back_mm = 0.0;
        let within = self.layers.iter().find(|layer| {
            back_mm += layer.thickness_mm;
            depth_mm < back_mm
        });
        within.or(self.layers.last())
    }
}
