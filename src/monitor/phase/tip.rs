//! How the tool's tip moves, by the depth channel.

use serde::{Deserialize, Serialize};

use super::tuning::TUNING;

pub fn is_in_stack(depth_mm: f64) -> bool {
    depth_mm > TUNING.surface_mm
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Tip {
    /// `None` while the channel is not believed.
    depth_mm: Option<f64>,
    /// The slot before's.
    before_mm: Option<f64>,
    /// Where it last moved to, and how long ago.
    anchor_mm: Option<f64>,
    unmoved_s: f64,
    /// The usual time from one movement to the next.
    interval_s: f64,
    /// The deepest point of a descent, or the highest of an ascent.
    extreme_mm: f64,
    is_descending: bool,
    leap_mm: Option<f64>,
    has_failed: bool,
    has_moved: bool,
    outside_s: f64,
}

impl Tip {
    pub fn follow(&mut self, depth_mm: Option<f64>, seconds: f64) {
        self.before_mm = std::mem::replace(&mut self.depth_mm, depth_mm);
        self.leap_mm = None;
        let Some(depth_mm) = depth_mm else { return };
        if self.anchor_mm.is_none() {
            self.extreme_mm = depth_mm;
        }
        let moved_mm = depth_mm - *self.anchor_mm.get_or_insert(depth_mm);
        self.unmoved_s += seconds;
        self.outside_s = if is_in_stack(depth_mm) { 0.0 } else { self.outside_s + seconds };
        if moved_mm.abs() > TUNING.move_mm {
            self.leap_mm = self.is_still().then_some(moved_mm);
            let interval_s = self.unmoved_s.min(TUNING.longest_interval_s);
            self.interval_s += TUNING.interval_pace * (interval_s - self.interval_s);
            (self.anchor_mm, self.unmoved_s) = (Some(depth_mm), 0.0);
            (self.has_failed, self.has_moved) = (false, true);
        }
        let onward_mm = (depth_mm - self.extreme_mm) * if self.is_descending { 1.0 } else { -1.0 };
        self.is_descending ^= onward_mm < -TUNING.turn_mm;
        if !(-TUNING.turn_mm..=0.0).contains(&onward_mm) {
            self.extreme_mm = depth_mm;
        }
    }

    /// A tip that is first seen in the stack is on its way down.
    pub fn begin_hole(&mut self) {
        self.is_descending = true;
    }

    /// The tool has cut while the channel stood still, so it is not trusted until it moves.
    pub fn distrust_while_still(&mut self) {
        self.has_failed = self.is_still();
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// The depth, unless the channel has shown that it does not follow the tool.
    pub fn trusted_mm(&self) -> Option<f64> {
        self.depth_mm.filter(|_| !self.has_failed)
    }

    /// How far it has moved in this very slot, if it stood still until now.
    pub fn leap_mm(&self) -> Option<f64> {
        self.leap_mm
    }

    /// Whether it was seen in the slot before, and has come from there by no more than `leap_mm`.
    pub fn has_come_steadily(&self, leap_mm: f64) -> bool {
        self.before_mm.is_some() && self.leap_mm < Some(leap_mm)
    }

    pub fn is_still(&self) -> bool {
        let still_s = TUNING.still_s.max(TUNING.still_intervals * self.interval_s);
        !self.has_moved || self.unmoved_s > still_s
    }

    /// Whether its last way was down, although it may have stopped since.
    pub fn is_descending(&self) -> bool {
        self.is_descending
    }

    /// Whether it is going down, and has not begun to dwell.
    pub fn is_advancing(&self) -> bool {
        let dwell_s = TUNING.dwell_s + TUNING.still_intervals * self.interval_s;
        self.is_descending && self.unmoved_s <= dwell_s
    }

    pub fn is_inside(&self) -> bool {
        self.trusted_mm().is_some_and(is_in_stack)
    }

    pub fn is_outside(&self) -> bool {
        self.trusted_mm().is_some_and(|depth_mm| !is_in_stack(depth_mm))
    }

    pub fn has_just_entered(&self) -> bool {
        self.is_inside() && self.before_mm.is_some_and(|before_mm| !is_in_stack(before_mm))
    }

    /// For how long it has been above the surface.
    pub fn outside_s(&self) -> f64 {
        self.outside_s
    }
}
