//! Forces along the axis that cut nothing: the pressure foot, the hole's wall and obstacles.

use super::response::{bump, lag};
use super::robot::{Robot, Step};
use crate::sim::faults::Faults;
use crate::sim::scenario::{FaultKind, Scenario};

/// The foot takes this long to load the stack, and to let it go.
const RAMP_S: f64 = 0.3;
/// The stack settles under the foot, which loses this share of its load with this time constant.
const CREEP: (f64, f64) = (0.01, 4.0);
const KNOCK_S: f64 = 0.15;

#[derive(Debug, Clone, Default)]
pub struct Foot {
    /// From 0 when lifted to 1 when pressing fully.
    pressed: f64,
    crept: f64,
}

impl Foot {
    pub fn advance(&mut self, robot: &Robot, dt_s: f64) {
        let is_down = !matches!(robot.step, Step::Traverse | Step::Unclamp);
        let change = if is_down { dt_s / RAMP_S } else { -dt_s / RAMP_S };
        self.pressed = (self.pressed + change).clamp(0.0, 1.0);
        if self.pressed > 0.0 {
            lag(&mut self.crept, CREEP.0, CREEP.1, dt_s);
        } else {
            self.crept = 0.0;
        }
    }

    pub fn load_n(&self, scenario: &Scenario) -> f64 {
        scenario.cycle.clamp_n.unwrap_or(0.0) * self.pressed * (1.0 - self.crept)
    }
}

/// The wall's drag on a tool that is coming back out: greatest halfway up the hole.
pub fn rub_n(scenario: &Scenario, robot: &Robot) -> f64 {
    let wall_mm = robot.deepest_mm.min(scenario.thickness_mm());
    let is_leaving = robot.step == Step::Retract;
    if is_leaving { scenario.cycle.exit_rub_n * bump(robot.depth_mm / wall_mm) } else { 0.0 }
}

pub fn knocks_n(faults: &Faults) -> f64 {
    let knocks = faults.iter().map(|fault| match fault.kind {
        FaultKind::Collision { force_n } => force_n * bump(fault.age_s / KNOCK_S),
        _ => 0.0,
    });
    knocks.sum()
}
