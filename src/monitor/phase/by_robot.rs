//! Guides a contact by the robot's signal: it lasts until the robot is done and the load has gone.

use serde::{Deserialize, Serialize};

use super::contact::Next;
use super::cut::Cut;
use super::load::Load;
use super::senses::Signs;
use super::tuning::TUNING;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ByRobot {
    pub load: Load,
    /// It has said that this cycle is over, and may have begun the next since.
    was_done: bool,
}

impl ByRobot {
    pub fn new(load: Load) -> Self {
        Self { load, was_done: false }
    }

    pub fn follow(&mut self, cut: &mut Cut, is_hole: bool, signs: &Signs<'_>) -> Next {
        self.was_done |= signs.robot.is_done();
        if let Some(next) = self.load.follow(cut, is_hole, signs) {
            return next;
        }
        let patience_s = match (self.was_done, is_hole) {
            (true, _) => TUNING.told_wait_s,
            (false, true) => TUNING.longest_s,
            (false, false) => signs.profile.detection.peck_gap_s,
        };
        if cut.paused_s() > patience_s { Next::End(signs.time) } else { Next::Continue }
    }
}
