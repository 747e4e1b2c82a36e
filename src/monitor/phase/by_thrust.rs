//! Follows a contact by thrust alone. A cut is a rise that falls again; a step in the zero stays.

use super::contact::{Contact, Flaw, Ledge, Next, Sequel};
use super::level::Rest;
use super::signs::{LONGEST_S, Signs};
use crate::signal::Phase;

/// Shares of the peak that are a cut, on the way up and on the way down. They allow for the zero
/// that a piezo sensor loses under load.
const ENGAGED_SHARES: (f64, f64) = (0.08, 0.05);
/// A shorter dip is the tool bouncing, not a peck.
const LEAST_PAUSE_S: f64 = 0.1;
/// To leave one hole, move on and touch the next.
const LEAST_MOVE_S: f64 = 0.5;
/// The load's two ends are lost in the noise, so this share of the travel is all of it.
const THROUGH_SHARE: f64 = 0.9;
/// Of a whole hole's travel, what a countersink takes at most.
const SEQUEL_SHARE: f64 = 0.4;
/// A hole that seems unfinished only by the recipe's feed waits this many of the profile's gaps.
const UNSURE_GAPS: f64 = 2.8;
const STALE_S: f64 = 0.3;
/// A step in the zero comes within this time.
const STEP_S: f64 = 0.3;
/// A quiet level that has lasted this long is a zero, whatever came before.
const SURELY_A_STEP_S: f64 = 60.0;
/// The foot is down within this time, and within this share of the profile's load.
const CLAMPING_S: f64 = 2.0;
const CLAMP_TOLERANCE: f64 = 0.35;

impl Contact {
    /// `usual_peak_n` is that of the hole before.
    pub fn follow_thrust(&mut self, signs: &Signs<'_>, usual_peak_n: Option<f64>) -> Next {
        let Some((now_n, zero_n)) = signs.smoothed_n.zip(self.zero_n) else {
            return self.follow_blind(signs);
        };
        self.blind_s = 0.0;
        let rest = signs.zero.recent.rest();
        self.watch_ledge(now_n, rest, signs);
        if rest.is_some_and(|rest| self.is_no_cut(rest, signs, usual_peak_n)) {
            return Next::Dismiss;
        }
        if let Some(rest) = rest.filter(|rest| !self.cutting || self.has_settled(*rest, signs)) {
            if self.cutting {
                (self.span.end, self.cutting) = (rest.since.max(self.span.start), false);
            }
            self.floor = Some(rest);
        }
        let is_loaded = now_n > self.engage_n(signs);
        let is_back = is_loaded && !self.cutting && self.paused_s >= LEAST_PAUSE_S;
        // The tool cannot have got to another hole yet, so the assumed feed was wrong.
        if is_back
            && self.paused_s < LEAST_MOVE_S
            && !knows_progress(signs)
            && !self.awaits_cone(signs)
        {
            self.through = false;
        }
        if is_back && self.through && !self.awaits_last_peck(signs) {
            let is_expected = signs.robot.is_at_work() || self.awaits_cone(signs);
            let sequel =
                Sequel { since: signs.time, end_before: self.span.end, from_mm: self.bottom_mm };
            self.sequel = Some(sequel).filter(|_| !is_expected);
            self.countersinking = true;
        }
        // A countersink is soon over. What goes on is the next hole.
        let goes_on = |it: &Sequel| {
            self.bottom_mm - it.from_mm > SEQUEL_SHARE * signs.profile.full_depth_mm()
        };
        if let Some(sequel) = self.sequel.filter(goes_on) {
            return Next::Split(sequel.since);
        }
        self.withdrawn |= self.paused_s >= LEAST_PAUSE_S;
        if is_loaded && signs.thrust_n.is_some_and(|thrust_n| thrust_n > self.engage_n(signs)) {
            self.span.end = signs.slot_end();
        }
        self.count(is_loaded, Some(now_n - zero_n), signs.seconds);
        if is_loaded {
            self.advance(signs);
        }
        self.next_by_thrust(now_n - zero_n, signs)
    }

    /// The hole goes on at the feed that the robot reports, or else as it was going.
    fn follow_blind(&mut self, signs: &Signs<'_>) -> Next {
        if signs.feed.map_or(self.cutting, |feed| feed > 0.0 && self.is_cutting_feed(feed, signs)) {
            self.advance(signs);
        }
        self.blind_s += signs.seconds;
        if self.blind_s > signs.patience_s() { Next::End } else { Next::Continue }
    }

    /// The untared force over which the tool is cutting.
    fn engage_n(&self, signs: &Signs<'_>) -> f64 {
        let zero_n = self.zero_n.unwrap_or(0.0);
        let (threshold_n, peak_n) = (signs.threshold_n(), self.size.peak_n);
        let floor_n = self.floor.map_or(zero_n, |floor| floor.level_n.max(zero_n));
        if self.cutting {
            floor_n + (0.6 * threshold_n).max(ENGAGED_SHARES.1 * peak_n)
        } else {
            floor_n + threshold_n.max(ENGAGED_SHARES.0 * peak_n)
        }
    }

    fn advance(&mut self, signs: &Signs<'_>) {
        let profile = signs.profile;
        let feed = signs.feed.filter(|feed| self.is_cutting_feed(*feed, signs));
        let feed = feed.unwrap_or_else(|| profile.recipe_at(self.bottom_mm).feed);
        // A depth that fails is believed for a moment longer, in which the tool has gone on.
        let unseen_s = std::mem::take(&mut self.stalled_s).min(STALE_S);
        self.bottom_mm += feed.max(0.0) / 60.0 * (signs.seconds + unseen_s);
        self.through |= !profile.stand_in && self.travelled(signs) >= THROUGH_SHARE;
    }

    /// A feed far over the recipe's is a rapid, or one that is reported late.
    fn is_cutting_feed(&self, feed: f64, signs: &Signs<'_>) -> bool {
        signs.profile.stand_in || feed < 5.0 * signs.profile.recipe_at(self.bottom_mm).feed
    }

    /// A hole that is all but through may have one short peck left.
    fn awaits_last_peck(&self, signs: &Signs<'_>) -> bool {
        self.pecks > 1 && self.travelled(signs) < 1.0 && self.paused_s < 1.5 * self.longest_pause_s
    }

    fn travelled(&self, signs: &Signs<'_>) -> f64 {
        self.bottom_mm / signs.profile.full_depth_mm()
    }

    fn awaits_cone(&self, signs: &Signs<'_>) -> bool {
        signs.profile.cycle.countersink_from_mm.is_some() && !self.countersinking
    }

    fn is_quiet(&self, rest: Rest, signs: &Signs<'_>) -> bool {
        let load_n = rest.level_n - self.zero_n.unwrap_or(0.0);
        rest.spread_n <= 2.0 * signs.zero.noise_n() + 0.005 * load_n.abs()
    }

    fn watch_ledge(&mut self, now_n: f64, rest: Option<Rest>, signs: &Signs<'_>) {
        let zero_n = self.zero_n.unwrap_or(0.0);
        if let Some(ledge) = &mut self.ledge {
            let band_n = signs.threshold_n().max(0.1 * (ledge.rest.level_n - zero_n));
            ledge.is_left |= (now_n - ledge.rest.level_n).abs() > band_n;
            if !ledge.is_left {
                ledge.until = signs.time;
                ledge.rest.level_n = rest.map_or(ledge.rest.level_n, |rest| rest.level_n);
            }
        } else if let Some(rest) = rest.filter(|_| self.cutting && self.pecks == 1) {
            let is_steplike = rest.since - self.span.start < STEP_S && self.is_quiet(rest, signs);
            self.ledge = Some(Ledge { rest, until: signs.time, is_steplike, is_left: false });
        }
    }

    /// Whether the first level that the force has come to is the foot, a zero, or a pull's end.
    fn is_no_cut(&self, rest: Rest, signs: &Signs<'_>, usual_peak_n: Option<f64>) -> bool {
        let Some(ledge) = self.ledge.filter(|ledge| !ledge.is_left && self.cutting) else {
            return false;
        };
        let (load_n, lasted_s) =
            (rest.level_n - self.zero_n.unwrap_or(0.0), signs.time - rest.since);
        let is_foot = self.may_be_foot(load_n, signs)
            && self.is_quiet(rest, signs)
            && signs.profile.cycle.clamp_n.is_some_and(|it| load_n > (1.0 - CLAMP_TOLERANCE) * it);
        let is_small = usual_peak_n.is_some_and(|peak_n| load_n < 0.25 * peak_n);
        let is_step = ledge.is_steplike && lasted_s > if is_small { 0.3 } else { SURELY_A_STEP_S };
        is_foot || is_step || signs.robot.is_clamping() || self.is_returning(rest.level_n, signs)
    }

    /// Whether a load may still turn out to be the foot that the profile describes.
    pub fn may_be_foot(&self, load_n: f64, signs: &Signs<'_>) -> bool {
        let clamp_n = signs.profile.cycle.clamp_n.filter(|_| signs.zero.clamp_n().is_none());
        signs.time - self.span.start < CLAMPING_S
            && !self.is_hole
            && clamp_n.is_some_and(|clamp_n| load_n < (1.0 + CLAMP_TOLERANCE) * clamp_n)
    }

    /// Whether the force is no higher than it was before a pull.
    pub fn is_returning(&self, now_n: f64, signs: &Signs<'_>) -> bool {
        let earlier_n = signs.zero.earlier_n(self.span.start).filter(|_| !self.is_hole);
        let margin_n = |earlier_n: f64| {
            (2.0 * signs.threshold_n()).max(0.1 * (earlier_n - self.zero_n.unwrap_or(0.0)))
        };
        earlier_n.is_some_and(|earlier_n| {
            signs.time - self.span.start < 1.0 && now_n < earlier_n + margin_n(earlier_n)
        })
    }

    /// Whether a rest that is over the zero is the end of the cut all the same.
    fn has_settled(&self, rest: Rest, signs: &Signs<'_>) -> bool {
        let share = (rest.level_n - self.zero_n.unwrap_or(0.0)) / self.size.peak_n;
        let lasted_s = signs.time - rest.since;
        let is_back_on_step = self.ledge_at(rest, signs).is_some_and(|ledge| ledge.is_steplike);
        let is_overdue = self.through && self.travelled(signs) > 1.25 && self.is_quiet(rest, signs);
        let is_done =
            self.through || signs.robot.is_done() || signs.robot.phase == Some(Phase::Peck);
        (is_overdue && share < 0.75 && lasted_s > 0.5)
            || ((share < 0.25 || is_back_on_step) && lasted_s > if is_done { 0.2 } else { 3.0 })
    }

    /// The ledge, if the force has been well above it and has come back to it.
    fn ledge_at(&self, rest: Rest, signs: &Signs<'_>) -> Option<Ledge> {
        let (ledge, zero_n) = (self.ledge?, self.zero_n?);
        let (height_n, threshold_n) = (ledge.rest.level_n - zero_n, signs.threshold_n());
        let is_back = (rest.level_n - ledge.rest.level_n).abs() < threshold_n.max(0.2 * height_n);
        let has_towered = self.size.peak_n > 1.5 * height_n + threshold_n;
        (ledge.is_left && is_back && has_towered && height_n > 0.6 * threshold_n).then_some(ledge)
    }

    fn next_by_thrust(&mut self, load_n: f64, signs: &Signs<'_>) -> Next {
        let (profile, age_s) = (signs.profile, signs.time - self.span.start);
        let is_unfinished = !profile.stand_in && !self.through && knows_progress(signs);
        let waits = is_unfinished
            || (self.through && self.awaits_last_peck(signs))
            || self.awaits_cone(signs)
            || signs.robot.is_at_work();
        let patience_s = match self.is_hole {
            true if signs.robot.is_done() => 2.0 * LEAST_PAUSE_S,
            true if waits && self.pecks > 2 && !self.through && !signs.robot.is_at_work() => {
                signs.patience_s().min(1.5 * self.longest_pause_s + 0.5)
            }
            true if waits => signs.patience_s(),
            true if !profile.stand_in && !self.through => {
                UNSURE_GAPS * profile.detection.peck_gap_s
            }
            _ => profile.detection.peck_gap_s,
        };
        let is_unclamped = profile.cycle.clamp_n.is_some_and(|clamp_n| load_n < -0.5 * clamp_n);
        if age_s > LONGEST_S {
            self.note(Flaw::EndUnseen);
        }
        let is_over = self.paused_s > patience_s || is_unclamped || age_s > LONGEST_S;
        if is_over { Next::End } else { Next::Continue }
    }

    /// Whether the load has been well above its first level and come down again, as the foot's
    /// alone does not.
    pub fn has_had_a_cut(&self, signs: &Signs<'_>) -> bool {
        let above_n = || {
            let ledge = self.ledge.filter(|ledge| ledge.is_left)?;
            Some(self.size.peak_n + self.zero_n? - signs.smoothed_n?.max(ledge.rest.level_n))
        };
        !self.cutting || above_n().is_some_and(|above_n| above_n > 4.0 * signs.threshold_n())
    }

    /// Ends this hole where it stood before the next began, and gives how far that has got.
    pub fn part_from_sequel(&mut self) -> Option<f64> {
        let sequel = self.sequel.take()?;
        let cut_mm = self.bottom_mm - sequel.from_mm;
        (self.span.end, self.bottom_mm) = (sequel.end_before, sequel.from_mm);
        Some(cut_mm)
    }

    /// A level that the force had before the cut and has again after it was the zero.
    pub fn retare_by_thrust(&mut self, signs: &Signs<'_>) {
        let Some(floor) = self.floor else { return };
        if let Some(ledge) = self.ledge_at(floor, signs) {
            self.span.start = ledge.until.min(self.span.end);
            self.recognised = self.span.start;
            self.retare(ledge.rest.level_n);
        }
    }
}

fn knows_progress(signs: &Signs<'_>) -> bool {
    signs.profile.cycle.peck_mm.is_some() || signs.feed.is_some()
}
