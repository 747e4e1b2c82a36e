//! Tells a channel that has stopped measuring from a quantity that has stopped changing.
//!
//! A coarse or quiet sensor may repeat a value for long, and comes to do so by ever rarer single
//! steps. One that was moving or flickering by several steps at a time does not just stop.

use serde::{Deserialize, Serialize};

use super::{Doubt, SLOT_S};
use crate::signal::Extent;

/// Changes of this many quanta on average, or so many in one direction, are more than rounding.
const LIVELY_QUANTA: f64 = 2.0;
const LIVELY_RUN: u32 = 4;
/// A value is frozen once it should have moved by this many quanta, in so many of its intervals.
const MISSED_QUANTA: f64 = 10.0;
const MISSED_INTERVALS: f64 = 3.5;
/// A channel that turns about in this share of its changes shows its noise.
const NOISY_SHARE: f64 = 0.15;
const NOISY_CHANGES: u32 = 30;
/// A quiet channel may come to rest this near its lowest value: a share of its range, or in K or N.
const NEAR_IDLE: (f64, f64) = (0.25, 20.0);
/// One that rose to there is believed again after this long, or it would hold the robot for good.
const RESTED_S: f64 = 3.0;
/// A channel is quiet once it has been believed to keep one value for this long.
const QUIET_S: f64 = 1.0;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Liveness {
    /// No shorter repetition counts.
    least_frozen_s: f64,
    /// A force that has never shown noise may rightly run into a level stretch.
    needs_noise: bool,
    /// A device that reports only changes may keep small ones to itself.
    has_dead_band: bool,
    /// It has too little noise to show that it is alive.
    is_quiet: bool,
    is_at_rest: bool,
    /// The value, and the slot in which it came.
    held: Option<(f64, i64)>,
    /// What it read while nothing had happened yet: the floor of its range, or of its dead band.
    resting: Option<f64>,
    range: Option<Extent>,
    quantum: Option<f64>,
    /// Running means over the last few changes.
    step: f64,
    interval_s: f64,
    reversals: f64,
    changes: u32,
    is_rising: bool,
    run: u32,
    is_frozen: bool,
    /// It kept one value through a whole hole, so that value is no rest.
    missed_a_hole: bool,
    /// The time between changes, of a channel that changes by several quanta at once.
    update_s: f64,
}

impl Liveness {
    pub fn of_temperature() -> Self {
        Self { least_frozen_s: 0.15, ..Self::default() }
    }

    pub fn of_force() -> Self {
        Self { least_frozen_s: 0.05, needs_noise: true, ..Self::default() }
    }

    pub fn with_dead_band(self, has_dead_band: bool) -> Self {
        Self { has_dead_band, is_quiet: has_dead_band, ..self }
    }

    /// The least change that the channel has shown, once it is fit to be judged.
    pub fn quantum(&self) -> Option<f64> {
        let is_noisy = self.changes > NOISY_CHANGES && self.reversals > NOISY_SHARE;
        self.quantum.filter(|_| is_noisy || !self.needs_noise)
    }

    pub fn update_s(&self) -> f64 {
        self.update_s
    }

    /// A hole that began in this slot has been drilled through.
    pub fn expect_change_since(&mut self, slot: i64) {
        self.missed_a_hole = self.held.is_some_and(|(_, since)| since <= slot);
    }

    /// Takes the samples of one slot, by their extent and the last of them.
    pub fn judge(&mut self, slot: i64, extent: Extent, last: f64) -> Option<Doubt> {
        let (value, since) = *self.held.get_or_insert((last, slot));
        let held_s = (slot - since) as f64 * SLOT_S;
        let range = *self.range.insert(self.range.map_or(extent, |range| range.union(extent)));
        if extent != Extent::of(value) {
            self.note_change(last - value, extent.union(Extent::of(value)), held_s);
            (self.held, self.missed_a_hole) = (Some((last, slot)), false);
            return None;
        }
        if self.missed_a_hole {
            return Some(Doubt::Frozen);
        }
        if self.changes == 0 && held_s > self.least_frozen_s {
            (self.resting, self.is_quiet) = (Some(value), true);
        }
        let is_near_idle =
            value - range.min <= NEAR_IDLE.1.max(NEAR_IDLE.0 * (range.max - range.min));
        // Amplifiers give exactly zero while they are reset.
        self.is_at_rest = value == 0.0
            || self.resting == Some(value)
            || (self.is_quiet && is_near_idle && (!self.is_rising || held_s > RESTED_S));
        self.is_frozen = !self.is_at_rest && (self.is_frozen || self.should_have_changed(held_s));
        self.is_quiet |= !self.is_frozen && held_s > QUIET_S.max(MISSED_INTERVALS * self.update_s);
        let doubt = if range.max == value { Doubt::Clipped } else { Doubt::Frozen };
        self.is_frozen.then_some(doubt)
    }

    fn should_have_changed(&self, held_s: f64) -> bool {
        let Some(quantum) = self.quantum().filter(|_| self.changes > LIVELY_RUN) else {
            return false;
        };
        (self.step >= LIVELY_QUANTA * quantum || self.run >= LIVELY_RUN)
            && held_s > self.least_frozen_s.max(MISSED_INTERVALS * self.interval_s)
            && self.step * held_s / self.interval_s > MISSED_QUANTA * quantum
    }

    fn note_change(&mut self, change: f64, covered: Extent, after_s: f64) {
        let follow = |mean: &mut f64, value: f64, pace: f64| *mean += pace * (value - *mean);
        let step = covered.max - covered.min;
        if change != 0.0 {
            self.quantum = Some(self.quantum.map_or(change.abs(), |least| least.min(change.abs())));
        }
        let is_reversal = std::mem::replace(&mut self.is_rising, change > 0.0) != (change > 0.0);
        self.run = if is_reversal { 1 } else { self.run + 1 };
        let pace = 0.002_f64.max(self.first_pace());
        follow(&mut self.reversals, f64::from(is_reversal), pace);
        // How long it was frozen, or had nothing to report, says nothing of how often it measures.
        let had_no_news = std::mem::take(&mut self.is_at_rest) && self.has_dead_band;
        if !std::mem::take(&mut self.is_frozen) && !had_no_news {
            let pace = 0.4_f64.max(self.first_pace());
            follow(&mut self.step, step, pace);
            follow(&mut self.interval_s, after_s.max(SLOT_S), pace);
            if self.changes > 0 && self.quantum.is_some_and(|it| step > LIVELY_QUANTA * it) {
                follow(&mut self.update_s, after_s, 0.4);
            }
        }
        self.changes = self.changes.saturating_add(1);
    }

    /// Makes a running mean a plain one while it has few values.
    fn first_pace(&self) -> f64 {
        (f64::from(self.changes) + 1.0).recip()
    }
}
