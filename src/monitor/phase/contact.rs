//! A contact between tool and part, from its first touch until it is over. Most are holes.

use serde::{Deserialize, Serialize};

use super::approach::{Approach, Bump};
use super::level::Rest;
use crate::signal::{Phase, Span, Timestamp};

/// By thrust alone, a hole bears the least thrust this many times over for a second, in sum,
const LEAST_IMPULSE_S: f64 = 5.0;
/// peaks at this many times it, unless the sensor is steadier than that,
pub const LEAST_PEAK: f64 = 4.0;
/// and lasts this long.
const LEAST_LOADED_S: f64 = 0.1;
/// Beside the hole before, a rub on the way out stays under these shares of its peak and duration.
const RUB_SHARES: (f64, f64) = (0.35, 0.3);

/// Why the course of a hole is in doubt.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Flaw {
    StartUnseen,
    EndUnseen,
    /// There was thrust while depth stood still.
    DepthFailed,
    /// The robot's cycle signal told another story.
    RobotDisagrees,
}

/// How much force a contact took.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Size {
    /// Smoothed and tared.
    pub peak_n: f64,
    pub impulse_n_s: f64,
    pub loaded_s: f64,
}

impl Size {
    /// `wander_n` is how far the force has lately strayed while idle.
    pub fn is_a_hole(self, least_n: f64, wander_n: f64, before: Option<Self>) -> bool {
        let is_rub = before.is_some_and(|hole| {
            self.peak_n < RUB_SHARES.0 * hole.peak_n && self.loaded_s < RUB_SHARES.1 * hole.loaded_s
        });
        !is_rub
            && self.loaded_s >= LEAST_LOADED_S
            && self.impulse_n_s >= LEAST_IMPULSE_S * least_n
            && self.peak_n >= LEAST_PEAK * least_n.min(wander_n)
    }
}

/// The first level that the load kept. It may turn out to have been a step in the zero.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Ledge {
    pub rest: Rest,
    pub until: Timestamp,
    /// It came at once, and is as quiet as idling.
    pub is_steplike: bool,
    pub is_left: bool,
}

/// Load that may be the next hole's, while this one is not yet known to be over.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Reentry {
    pub since: Timestamp,
    pub from_mm: f64,
    pub suspect_s: f64,
}

/// Load after the hole was through, by thrust alone: its countersink, or the next hole.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Sequel {
    pub since: Timestamp,
    pub end_before: Timestamp,
    pub from_mm: f64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Contact {
    /// From the first touch to the end of the last cut.
    pub span: Span,
    /// Up to here it was cutting, although that was not known at the time.
    pub recognised: Timestamp,
    pub is_hole: bool,
    pub zero_n: Option<f64>,
    /// Set where hindsight has corrected the zero for the whole hole.
    pub is_retared: bool,
    pub clamp_n: Option<f64>,
    pub approach: Option<Approach>,
    pub flaws: Vec<Flaw>,
    /// The deepest that the tip has been: measured, or derived from feed and time under load.
    pub bottom_mm: f64,
    /// Where the present peck began.
    pub resumed_mm: f64,
    pub depth_measured: bool,
    /// It began while the depth channel stood still, as a clamp does.
    pub depth_stands: bool,
    pub cutting: bool,
    /// The drill has nothing left to cut.
    pub through: bool,
    pub countersinking: bool,
    pub pecks: u32,
    pub withdrawn: bool,
    pub paused_s: f64,
    /// Since thrust or depth was last believed.
    pub blind_s: f64,
    pub size: Size,
    /// The load just before the back of the stack.
    pub exit_n: f64,
    /// What the force rested at once it was out of the cut.
    pub floor: Option<Rest>,
    pub ledge: Option<Ledge>,
    pub reentry: Option<Reentry>,
    pub sequel: Option<Sequel>,
    pub cutting_s: f64,
    pub longest_pause_s: f64,
    /// Since the bottom last deepened.
    pub stalled_s: f64,
}

/// What to do after a slot.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Next {
    Continue,
    End,
    /// It was no cut, but a clamp or a step in the zero.
    Dismiss,
    /// It is over, and the next began at this time.
    Split(Timestamp),
}

/// A hole that is over, as hindsight has it.
#[derive(Debug, Clone, PartialEq)]
pub struct Course {
    pub span: Span,
    pub recognised: Timestamp,
    /// Heat may arrive until here.
    pub watched_until: Timestamp,
    /// In place of the zero that each slot had.
    pub corrected_zero_n: Option<f64>,
    pub clamp_n: Option<f64>,
    /// `None` if no approach was seen whole.
    pub bump: Option<Bump>,
    pub through: bool,
    pub pecks: u32,
    pub flaws: Vec<Flaw>,
}

impl Contact {
    pub fn new(start: Timestamp, now: Timestamp, zero_n: Option<f64>) -> Self {
        let span = Span::new(start, now);
        Self { span, recognised: now, zero_n, cutting: true, pecks: 1, ..Self::default() }
    }

    pub fn note(&mut self, flaw: Flaw) {
        if !self.flaws.contains(&flaw) {
            self.flaws.push(flaw);
        }
    }

    pub fn retare(&mut self, zero_n: f64) {
        let shift_n = self.zero_n.replace(zero_n).map_or(0.0, |before_n| before_n - zero_n);
        self.size.peak_n += shift_n;
        self.size.impulse_n_s += shift_n * self.size.loaded_s;
        self.is_retared = true;
    }

    /// Counts a slot in or out of the cut. `load_n` is smoothed and tared.
    pub fn count(&mut self, cutting: bool, load_n: Option<f64>, seconds: f64) {
        self.pecks += u32::from(cutting && self.withdrawn && !self.through);
        self.withdrawn &= !cutting;
        self.cutting = cutting;
        if cutting {
            self.cutting_s += seconds;
            self.longest_pause_s = self.longest_pause_s.max(self.paused_s);
        }
        self.paused_s = if cutting { 0.0 } else { self.paused_s + seconds };
        if let Some(load_n) = load_n.filter(|_| cutting) {
            self.size.peak_n = self.size.peak_n.max(load_n);
            self.size.impulse_n_s += load_n * seconds;
            self.size.loaded_s += seconds;
        }
    }

    pub fn phase(&self, thickness_mm: Option<f64>) -> Phase {
        match (self.cutting, self.through) {
            (true, _) if self.countersinking => Phase::Countersink,
            (true, _) if thickness_mm.is_some_and(|it| self.bottom_mm > it) => Phase::BreakThrough,
            (true, _) => Phase::Cut,
            (false, false) => Phase::Peck,
            (false, true) => Phase::Retract,
        }
    }

    pub fn into_course(self, watched_until: Timestamp) -> Course {
        let approach = self.approach.filter(|approach| !approach.was_blind());
        Course {
            span: self.span,
            recognised: self.recognised,
            watched_until,
            corrected_zero_n: self.zero_n.filter(|_| self.is_retared),
            clamp_n: self.clamp_n,
            bump: approach.zip(self.zero_n).map(|(approach, zero_n)| approach.bump(zero_n)),
            through: self.through,
            pecks: self.pecks,
            flaws: self.flaws,
        }
    }
}
