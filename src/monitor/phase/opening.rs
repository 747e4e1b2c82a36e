//! A recording, or a service, may begin inside a cut. Without depth, only its end shows that.

use serde::{Deserialize, Serialize};

use super::cut::{Cut, Size};
use super::force::Rest;
use super::senses::Signs;
use super::tuning::TUNING;
use crate::record::{LoadCause, UnexplainedLoad};
use crate::signal::{Extent, Span, Timestamp};

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Opening {
    since: Timestamp,
    first_n: f64,
    /// The first rest, and the highest force before it.
    first_rest: Option<(Rest, f64)>,
    /// When the force was last near that of its first rest, or higher.
    last_high: Timestamp,
    /// Of the smoothed force.
    extent: Extent,
    /// Of the force, untared.
    impulse_n_s: f64,
    swings: Swings,
    /// The level that the force is keeping to, and since when.
    level: Option<(f64, Timestamp)>,
    has_idled: bool,
}

/// The force's falls from near its highest to near its lowest, as in pecking.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Swings {
    count: u32,
    is_down: bool,
    last: Timestamp,
    /// The lowest force from which it has come up again.
    trough_n: Option<f64>,
}

impl Opening {
    pub fn new(since: Timestamp, first_n: f64) -> Self {
        let swings = Swings { count: 0, is_down: false, last: since, trough_n: None };
        let (extent, first_rest) = (Extent::of(first_n), None);
        let (last_high, impulse_n_s, level, has_idled) = (since, 0.0, None, false);
        Self {
            since,
            first_n,
            first_rest,
            last_high,
            extent,
            impulse_n_s,
            swings,
            level,
            has_idled,
        }
    }

    pub fn since(&self) -> Timestamp {
        self.since
    }

    /// After so long, what the force first rested at was its idle level.
    pub fn is_over(&self, now: Timestamp) -> bool {
        now - self.swings.last > TUNING.opening_s
    }

    /// The idle level, once it has shown that all before was a cut.
    pub fn follow(&mut self, signs: &Signs<'_>) -> Option<(Rest, Cut)> {
        let now_n = signs.smoothed_n?;
        self.extent = self.extent.union(Extent::of(now_n));
        self.impulse_n_s += now_n * (signs.time - self.since).min(signs.seconds);
        self.count_swings(now_n, signs);
        self.first_rest = self.first_rest.or(signs.rest.map(|rest| (rest, self.extent.max)));
        let (first, _) = self.first_rest?;
        if now_n > first.level_n - TUNING.near_share * first.level_n.abs() {
            self.last_high = signs.time;
        }
        // A slow fade passes for rest, and so may not pass for one level.
        let kept = |rest: Rest| {
            let band_n = signs.profile.detection.min_thrust_n.max(rest.spread_n / 2.0);
            let same = self.level.filter(|(level_n, _)| (rest.level_n - level_n).abs() < band_n);
            same.unwrap_or((rest.level_n, signs.time))
        };
        let is_kept = |(level_n, _): &(f64, _)| (now_n - level_n).abs() < least_fall_n(signs);
        self.level = signs.rest.map(kept).or(self.level.filter(is_kept));
        let (level_n, since) = self.level?;
        self.has_idled |= signs.time - since >= TUNING.opening_idle_s;
        // Most sensors read about nothing while idle. A higher level may be a step of the exit.
        let is_high = level_n.abs() > TUNING.likely_share * (self.extent.max - level_n);
        let wait_s = if is_high { TUNING.opening_high_idle_s } else { TUNING.opening_idle_s };
        (signs.time - since >= wait_s).then(|| self.conclude(signs))?
    }

    /// Whether the force is far under its first level, which may therefore have been a load.
    pub fn is_sinking(&self, signs: &Signs<'_>) -> bool {
        let fall_n = signs.smoothed_n.and_then(|now_n| self.fall_n(now_n, signs));
        fall_n > Some(least_fall_n(signs)) && signs.profile.cycle.clamp_n.is_none()
    }

    /// From the first rest to this level, beyond what the zero has drifted.
    fn fall_n(&self, level_n: f64, signs: &Signs<'_>) -> Option<f64> {
        let drifted_n = signs.senses.zero.drift_n_per_s().min(0.0) * (signs.time - self.since);
        self.first_rest.map(|(first, _)| first.level_n + drifted_n - level_n)
    }

    fn count_swings(&mut self, now_n: f64, signs: &Signs<'_>) {
        let Extent { min, max } = self.extent;
        let (share, swings) = ((now_n - min) / (max - min), &mut self.swings);
        if max - min < least_fall_n(signs) {
            return;
        }
        if share > 0.5 && (swings.is_down || swings.count == 0) {
            (swings.is_down, swings.trough_n) = (false, Some(min));
        } else if share < TUNING.low_share && !swings.is_down && swings.trough_n.is_some() {
            *swings =
                Swings { count: swings.count + 1, is_down: true, last: signs.time, ..*swings };
        }
    }

    /// Takes the present rest for the idle level, if all before it looks like a cut.
    pub fn conclude(&self, signs: &Signs<'_>) -> Option<(Rest, Cut)> {
        let ((first, highest_before_n), idle) = self.first_rest.zip(signs.rest)?;
        let least_n = least_fall_n(signs).max(TUNING.clear_thresholds * idle.spread_n);
        // A logger's first samples may be off, which says nothing of a hole that comes later.
        let began_loaded = highest_before_n - first.level_n.max(idle.level_n) > least_n
            && (idle.since == first.since || first.since - self.since > TUNING.opening_idle_s);
        let height_n = self.extent.max - idle.level_n;
        let is_lowest = idle.level_n - self.extent.min < TUNING.low_share * height_n;
        let has_fallen =
            self.fall_n(idle.level_n, signs) > Some(least_n) && self.was_cut(first, idle, signs);
        let stands_out = height_n > TUNING.opening_spreads * idle.spread_n;
        (is_lowest && stands_out && (began_loaded || has_fallen)).then(|| {
            let span = Span::new(self.since, idle.since);
            let (cutting_s, peak_n) = (span.seconds(), height_n);
            let impulse_n_s = self.impulse_n_s - idle.level_n * (signs.time - self.since);
            let size = Size { peak_n, highest_n: peak_n, impulse_n_s, cutting_s };
            let pecks = self.swings.count.max(1);
            (idle, Cut::in_hindsight(span, idle.level_n, size, pecks, signs.time))
        })
    }

    /// A fall from the first level may also be a pull, a foot that lifts, or an amplifier's reset.
    fn was_cut(&self, first: Rest, idle: Rest, signs: &Signs<'_>) -> bool {
        let (fall_n, rise_n) = (first.level_n - idle.level_n, self.extent.max - first.level_n);
        let is_foot = (signs.profile.cycle.clamp_n)
            .is_some_and(|clamp_n| (fall_n / clamp_n - 1.0).abs() < TUNING.near_share);
        let has_risen_to_it = first.level_n - self.first_n > fall_n / 2.0;
        let was_noisier = first.spread_n > TUNING.noisier_factor * idle.spread_n;
        let has_pecked = self.swings.count > 1
            && self.swings.trough_n.is_some_and(|it| it < idle.level_n + TUNING.low_share * fall_n);
        let has_faded = TUNING.fading_s.contains(&(idle.since - self.last_high));
        let is_nearer_nothing = idle.level_n.abs() < first.level_n.abs() / 2.0;
        !is_foot
            && (has_risen_to_it
                || (rise_n < 2.0 * fall_n && (was_noisier || has_pecked))
                || (is_nearer_nothing
                    && (was_noisier || has_faded || rise_n > least_fall_n(signs))))
    }

    /// A force that swung and never idled has no zero to find a hole by.
    pub fn unexplained(&self, now: Timestamp) -> Option<UnexplainedLoad> {
        (!self.has_idled && self.swings.count > 0).then(|| UnexplainedLoad {
            span: Span::new(self.since, now),
            peak_n: self.extent.max - self.extent.min,
            cause: LoadCause::NoZero,
        })
    }
}

fn least_fall_n(signs: &Signs<'_>) -> f64 {
    TUNING.opening_leasts * signs.profile.detection.min_thrust_n
}
