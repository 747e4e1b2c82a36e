//! The robot's program: move to the next place, clamp, drill, countersink, come back and let go.

use super::orders::Orders;
use crate::signal::Phase;
use crate::sim::faults::Faults;
use crate::sim::scenario::{CLEARANCE_MM, FaultKind, Operation, ProgramLine, RUN_UP_MM, Scenario};

const TRAVERSE_S: f64 = 1.6;
/// The first place is near, so that a demonstration gets going.
const FIRST_TRAVERSE_S: f64 = 0.7;
/// Long enough for the foot's load to stand before the tool moves.
const CLAMP_S: f64 = 0.7;
const UNCLAMP_S: f64 = 0.4;
/// The working feed ends this far past the break-through.
const OVERRUN_MM: f64 = 0.3;
/// A peck that leaves the hole turns back this far above the stack.
const PECK_CLEARANCE_MM: f64 = 1.0;
/// After a peck the working feed starts again this far above the bottom of the hole.
const PECK_RUN_UP_MM: f64 = 0.1;
const RAPID_MM_PER_MIN: f64 = 1500.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Step {
    Traverse,
    Clamp,
    Approach,
    Feed,
    PeckLift { to_mm: f64 },
    PeckWait,
    PeckReturn,
    CountersinkApproach { to_mm: f64 },
    CountersinkFeed,
    CountersinkDwell,
    Retract,
    Unclamp,
}

impl Step {
    pub fn phase(self) -> Phase {
        match self {
            Self::Traverse => Phase::Idle,
            Self::Clamp => Phase::Clamp,
            Self::Approach => Phase::Approach,
            Self::Feed => Phase::Cut,
            Self::PeckLift { .. } | Self::PeckWait | Self::PeckReturn => Phase::Peck,
            Self::CountersinkApproach { .. } | Self::CountersinkFeed | Self::CountersinkDwell => {
                Phase::Countersink
            }
            Self::Retract => Phase::Retract,
            Self::Unclamp => Phase::Unclamp,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Robot {
    /// The step that the last move belonged to.
    pub step: Step,
    /// The hole being made or approached, from 1.
    pub hole: u32,
    /// As the joints' encoders give it, which know nothing of deflection.
    pub depth_mm: f64,
    /// The highest `depth_mm` in this hole.
    pub deepest_mm: f64,
    pub speed: f64,
    /// How fast depth changes, in mm/min.
    pub feed: f64,
    /// Of the first flute, and of the tool's centre about the hole's: clockwise from +Y.
    pub flute_deg: f64,
    pub orbit_deg: f64,
    /// Only for a robot that follows them.
    pub orders: Option<Orders>,
    /// Of a step in which the robot stands still.
    wait_left_s: f64,
    /// Finished in this hole.
    pecks: u32,
}

impl Robot {
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            step: Step::Traverse,
            hole: 1,
            depth_mm: -CLEARANCE_MM,
            deepest_mm: -CLEARANCE_MM,
            speed: scenario.settings.speed,
            feed: 0.0,
            flute_deg: 0.0,
            orbit_deg: 0.0,
            orders: None,
            wait_left_s: FIRST_TRAVERSE_S,
            pecks: 0,
        }
    }

    /// `bottom_mm` is how deep the hole truly is. The program allows for deflection by it, as one
    /// that was proved on a coupon does.
    pub fn advance(&mut self, scenario: &Scenario, faults: &Faults, bottom_mm: f64, dt_s: f64) {
        let is_giving_up = faults.has(FaultKind::StoppedShort)
            && !matches!(self.step, Step::Traverse | Step::Retract | Step::Unclamp);
        if is_giving_up {
            self.step = Step::Retract;
        } else if self.is_step_done(scenario, bottom_mm) {
            self.begin_next_step(scenario, bottom_mm);
        }
        let line = self.program_line(scenario, faults);
        self.speed = line.speed;
        self.feed = 0.0;
        match self.target_mm(scenario, bottom_mm) {
            Some(target_mm) => {
                let is_working = matches!(self.step, Step::Feed | Step::CountersinkFeed);
                let feed = if is_working { line.feed } else { RAPID_MM_PER_MIN };
                let stride_mm = feed / 60.0 * dt_s;
                self.feed = feed.copysign(target_mm - self.depth_mm);
                self.depth_mm =
                    target_mm.clamp(self.depth_mm - stride_mm, self.depth_mm + stride_mm);
                self.deepest_mm = self.deepest_mm.max(self.depth_mm);
            }
            None => self.wait_left_s -= dt_s,
        }
        self.orbit_deg = (self.orbit_deg + self.orbit_deg_per_s(scenario) * dt_s) % 360.0;
        self.flute_deg = (self.flute_deg + self.speed * 6.0 * dt_s) % 360.0;
    }

    /// Keeps it from starting a hole for this long, if it is between two.
    pub fn wait_at_least(&mut self, seconds: f64) {
        if self.step == Step::Traverse {
            self.wait_left_s = self.wait_left_s.max(seconds);
        }
    }

    /// Where this step ends, unless it is one of standing still.
    fn target_mm(&self, scenario: &Scenario, bottom_mm: f64) -> Option<f64> {
        match self.step {
            Step::Approach => Some(-RUN_UP_MM),
            Step::Feed => Some(self.peck_end_mm(scenario).unwrap_or_else(|| {
                let overrun_mm = scenario.through_mm() + OVERRUN_MM;
                let end_mm = overrun_mm.min(scenario.cycle.countersink_from_mm.unwrap_or(f64::MAX));
                let is_through = bottom_mm >= scenario.through_mm();
                if is_through { end_mm.max(self.depth_mm) } else { f64::INFINITY }
            })),
            Step::PeckLift { to_mm } | Step::CountersinkApproach { to_mm } => Some(to_mm),
            Step::PeckReturn => Some((bottom_mm - PECK_RUN_UP_MM).max(self.depth_mm)),
            Step::CountersinkFeed => Some(scenario.finished_mm().max(self.depth_mm)),
            Step::Retract => Some(-CLEARANCE_MM),
            Step::Traverse
            | Step::Clamp
            | Step::PeckWait
            | Step::CountersinkDwell
            | Step::Unclamp => None,
        }
    }

    fn is_step_done(&self, scenario: &Scenario, bottom_mm: f64) -> bool {
        let target_mm = self.target_mm(scenario, bottom_mm);
        target_mm.map_or(self.wait_left_s <= 0.0, |target_mm| target_mm == self.depth_mm)
    }

    fn begin_next_step(&mut self, scenario: &Scenario, bottom_mm: f64) {
        let cycle = &scenario.cycle;
        let is_clamped = cycle.clamp_n.is_some();
        (self.step, self.wait_left_s) = match self.step {
            Step::Traverse if is_clamped => (Step::Clamp, CLAMP_S),
            Step::Traverse | Step::Clamp => (Step::Approach, 0.0),
            Step::Approach | Step::PeckReturn => (Step::Feed, 0.0),
            Step::Feed if self.peck_end_mm(scenario).is_some() => {
                self.pecks += 1;
                let lifted_mm = self.depth_mm - cycle.peck_lift_mm.unwrap_or(f64::INFINITY);
                let to_mm = lifted_mm.max(-PECK_CLEARANCE_MM);
                let back_mm = (bottom_mm - PECK_RUN_UP_MM - to_mm).max(0.0);
                let moves_s = (self.depth_mm - to_mm + back_mm) / RAPID_MM_PER_MIN * 60.0;
                (Step::PeckLift { to_mm }, cycle.peck_pause_s.unwrap_or(0.0) - moves_s)
            }
            Step::PeckLift { .. } => (Step::PeckWait, self.wait_left_s),
            Step::PeckWait => (Step::PeckReturn, 0.0),
            Step::Feed => match cycle.countersink_from_mm.map(|from_mm| from_mm - RUN_UP_MM) {
                Some(to_mm) if to_mm > self.depth_mm => (Step::CountersinkApproach { to_mm }, 0.0),
                Some(_) => (Step::CountersinkFeed, 0.0),
                None => (Step::Retract, 0.0),
            },
            Step::CountersinkApproach { .. } => (Step::CountersinkFeed, 0.0),
            Step::CountersinkFeed => (Step::CountersinkDwell, cycle.countersink_dwell_s),
            Step::CountersinkDwell => (Step::Retract, 0.0),
            Step::Retract if is_clamped => (Step::Unclamp, UNCLAMP_S),
            Step::Retract | Step::Unclamp => {
                (self.hole, self.pecks, self.deepest_mm) = (self.hole + 1, 0, self.depth_mm);
                (Step::Traverse, TRAVERSE_S)
            }
        };
        // A lift that leaves the tool loaded has no way back to make.
        if self.step == Step::PeckReturn && self.is_step_done(scenario, bottom_mm) {
            self.step = Step::Feed;
        }
    }

    /// Where the present peck ends, if that is before the point is through.
    fn peck_end_mm(&self, scenario: &Scenario) -> Option<f64> {
        let cycle = &scenario.cycle;
        let end_mm = cycle.peck_from_mm + cycle.peck_mm? * f64::from(self.pecks + 1);
        (end_mm < scenario.through_mm()).then_some(end_mm)
    }

    fn program_line(&self, scenario: &Scenario, faults: &Faults) -> ProgramLine {
        let steady = ProgramLine { speed: scenario.settings.speed, feed: scenario.settings.feed };
        let index = (self.hole as usize - 1).checked_rem(scenario.program.len());
        let mut line = index.map_or(steady, |index| scenario.program[index]);
        // By the deepest, so that the spindle keeps its speed through a peck.
        if let Some(layer) = scenario.layer_at(self.deepest_mm) {
            line.speed = layer.speed.unwrap_or(line.speed);
            line.feed = layer.feed.unwrap_or(line.feed);
        }
        let exit_feed =
            scenario.cycle.exit_feed.filter(|_| self.deepest_mm >= scenario.cycle.exit_from_mm);
        line.feed = exit_feed.map_or(line.feed, |feed| feed.min(line.feed));
        if let Some(orders) = &self.orders {
            let mut backs_mm = scenario.layers.iter().scan(0.0, |back_mm, layer| {
                *back_mm += layer.thickness_mm;
                Some(*back_mm)
            });
            let index = backs_mm.position(|back_mm| self.deepest_mm < back_mm);
            let (layers, exit) = (&orders.recommendation.layers, orders.recommendation.exit);
            let recommended = index.and_then(|index| layers.get(index)).or(layers.last());
            (line.speed, line.feed) = recommended.copied().unwrap_or((line.speed, line.feed));
            let exit = exit.filter(|(from_mm, _)| self.deepest_mm >= *from_mm);
            line.feed =
                exit.map_or(line.feed, |(_, feed)| feed.min(line.feed)) * orders.feed_override();
        }
        for fault in faults.iter() {
            if let FaultKind::OffRecipe { speed_factor, feed_factor } = fault.kind {
                line.speed *= speed_factor;
                line.feed *= feed_factor;
            }
        }
        line
    }

    pub fn orbit_deg_per_s(&self, scenario: &Scenario) -> f64 {
        match scenario.operation {
            Operation::Orbital { pitch_mm, .. } if self.step == Step::Feed => {
                self.feed / pitch_mm * 6.0
            }
            _ => 0.0,
        }
    }
}
