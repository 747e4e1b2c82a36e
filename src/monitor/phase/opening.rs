//! A recording, or a service, may begin inside a cut. Without depth, only its end shows that.

use serde::{Deserialize, Serialize};

use super::level::{Level, Rest};
use super::zero::Scale;
use crate::signal::Timestamp;

/// After this long, what the force first rested at was its idle level.
const LONGEST_S: f64 = 30.0;
/// A cut scatters this many times more than the idling after it,
const NOISIER: f64 = 3.0;
/// or fades over this long, where a zero steps at once.
const FADING_S: std::ops::Range<f64> = 0.12..3.0;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Opening {
    pub since: Timestamp,
    first_n: f64,
    first_rest: Option<Rest>,
    /// When the force was last near that of its first rest.
    last_high: Timestamp,
    highest_n: f64,
}

impl Opening {
    pub fn new(since: Timestamp, first_n: f64) -> Self {
        Self { since, first_n, first_rest: None, last_high: since, highest_n: first_n }
    }

    pub fn is_over(&self, now: Timestamp) -> bool {
        now - self.since > LONGEST_S
    }

    /// How far the cut stood over the idle level.
    pub fn height_n(&self, idle: Rest) -> f64 {
        self.first_rest.map_or(0.0, |first| first.level_n - idle.level_n)
    }

    /// The idle level, at the moment when it shows that all before was a cut.
    pub fn follow(&mut self, now: Timestamp, level: &Level, scale: Scale) -> Option<Rest> {
        self.first_rest = self.first_rest.or(level.rest());
        let (first, now_n) = (self.first_rest?, level.smoothed_n()?);
        if now_n > first.level_n - 0.1 * first.level_n.abs() {
            self.last_high = now;
        }
        self.highest_n = self.highest_n.max(now_n);
        let rest = level.rest()?;
        let fall_n = first.level_n - rest.level_n;
        let prominence_n = super::contact::LEAST_PEAK * scale.least_n;
        let is_foot = scale.clamp_n.is_some_and(|clamp_n| (fall_n / clamp_n - 1.0).abs() < 0.1);
        let has_risen = first.level_n - self.first_n > 0.5 * fall_n;
        let was_noisier = first.spread_n > NOISIER * rest.spread_n;
        let has_faded = FADING_S.contains(&(rest.since - self.last_high))
            && self.highest_n - first.level_n < fall_n
            && rest.level_n.abs() < 0.5 * first.level_n.abs();
        let is_idle = fall_n > prominence_n.max(10.0 * rest.spread_n) && !is_foot;
        (is_idle && (has_risen || was_noisier || has_faded)).then_some(rest)
    }
}
