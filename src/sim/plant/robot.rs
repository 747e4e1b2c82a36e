//! The robot's program: move to the next place, feed through the stack, and come back.

use std::f64::consts::PI;

use crate::sim::scenario::{Operation, ProgramLine, Scenario};

const TRAVERSE_S: f64 = 1.6;
/// The first place is near, so that a demonstration gets going.
const FIRST_TRAVERSE_S: f64 = 0.7;
const CLEARANCE_MM: f64 = 3.0;
/// The working feed starts this far above the stack, and ends this far past the breakthrough.
const RUN_UP_MM: f64 = 0.6;
const RAPID_MM_PER_MIN: f64 = 1500.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Phase {
    Traverse { left_s: f64 },
    Approach,
    Feed,
    Retract,
}

#[derive(Debug, Clone)]
pub struct Robot {
    pub phase: Phase,
    /// The hole being made or approached, from 1.
    pub hole: u32,
    pub depth_mm: f64,
    pub speed: f64,
    /// How fast depth changes, in mm/min.
    pub feed: f64,
    /// Of the first flute, and of the tool's centre about the hole's: clockwise from +Y.
    pub flute_deg: f64,
    pub orbit_deg: f64,
}

impl Robot {
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            phase: Phase::Traverse { left_s: FIRST_TRAVERSE_S },
            hole: 1,
            depth_mm: -CLEARANCE_MM,
            speed: program_line(scenario, 1).speed,
            feed: 0.0,
            flute_deg: 0.0,
            orbit_deg: 0.0,
        }
    }

    pub fn advance(&mut self, scenario: &Scenario, dt_s: f64) {
        let line = program_line(scenario, self.hole);
        self.speed = line.speed;
        self.feed = match self.phase {
            Phase::Traverse { .. } => 0.0,
            Phase::Approach => RAPID_MM_PER_MIN,
            Phase::Feed => line.feed,
            Phase::Retract => -RAPID_MM_PER_MIN,
        };
        self.depth_mm += self.feed / 60.0 * dt_s;
        self.orbit_deg = (self.orbit_deg + self.orbit_deg_per_s(scenario) * dt_s) % 360.0;
        self.flute_deg = (self.flute_deg + self.speed * 6.0 * dt_s) % 360.0;
        let bottom_mm = scenario.thickness_mm() + lead_mm(scenario) + RUN_UP_MM / 2.0;
        self.phase = match self.phase {
            Phase::Traverse { left_s } if left_s > 0.0 => Phase::Traverse { left_s: left_s - dt_s },
            Phase::Traverse { .. } => Phase::Approach,
            Phase::Approach if self.depth_mm >= -RUN_UP_MM => Phase::Feed,
            Phase::Feed if self.depth_mm >= bottom_mm => Phase::Retract,
            Phase::Retract if self.depth_mm <= -CLEARANCE_MM => {
                self.hole += 1;
                Phase::Traverse { left_s: TRAVERSE_S }
            }
            unchanged => unchanged,
        };
    }

    pub fn orbit_deg_per_s(&self, scenario: &Scenario) -> f64 {
        match scenario.operation {
            Operation::Orbital { pitch_mm, .. } if self.phase == Phase::Feed => {
                self.feed / pitch_mm * 6.0
            }
            _ => 0.0,
        }
    }

    /// The feed that makes the chip: in orbital drilling, that along the orbit.
    pub fn path_feed(&self, scenario: &Scenario) -> f64 {
        match scenario.operation {
            Operation::Orbital { hole_mm, pitch_mm, .. } => {
                self.feed / pitch_mm * PI * (hole_mm - scenario.tool.diameter_mm)
            }
            _ => self.feed,
        }
    }
}

/// How far the tool travels from first contact until all of its edge cuts.
pub fn lead_mm(scenario: &Scenario) -> f64 {
    match scenario.operation {
        Operation::Drill { point_angle_deg } => {
            scenario.tool.diameter_mm / 2.0 / (point_angle_deg / 2.0).to_radians().tan()
        }
        Operation::Orbital { pitch_mm, .. } => pitch_mm,
        Operation::Mill { .. } | Operation::Grind { .. } => 0.5,
    }
}

fn program_line(scenario: &Scenario, hole: u32) -> ProgramLine {
    let steady = ProgramLine { speed: scenario.settings.speed, feed: scenario.settings.feed };
    let index = (hole as usize - 1).checked_rem(scenario.program.len());
    index.map_or(steady, |index| scenario.program[index])
}
