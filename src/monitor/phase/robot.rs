//! The robot's own account of its cycle.

use serde::{Deserialize, Serialize};

use crate::signal::Phase;

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Robot {
    /// `Unknown` is a cycle that runs, in a step that is not told. `None` without a known code.
    pub phase: Option<Phase>,
    /// The step of this slot differs from that of the slot before.
    has_changed: bool,
}

impl Robot {
    pub fn follow(&mut self, code: Option<f64>) {
        let phase = code.and_then(Phase::from_code);
        self.has_changed = std::mem::replace(&mut self.phase, phase) != phase;
    }

    /// Whether more of the present hole may be to come.
    pub fn is_at_work(self) -> bool {
        self.phase.is_some() && !self.is_done()
    }

    pub fn is_done(self) -> bool {
        matches!(self.phase, Some(Phase::Idle | Phase::Retract | Phase::Unclamp))
    }

    /// Whether it says that the tool has not come near the part yet.
    pub fn is_clamping(self) -> bool {
        self.phase == Some(Phase::Clamp)
    }

    pub fn is_feeding(self) -> bool {
        self.phase == Some(Phase::Cut)
    }

    pub fn has_begun_feeding(self) -> bool {
        self.is_feeding() && self.has_changed
    }

    /// The step of the cycle, if the robot names it.
    pub fn told_phase(self) -> Option<Phase> {
        self.phase.filter(|phase| *phase != Phase::Unknown)
    }
}
