//! What the simulated cell makes, and what goes wrong. Every default is the set-up of Dong et al.

use serde::{Deserialize, Serialize};
use std::fmt;

use super::simulation::STEPS_PER_S;
use crate::config::document::{ConfigError, Document};
use crate::signal::{Material, Setpoint, Settings};

const VERSION: u32 = 1;

macro_rules! built_in {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../profiles/scenarios/", $name, ".toml")))),*]
    };
}

pub(super) const BUILT_IN: &[(&str, &str)] = built_in![
    "healthy",
    "overheating",
    "blocked-nozzle",
    "worn-tool",
    "broken-tool",
    "detuned-generator",
    "unplugged-device",
    "cfrp-ti",
    "al-ti",
    "orbital",
    "mill",
    "grind"
];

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
}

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

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FaultKind {
    BlockedNozzle,
    AirLost,
    BrokenTool,
    DetunedGenerator,
    Unplugged(Device),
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

impl Default for Scenario {
    fn default() -> Self {
        Self {
            version: VERSION,
            description: String::new(),
            profile: "cfrp-4.5mm".to_owned(),
            operation: Operation::Drill { point_angle_deg: 118.0 },
            holes_per_part: 12,
            tool: Tool::default(),
            layers: vec![Layer { material: Material::Cfrp, thickness_mm: 4.0 }],
            settings: Settings {
                speed: 3000.0,
                feed: 80.0,
                amplitude: 6.0,
                frequency: 25_200.0,
                mql_flow: 1.5,
                mql_pressure: 0.8,
            },
            program: Vec::new(),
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

impl Default for Sensors {
    fn default() -> Self {
        Self {
            force_rate_hz: 10_000,
            frame_rate_hz: 50,
            frame_size: [64, 48],
            lateral_forces: true,
        }
    }
}

impl Scenario {
    /// A built-in scenario by name, or a file.
    pub fn load(name: &str) -> Result<Self, ConfigError> {
        Self::parse(&Document::find("scenario", name, || BUILT_IN.to_vec())?)
    }

    pub fn names() -> Vec<&'static str> {
        BUILT_IN.iter().map(|(name, _)| *name).collect()
    }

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
        };
        self
    }

    /// The same cell, with the robot's program and the devices set to these values.
    #[must_use]
    pub fn run_at(self, settings: Settings) -> Self {
        Self { settings, program: Vec::new(), ..self }
    }

    pub fn thickness_mm(&self) -> f64 {
        self.layers.iter().map(|layer| layer.thickness_mm).sum()
    }

    pub(super) fn parse(document: &Document) -> Result<Self, ConfigError> {
        let scenario: Self = document.parse(VERSION)?;
        if scenario.layers.is_empty() {
            return Err(document.error_at("layer", "there is nothing to cut; add a [[layer]]"));
        }
        let outside = |(_, value, [low, high]): &Bounded| !(low..=high).contains(&value);
        if let Some((key, value, [low, high])) = scenario.bounded_values().into_iter().find(outside)
        {
            let problem = format!("{value} cannot be simulated; give {low} to {high}");
            return Err(document.error_at(&key, problem));
        }
        if !scenario.sensors.force_rate_hz.is_multiple_of(STEPS_PER_S) {
            let problem = format!("give a multiple of {STEPS_PER_S}, the messages in a second");
            return Err(document.error_at("sensors.force_rate_hz", problem));
        }
        if !STEPS_PER_S.is_multiple_of(scenario.sensors.frame_rate_hz) {
            let problem = format!("give a divisor of {STEPS_PER_S}, the messages in a second");
            return Err(document.error_at("sensors.frame_rate_hz", problem));
        }
        Ok(scenario)
    }

    fn bounded_values(&self) -> Vec<Bounded> {
        const COUNT: [f64; 2] = [1.0, 1e6];
        const LENGTH: [f64; 2] = [0.001, 1000.0];
        const SPEED: [f64; 2] = [1.0, 100_000.0];
        const FEED: [f64; 2] = [0.1, 10_000.0];
        let Self { tool, settings, sensors, .. } = self;
        let mut named = vec![
            ("holes_per_part", self.holes_per_part.into(), COUNT),
            ("tool.diameter_mm", tool.diameter_mm, LENGTH),
            ("tool.flutes", tool.flutes.into(), [1.0, 16.0]),
            ("tool.life_holes", tool.life_holes.into(), COUNT),
            ("tool.wear", tool.wear, [0.0, 10.0]),
            ("settings.speed", settings.speed, SPEED),
            ("settings.feed", settings.feed, FEED),
            ("settings.amplitude", settings.amplitude, [0.0, 100.0]),
            ("settings.frequency", settings.frequency, [1000.0, 100_000.0]),
            ("settings.mql_flow", settings.mql_flow, [0.0, 100.0]),
            ("settings.mql_pressure", settings.mql_pressure, [0.0, 10.0]),
            ("sensors.force_rate_hz", sensors.force_rate_hz.into(), [50.0, 100_000.0]),
            ("sensors.frame_rate_hz", sensors.frame_rate_hz.into(), [1.0, 50.0]),
            ("sensors.frame_size.0", sensors.frame_size[0].into(), [16.0, 640.0]),
            ("sensors.frame_size.1", sensors.frame_size[1].into(), [12.0, 480.0]),
        ];
        let diameter = tool.diameter_mm;
        named.extend(match self.operation {
            Operation::Drill { point_angle_deg } => {
                vec![("operation.point_angle_deg", point_angle_deg, [30.0, 170.0])]
            }
            Operation::Mill { axial_depth_mm, radial_depth_mm } => vec![
                ("operation.axial_depth_mm", axial_depth_mm, LENGTH),
                ("operation.radial_depth_mm", radial_depth_mm, [LENGTH[0], diameter]),
            ],
            Operation::Orbital { hole_mm, pilot_mm, pitch_mm } => vec![
                ("operation.hole_mm", hole_mm, [diameter + 0.1, LENGTH[1]]),
                ("operation.pilot_mm", pilot_mm, [0.0, hole_mm]),
                ("operation.pitch_mm", pitch_mm, LENGTH),
            ],
            Operation::Grind { depth_mm, width_mm } => vec![
                ("operation.depth_mm", depth_mm, LENGTH),
                ("operation.width_mm", width_mm, LENGTH),
            ],
        });
        let mut all: Vec<_> =
            named.into_iter().map(|(key, value, range)| (key.to_owned(), value, range)).collect();
        for (index, layer) in self.layers.iter().enumerate() {
            all.push((format!("layer.{index}.thickness_mm"), layer.thickness_mm, LENGTH));
        }
        for (index, line) in self.program.iter().enumerate() {
            all.push((format!("program.{index}.speed"), line.speed, SPEED));
            all.push((format!("program.{index}.feed"), line.feed, FEED));
        }
        for (index, fault) in self.faults.iter().enumerate() {
            let depths = [0.0, self.thickness_mm()];
            all.push((format!("fault.{index}.hole"), fault.hole.into(), COUNT));
            all.push((format!("fault.{index}.depth_mm"), fault.depth_mm, depths));
            all.push((format!("fault.{index}.holes"), fault.holes.unwrap_or(1).into(), COUNT));
        }
        all
    }
}

/// A key, its value and the range that it must lie in.
type Bounded = (String, f64, [f64; 2]);
