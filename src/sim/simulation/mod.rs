//! The whole cell on simulated time: the same scenario and seed always give the same batches.

mod readings;
#[cfg(test)]
mod tests;

use super::plant::{Cut, Heat, Load, Phase, Robot, Supplies};
use super::scenario::{Device, FaultKind, Scenario};
use super::sensors::{Dynamometer, Imager, Noise};
use crate::record::{Batch, EventKind, LinkState};
use crate::signal::{Channel, Setpoint, Timestamp};

pub const STEPS_PER_S: u32 = 50;
pub const STEP_S: f64 = 1.0 / STEPS_PER_S as f64;
/// The plant moves, and the robot reports, this many times in a step.
const TICKS: u32 = 2;
const TICK_S: f64 = STEP_S / TICKS as f64;
const AMBIENT_C: f64 = 20.0;
/// No two places in a laminate are alike: thrust varies by up to this share between holes.
const HARDNESS_SPREAD: f64 = 0.02;

#[derive(Debug, Clone)]
pub struct Simulation {
    scenario: Scenario,
    start: Timestamp,
    steps: u64,
    noise: Noise,
    robot: Robot,
    supplies: Supplies,
    heat: Heat,
    load: Load,
    faults: Vec<FaultKind>,
    /// The tool's number from 1, and the hole that it started with.
    tool: (u32, u32),
    hardness: f64,
    dynamometer: Dynamometer,
    imager: Imager,
    channels: Vec<Channel>,
}

impl Simulation {
    /// Starts at time zero, like a file.
    pub fn new(scenario: Scenario, seed: u64) -> Self {
        let mut noise = Noise::new(seed);
        Self {
            start: Timestamp::ZERO,
            steps: 0,
            robot: Robot::new(&scenario),
            supplies: Supplies::new(scenario.settings),
            heat: Heat::default(),
            load: Load::default(),
            faults: Vec::new(),
            tool: (1, 1),
            hardness: 0.0,
            dynamometer: Dynamometer::new(),
            imager: Imager::new(scenario.sensors.frame_size, &mut noise),
            channels: readings::channels(),
            noise,
            scenario,
        }
    }

    #[must_use]
    pub fn starting_at(self, start: Timestamp) -> Self {
        Self { start, ..self }
    }

    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// Every step until the robot has left this many holes, with nobody commanding.
    pub fn batches(mut self, holes: u32) -> impl Iterator<Item = Batch> {
        std::iter::from_fn(move || (self.holes_done() < holes).then(|| self.step()))
    }

    pub fn now(&self) -> Timestamp {
        self.start.plus_secs(self.steps as f64 * STEP_S)
    }

    /// Holes that the robot has made and left behind.
    pub fn holes_done(&self) -> u32 {
        self.robot.hole - 1
    }

    pub fn is_plugged_in(&self, device: Device) -> bool {
        !self.faults.contains(&FaultKind::Unplugged(device))
    }

    pub fn part_id(&self) -> String {
        format!("SIM-PART-{:03}", self.holes_done() / self.scenario.holes_per_part + 1)
    }

    pub fn tool_id(&self) -> String {
        format!("SIM-TOOL-{:02}", self.tool.0)
    }

    /// Returns the value that the device took, or `None` if it is unplugged.
    pub fn command(&mut self, setpoint: Setpoint, value: f64) -> Option<f64> {
        let device = Device::taking(setpoint);
        self.is_plugged_in(device).then(|| self.supplies.command(setpoint, value))
    }

    /// The next [`STEP_S`], as links would hand it over: with their events, and with the
    /// temperature read from the frames.
    pub fn step(&mut self) -> Batch {
        let (from, first) = (self.now(), self.steps == 0);
        let before = self.announcements();
        let mut batch = Batch::default();
        for tick in 0..TICKS {
            self.advance();
            self.read_robot(&mut batch, from.plus_secs(f64::from(tick) * TICK_S));
            self.read_forces(&mut batch, from, tick);
        }
        self.read_supplies(&mut batch, from);
        self.read_imager(&mut batch, from);
        let news = self.announcements().into_iter().filter(|said| first || !before.contains(said));
        batch.events = news.map(|kind| kind.at(from)).collect();
        self.steps += 1;
        batch.at = self.now();
        batch
    }

    fn announcements(&self) -> Vec<EventKind> {
        let link = |device: Device| EventKind::Link {
            device: device.to_string(),
            state: if self.is_plugged_in(device) { LinkState::Up } else { LinkState::Silent },
            detail: String::new(),
        };
        let names =
            [EventKind::Part { id: self.part_id() }, EventKind::Tool { id: self.tool_id() }];
        [EventKind::Simulated].into_iter().chain(Device::ALL.map(link)).chain(names).collect()
    }

    fn advance(&mut self) {
        let hole = self.robot.hole;
        self.robot.advance(&self.scenario, TICK_S);
        let was_broken = self.faults.contains(&FaultKind::BrokenTool);
        self.faults = self.present_faults();
        let broken = self.faults.contains(&FaultKind::BrokenTool);
        if self.robot.hole != hole {
            self.hardness = self.noise.within(HARDNESS_SPREAD);
            if self.holes_on_tool() >= self.scenario.tool.life_holes || (was_broken && !broken) {
                self.tool = (self.tool.0 + 1, self.robot.hole);
            }
        }
        self.supplies.advance(&self.faults, TICK_S);
        let tool = self.scenario.tool;
        let wear = tool.wear * f64::from(self.holes_on_tool()) / f64::from(tool.life_holes);
        let cut = Cut {
            scenario: &self.scenario,
            robot: &self.robot,
            amplitude_um: self.supplies.tip_amplitude_um(),
            mist_ml_per_min: self.supplies.mist_ml_per_min(),
            bluntness: wear + self.hardness,
        };
        self.load = if broken { Load::default() } else { cut.load() };
        self.heat.advance(&cut, self.load.heating, TICK_S);
        self.dynamometer.drift(&mut self.noise, TICK_S);
    }

    fn holes_on_tool(&self) -> u32 {
        self.robot.hole - self.tool.1
    }

    fn present_faults(&self) -> Vec<FaultKind> {
        let Robot { hole, depth_mm, phase, .. } = self.robot;
        let present = self.scenario.faults.iter().filter(|fault| {
            let reached = depth_mm >= fault.depth_mm || phase == Phase::Retract;
            let struck = hole > fault.hole || (hole == fault.hole && reached);
            struck && fault.holes.is_none_or(|holes| hole < fault.hole + holes)
        });
        present.map(|fault| fault.kind).collect()
    }
}
