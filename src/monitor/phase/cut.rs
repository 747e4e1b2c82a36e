//! How far a contact has got, whatever guides it.

use serde::{Deserialize, Serialize};

use super::senses::Signs;
use super::tuning::TUNING;
use crate::signal::{Span, Timestamp};

/// ```text
/// Touching ─► Drilling ──► Exiting ─► Through ─► Countersinking
///              ▲   │                     ▲            ▲   │
///              │   ▼                     │            │   ▼
///              Dwelling ─► Withdrawn ────┘          Countersunk
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stage {
    /// The load is too young to be more than a knock, or noise.
    Touching,
    Drilling,
    /// Out of the cut, but not as far or as long as for a peck.
    Dwelling,
    Withdrawn,
    /// The point is through, and the last of it is leaving.
    Exiting,
    /// The drill has nothing left to cut.
    Through,
    Countersinking,
    Countersunk,
}

/// How much force a contact took, tared.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Size {
    /// Of the smoothed force, and of single samples.
    pub peak_n: f64,
    pub highest_n: f64,
    pub impulse_n_s: f64,
    pub cutting_s: f64,
}

impl Size {
    /// What shares of the load are taken of: the peak, unless that was a mere knock.
    pub fn scale_n(self) -> f64 {
        self.peak_n.min(TUNING.scale_means * self.impulse_n_s / self.cutting_s)
    }

    /// Whether it is more than an arm's own movement puts on the sensor.
    pub fn stands_out(self, signs: &Signs<'_>) -> bool {
        let wander_n = signs.senses.noise.wander_n();
        self.peak_n >= TUNING.hole_peak_wanders * wander_n
            || self.impulse_n_s >= TUNING.hole_impulse_wanders_s * wander_n
    }

    /// Whether thrust alone shows a hole in this.
    pub fn is_a_hole(self, signs: &Signs<'_>) -> bool {
        let profile = signs.profile;
        let is_rub = signs.senses.last_hole.is_some_and(|hole| {
            self.peak_n < TUNING.rub_peak_share * hole.peak_n
                && self.cutting_s < TUNING.rub_s.min(TUNING.rub_time_share * hole.cutting_s)
        });
        let stroke_mm = profile.cycle.peck_mm.unwrap_or(f64::MAX).min(profile.full_depth_mm());
        let stroke_s = 60.0 * stroke_mm / profile.settings.feed;
        let is_overload = profile.limits.thrust_n.is_some_and(|limit_n| self.peak_n > limit_n);
        is_overload
            || (!is_rub
                && self.stands_out(signs)
                && self.impulse_n_s
                    >= self.peak_n * TUNING.hole_s.min(TUNING.hole_time_share * stroke_s)
                && self.impulse_n_s >= TUNING.hole_impulse_s * profile.detection.min_thrust_n)
    }
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Cut {
    stage: Stage,
    span: Span,
    zero_n: Option<f64>,
    bottom_mm: f64,
    pecks: u32,
    /// For how long it has been in the cut without a break, and out of it.
    engaged_s: f64,
    paused_s: f64,
    longest_pause_s: f64,
    size: Size,
}

impl Cut {
    /// One that begins `Withdrawn` has its first peck still to come.
    pub fn new(stage: Stage, span: Span, zero_n: Option<f64>) -> Self {
        let (pecks, size) = (u32::from(stage != Stage::Withdrawn), Size::default());
        let [bottom_mm, engaged_s, paused_s, longest_pause_s] = [0.0; 4];
        Self { stage, span, zero_n, bottom_mm, pecks, engaged_s, paused_s, longest_pause_s, size }
    }

    /// One that is known only now that its load has gone.
    pub fn in_hindsight(span: Span, zero_n: f64, size: Size, pecks: u32, now: Timestamp) -> Self {
        let paused_s = now - span.end;
        Self { size, pecks, paused_s, ..Self::new(Stage::Withdrawn, span, Some(zero_n)) }
    }

    /// Goes back to what it was `before` the load that began at `start`, and gives that load's own.
    pub fn split_off(&mut self, before: Self, start: Timestamp) -> Self {
        let late = std::mem::replace(self, before);
        let size = Size {
            impulse_n_s: late.size.impulse_n_s - before.size.impulse_n_s,
            cutting_s: late.size.cutting_s - before.size.cutting_s,
            ..late.size
        };
        let fresh = Self::new(Stage::Drilling, Span::new(start, late.span.end), late.zero_n);
        Self { bottom_mm: late.bottom_mm - before.bottom_mm, size, ..fresh }
    }

    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// From the first touch to the end of the last load.
    pub fn span(&self) -> Span {
        self.span
    }

    pub fn zero_n(&self) -> Option<f64> {
        self.zero_n
    }

    /// The deepest that the tip has been: measured, or derived from feed and time under load.
    pub fn bottom_mm(&self) -> f64 {
        self.bottom_mm
    }

    pub fn pecks(&self) -> u32 {
        self.pecks
    }

    pub fn engaged_s(&self) -> f64 {
        self.engaged_s
    }

    pub fn paused_s(&self) -> f64 {
        self.paused_s
    }

    pub fn longest_pause_s(&self) -> f64 {
        self.longest_pause_s
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn is_engaged(&self) -> bool {
        use Stage::*;
        matches!(self.stage, Touching | Drilling | Exiting | Countersinking)
    }

    pub fn is_through(&self) -> bool {
        matches!(self.stage, Stage::Exiting | Stage::Through) || self.has_met_cone()
    }

    pub fn has_met_cone(&self) -> bool {
        matches!(self.stage, Stage::Countersinking | Stage::Countersunk)
    }

    /// Smoothed and tared.
    pub fn load_n(&self, signs: &Signs<'_>) -> Option<f64> {
        Some(signs.smoothed_n? - self.zero_n?)
    }

    /// Counts a slot in the cut.
    pub fn engage(&mut self, signs: &Signs<'_>) {
        use Stage::*;
        self.pecks += u32::from(self.stage == Withdrawn);
        self.size.cutting_s += signs.seconds;
        self.engaged_s += signs.seconds;
        let is_clear = self.size.peak_n >= signs.clear_n();
        let least_s = if is_clear { TUNING.knock_s } else { TUNING.faint_s };
        self.stage = match self.stage {
            Touching if self.engaged_s < least_s => Touching,
            Touching | Drilling | Dwelling | Withdrawn => Drilling,
            Exiting | Through => Exiting,
            Countersinking | Countersunk => Countersinking,
        };
        self.longest_pause_s = self.longest_pause_s.max(std::mem::take(&mut self.paused_s));
        if let (Some(load_n), Some(slot_n), Some(zero_n)) =
            (self.load_n(signs), signs.slot_n, self.zero_n)
        {
            self.size.peak_n = self.size.peak_n.max(load_n);
            self.size.highest_n = self.size.highest_n.max(slot_n.extent.max - zero_n).max(load_n);
            self.size.impulse_n_s += load_n * signs.seconds;
        }
    }

    /// Counts time out of the cut.
    pub fn pause(&mut self, seconds: f64) {
        (self.engaged_s, self.paused_s) = (0.0, self.paused_s + seconds);
        self.stage = match self.stage {
            Stage::Touching | Stage::Drilling => Stage::Dwelling,
            Stage::Exiting => Stage::Through,
            Stage::Countersinking => Stage::Countersunk,
            paused => paused,
        };
    }

    /// What comes next is another peck.
    pub fn withdraw(&mut self) {
        if self.stage == Stage::Dwelling {
            self.stage = Stage::Withdrawn;
        }
    }

    pub fn break_through(&mut self) {
        if !self.is_through() {
            self.stage = if self.is_engaged() { Stage::Exiting } else { Stage::Through };
        }
    }

    /// It was not through after all.
    pub fn reopen(&mut self) {
        self.stage = if self.is_engaged() { Stage::Drilling } else { Stage::Dwelling };
    }

    /// What comes next is the countersink.
    pub fn meet_cone(&mut self) {
        if self.stage == Stage::Through {
            self.stage = Stage::Countersunk;
        }
    }

    pub fn set_bottom(&mut self, bottom_mm: f64) {
        self.bottom_mm = bottom_mm;
    }

    pub fn start_after(&mut self, earliest: Timestamp) {
        self.span.start = self.span.start.max(earliest.min(self.span.end));
    }

    pub fn end_at(&mut self, end: Timestamp) {
        self.span.end = end.max(self.span.start);
    }

    pub fn retare(&mut self, zero_n: f64) {
        let shift_n = self.zero_n.replace(zero_n).map_or(0.0, |before_n| before_n - zero_n);
        self.size.peak_n += shift_n;
        self.size.highest_n += shift_n;
        self.size.impulse_n_s += shift_n * self.size.cutting_s;
    }

    /// The zero from here on, which leaves what was counted as it is.
    pub fn rezero(&mut self, zero_n: f64) {
        self.zero_n = Some(zero_n);
    }
}
