//! How the tool's tip moves, by the depth channel.

use serde::{Deserialize, Serialize};

/// A tip no deeper than this is out of the stack, as many robots report 0 between holes.
pub const SURFACE_MM: f64 = 0.02;
/// Less than this is an encoder's noise.
const MOVE_MM: f64 = 0.015;
/// A tip that has not moved for this long, nor in so many of its reports, stands still.
const STILL_S: f64 = 0.3;
const STILL_INTERVALS: f64 = 2.5;
const DWELL_S: f64 = 0.1;
/// A tip that has come back this far has turned about.
const TURN_MM: f64 = 0.1;

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Tip {
    /// `None` while the channel is not believed.
    pub depth_mm: Option<f64>,
    /// The slot before's.
    pub before_mm: Option<f64>,
    /// Where it last moved to, and how long ago.
    anchor_mm: Option<f64>,
    unmoved_s: f64,
    /// The usual time from one movement to the next.
    interval_s: f64,
    /// The deepest point of a descent, or the highest of an ascent.
    extreme_mm: f64,
    pub is_descending: bool,
    /// How far it has just leapt after standing still, as a channel that thaws does.
    pub leap_mm: f64,
    /// A hole was drilled while the channel stood still, and it has not moved since.
    pub has_failed: bool,
    has_moved: bool,
    /// For how long it has been above the surface.
    pub outside_s: f64,
}

impl Tip {
    pub fn follow(&mut self, depth_mm: Option<f64>, seconds: f64) {
        self.before_mm = std::mem::replace(&mut self.depth_mm, depth_mm);
        self.leap_mm = 0.0;
        let Some(depth_mm) = depth_mm else { return };
        if self.anchor_mm.is_none() {
            self.extreme_mm = depth_mm;
        }
        let moved_mm = depth_mm - *self.anchor_mm.get_or_insert(depth_mm);
        self.unmoved_s += seconds;
        self.outside_s = if depth_mm > SURFACE_MM { 0.0 } else { self.outside_s + seconds };
        if moved_mm.abs() > MOVE_MM {
            if self.is_still() {
                self.leap_mm = moved_mm;
            }
            self.interval_s += 0.3 * (self.unmoved_s.min(1.0) - self.interval_s);
            (self.anchor_mm, self.unmoved_s) = (Some(depth_mm), 0.0);
            (self.has_failed, self.has_moved) = (false, true);
        }
        let onward_mm = (depth_mm - self.extreme_mm) * if self.is_descending { 1.0 } else { -1.0 };
        self.is_descending ^= onward_mm < -TURN_MM;
        if !(-TURN_MM..=0.0).contains(&onward_mm) {
            self.extreme_mm = depth_mm;
        }
    }

    /// The depth, unless the channel has shown that it does not follow the tool.
    pub fn trusted_mm(&self) -> Option<f64> {
        self.depth_mm.filter(|_| !self.has_failed)
    }

    pub fn is_still(&self) -> bool {
        !self.has_moved || self.unmoved_s > STILL_S.max(STILL_INTERVALS * self.interval_s)
    }

    /// Whether it is going down, and has not begun to dwell.
    pub fn is_advancing(&self) -> bool {
        self.is_descending && self.unmoved_s <= DWELL_S + STILL_INTERVALS * self.interval_s
    }

    pub fn is_inside(&self) -> bool {
        self.trusted_mm().is_some_and(|depth_mm| depth_mm > SURFACE_MM)
    }

    /// Whether it has moved in this very slot.
    pub fn is_moving(&self) -> bool {
        self.has_moved && self.unmoved_s == 0.0
    }
}
