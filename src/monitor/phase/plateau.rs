//! A level that the force keeps during a contact. It is part of the cut, or it is the zero.

use serde::{Deserialize, Serialize};

use super::cut::Cut;
use super::senses::Signs;
use super::tuning::TUNING;
use crate::signal::Span;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Plateau {
    /// Over the contact's zero.
    pub height_n: f64,
    /// Until the force last rested at this height, or was under it.
    pub span: Span,
    /// The mean of its slots' spreads, and their number.
    spread_n: f64,
    slots: f64,
}

impl Plateau {
    /// The present rest. One that has crept up from idle counts only from where the load began.
    pub fn of_rest(cut: &Cut, signs: &Signs<'_>) -> Option<Self> {
        let (rest, zero_n, now) = (signs.rest?, cut.zero_n()?, signs.slot_end());
        let loaded = cut.is_engaged().then(|| now.plus_secs(-cut.engaged_s()));
        let span = Span::new(loaded.map_or(rest.since, |since| since.max(rest.since)), now);
        Some(Self { height_n: rest.level_n - zero_n, span, spread_n: rest.spread_n, slots: 1.0 })
    }

    /// Takes a slot in which the load is near its height.
    pub fn follow(&mut self, load_n: f64, drift_n_per_s: f64, signs: &Signs<'_>) {
        self.height_n += drift_n_per_s * signs.seconds;
        if signs.rest.is_some() || load_n < self.height_n + TUNING.apart_share * signs.threshold_n {
            self.span.end = signs.slot_end();
        }
        self.slots += 1.0;
        let spread_n = signs.rest.map_or(signs.senses.force.wander_n(), |rest| rest.spread_n);
        self.spread_n += (spread_n - self.spread_n) / self.slots;
    }

    /// Both as one, if the force has merely crept from this to the `later`.
    pub fn crept_to(self, later: Self, signs: &Signs<'_>) -> Option<Self> {
        let crept_n = signs.creep_n(later.span.start - self.span.end);
        (self.has_lasted() && later.height_n - self.height_n < crept_n)
            .then_some(Self { span: self.span.union(later.span), ..later })
    }

    /// Whether it is more than a stretch of a slow ramp.
    pub fn has_lasted(&self) -> bool {
        self.span.seconds() > TUNING.level_s
    }

    pub fn is_quiet(&self, signs: &Signs<'_>) -> bool {
        signs.senses.noise.is_quiet(self.spread_n, self.height_n)
    }

    /// Whether it came at once and is as quiet as idling, as a step in the zero is.
    pub fn is_steplike(&self, cut: &Cut, signs: &Signs<'_>) -> bool {
        self.span.start - cut.span().start < TUNING.step_s && self.is_quiet(signs)
    }

    /// Whether the load has been well above it.
    pub fn is_dwarfed(&self, cut: &Cut, signs: &Signs<'_>) -> bool {
        cut.size().peak_n > TUNING.dwarfed_factor * self.height_n + signs.threshold_n
    }

    /// How far another level may lie from it, and be the same.
    pub fn tolerance_n(&self, signs: &Signs<'_>) -> f64 {
        TUNING.same_level_share * self.height_n.abs() + TUNING.rising_share * signs.threshold_n
    }
}
