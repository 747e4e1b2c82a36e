//! The whole cell on simulated time: the same scenario and seed always give the same batches.

mod readings;
#[cfg(test)]
mod tests;

use super::clock::{STEP_S, TICK_S, TICKS};
use super::faults::Faults;
use super::plant::{
    Cut, Foot, Heat, Load, Orders, Recommendation, Robot, Step, Supplies, Tip, knocks_n, rub_n,
};
use super::scenario::{Device, FaultKind, Scenario};
use super::sensors::{Dynamometer, Imager, Noise};
use crate::record::{Advice, Batch, EventKind, LinkState};
use crate::signal::{Channel, Setpoint, Timestamp};

const HOLES_PER_ROW: u32 = 6;
const PITCH_MM: f64 = 25.0;
/// No two places in a laminate are alike: thrust varies by up to this share between holes.
const HARDNESS_SPREAD: f64 = 0.02;
const TOOL_CHANGE_S: f64 = 20.0;

#[derive(Debug, Clone)]
pub struct Simulation {
    scenario: Scenario,
    start: Timestamp,
    steps: u64,
    noise: Noise,
    robot: Robot,
    tip: Tip,
    foot: Foot,
    supplies: Supplies,
    heat: Heat,
    load: Load,
    /// Along the axis, besides the cut's `load`.
    contact_n: f64,
    faults: Faults,
    /// The tool's number from 1, and the hole that it started with.
    tool: (u32, u32),
    hardness: f64,
    dynamometer: Dynamometer,
    imager: Imager,
    channels: Vec<Channel>,
    latest: readings::Latest,
}

impl Simulation {
    /// Starts at time zero, like a file.
    pub fn new(scenario: Scenario, seed: u64) -> Self {
        let mut noise = Noise::new(seed);
        Self {
            start: Timestamp::ZERO,
            steps: 0,
            robot: Robot::new(&scenario),
            tip: Tip::above_new_hole(),
            foot: Foot::default(),
            supplies: Supplies::new(scenario.settings),
            heat: Heat::default(),
            load: Load::default(),
            contact_n: 0.0,
            faults: Faults::default(),
            tool: (1, 1),
            hardness: 0.0,
            dynamometer: Dynamometer::new(),
            imager: Imager::new(scenario.sensors.frame_size, &mut noise),
            channels: readings::channels(),
            latest: readings::Latest::default(),
            noise,
            scenario,
        }
    }

    #[must_use]
    pub fn starting_at(self, start: Timestamp) -> Self {
        Self { start, ..self }
    }

    /// With a robot that follows `recommend` and `advice`, and waits while it hears none.
    #[must_use]
    pub fn following(mut self) -> Self {
        self.robot.orders = Some(Orders::default());
        self
    }

    pub fn advise(&mut self, advice: Advice) {
        let now = self.now();
        self.robot.orders.iter_mut().for_each(|orders| orders.advice = Some((advice.clone(), now)));
    }

    pub fn recommend(&mut self, recommendation: &Recommendation) {
        self.robot.orders.iter_mut().for_each(|it| it.recommendation.clone_from(recommendation));
    }

    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// Every step until the robot has left this many holes, with nobody commanding.
    #[cfg(test)]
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
        !self.faults.has(FaultKind::Unplugged(device))
    }

    pub fn part_id(&self) -> String {
        format!("SIM-PART-{:03}", self.holes_done() / self.scenario.holes_per_part + 1)
    }

    /// The holes of a part stand in rows.
    fn row_and_place(&self) -> (u32, u32) {
        let count = self.holes_done() % self.scenario.holes_per_part;
        (count / HOLES_PER_ROW, count % HOLES_PER_ROW)
    }

    pub fn hole_id(&self) -> String {
        let (row, place) = self.row_and_place();
        format!("R{}-{}", row + 1, place + 1)
    }

    pub fn position_mm(&self) -> [f64; 2] {
        let (row, place) = self.row_and_place();
        [place, row].map(|steps| f64::from(steps) * PITCH_MM)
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
        self.read_position(&mut batch, from);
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
        let names = [
            EventKind::Part { id: self.part_id(), user: None },
            EventKind::Tool { id: self.tool_id() },
            EventKind::HoleId { id: self.hole_id() },
        ];
        [EventKind::Simulated].into_iter().chain(Device::ALL.map(link)).chain(names).collect()
    }

    fn advance(&mut self) {
        self.follow_orders();
        let hole = self.robot.hole;
        self.robot.advance(&self.scenario, &self.faults, self.tip.reached_mm, TICK_S);
        let was_broken = self.faults.has(FaultKind::BrokenTool);
        self.faults.advance(&self.scenario.faults, self.robot.hole, self.robot.deepest_mm, TICK_S);
        let broken = self.faults.has(FaultKind::BrokenTool);
        if self.robot.hole != hole {
            self.tip = Tip::above_new_hole();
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
            faults: &self.faults,
            amplitude_um: self.supplies.tip_amplitude_um(),
            mist_ml_per_min: self.supplies.mist_ml_per_min(),
            bluntness: wear + self.hardness,
        };
        self.load = self.tip.advance(&cut, TICK_S);
        self.heat.advance(&cut, &self.load, TICK_S);
        self.foot.advance(&self.robot, TICK_S);
        self.contact_n = self.foot.load_n(&self.scenario)
            + rub_n(&self.scenario, &self.robot)
            + knocks_n(&self.faults);
        self.dynamometer.drift(&mut self.noise, TICK_S);
    }

    fn follow_orders(&mut self) {
        let (now, may_change) =
            (self.now(), self.robot.step == Step::Traverse && self.holes_on_tool() > 0);
        let Some(orders) = &mut self.robot.orders else { return };
        if may_change && orders.take_tool_change() {
            self.tool = (self.tool.0 + 1, self.robot.hole);
            self.robot.wait_at_least(TOOL_CHANGE_S);
        } else if orders.forbid_a_start(now) {
            self.robot.wait_at_least(STEP_S);
        }
    }

    fn holes_on_tool(&self) -> u32 {
        self.robot.hole - self.tool.1
    }
}
