//! Guides a hole by the depth of the tip, with thrust as a witness.

use serde::{Deserialize, Serialize};

use super::contact::Next;
use super::cut::{Cut, Stage};
use super::senses::Signs;
use super::tip::is_in_stack;
use super::tuning::TUNING;
use crate::signal::{Statistics, Timestamp};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct ByDepth {
    /// Where the present peck began.
    resumed_mm: f64,
    /// Since the bottom last deepened.
    stalled_s: f64,
    /// The load just before the back of the stack.
    exit_n: f64,
    /// What the force rested at once the tool was out of the cut, untared.
    floor_n: Option<f64>,
    reentry: Option<Reentry>,
}

/// A descent that may be the next hole's, while this one is not yet known to be over.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Reentry {
    since: Timestamp,
    from_mm: f64,
    /// For how long it has met material where the hole should be open.
    cutting_s: f64,
}

impl ByDepth {
    pub fn may_be_next_hole(&self) -> bool {
        self.reentry.is_some_and(|reentry| reentry.cutting_s > 0.0)
    }

    /// A depth that fails is believed for a moment longer, in which the tool has gone on.
    pub fn unseen_s(&self) -> f64 {
        self.stalled_s.min(TUNING.still_s)
    }

    /// Whether depth has stood still under load, and now leaps to where the tool has got.
    pub fn has_thawed(&self, cut: &Cut, signs: &Signs<'_>) -> bool {
        signs.tip.leap_mm() > Some(TUNING.leap_mm)
            && self.stalled_s > 0.0
            && cut.stage() != Stage::Withdrawn
            && is_loaded(cut, signs)
    }

    pub fn follow(&mut self, cut: &mut Cut, depth_mm: f64, signs: &Signs<'_>) -> Next {
        // The foot may have been lifted, and the sensor has drifted.
        if signs.tip.has_just_entered() && cut.zero_n().is_some() {
            signs.zero_at_entry_n().into_iter().for_each(|zero_n| cut.rezero(zero_n));
        }
        let is_loaded = is_loaded(cut, signs);
        let is_at_bottom = is_in_stack(depth_mm) && depth_mm > cut.bottom_mm() - TUNING.bottom_mm;
        if let Some(since) = self.watch_for_next_hole(cut, depth_mm, is_at_bottom, signs) {
            return if signs.tip.is_still() { Next::DepthFroze(since) } else { Next::End(since) };
        }
        self.stalled_s =
            if depth_mm > cut.bottom_mm() { 0.0 } else { self.stalled_s + signs.seconds };
        cut.set_bottom(cut.bottom_mm().max(depth_mm));
        let is_feeding = is_at_bottom && signs.tip.is_advancing();
        if is_feeding {
            self.watch_exit(cut, depth_mm, signs);
            watch_countersink(cut, depth_mm, is_loaded, signs);
        }
        let profile = signs.profile;
        let is_clear =
            cut.is_through() && (profile.stand_in || cut.bottom_mm() >= profile.full_depth_mm());
        if is_feeding && (!is_clear || (cut.has_met_cone() && is_loaded)) {
            cut.engage(signs);
            self.floor_n = self.floor_n.filter(|_| cut.is_through());
        } else {
            cut.pause(signs.seconds);
            if !is_at_bottom {
                cut.withdraw();
            }
            if is_in_stack(depth_mm) && !is_loaded && (cut.is_through() || !is_at_bottom) {
                self.floor_n = self.floor_n.or(signs.rest.map(|rest| rest.level_n));
            }
        }
        let bears_n = signs.clear_n().max(TUNING.engage_share * cut.size().peak_n);
        let lingers = signs.time - cut.span().end < TUNING.least_pause_s
            && slot_load_n(cut, signs) > Some(bears_n);
        if cut.is_engaged() || (is_at_bottom && lingers) {
            cut.end_at(signs.slot_end());
        }
        if is_over(cut, is_loaded, signs) { Next::End(signs.time) } else { Next::Continue }
    }

    /// The stack may be thicker than the profile says, so thrust has its say too.
    fn watch_exit(&mut self, cut: &mut Cut, depth_mm: f64, signs: &Signs<'_>) {
        let (profile, peak_n) = (signs.profile, cut.size().peak_n);
        // The mean takes a moment to come back after a peck.
        let load_n = (cut.load_n(signs).zip(slot_load_n(cut, signs)))
            .map(|(mean_n, slot_n)| mean_n.max(slot_n - signs.slot_noise_n()));
        if !cut.is_engaged() {
            self.resumed_mm = depth_mm;
        }
        if cut.stage() != Stage::Drilling || (self.stalled_s > 0.0 && load_n.is_some()) {
            return;
        }
        let is_through = if profile.stand_in {
            let was_loaded =
                peak_n > signs.clear_n() && depth_mm > self.resumed_mm + TUNING.leap_mm;
            was_loaded && load_n.is_some_and(|load_n| load_n < TUNING.stay_share * peak_n)
        } else {
            let to_back_mm = profile.process.thickness_mm() - depth_mm;
            if (0.0..profile.process.point_length_mm() / 2.0).contains(&to_back_mm) {
                self.exit_n = self.exit_n.max(load_n.unwrap_or(0.0));
            }
            let before_n = self.exit_n.max(TUNING.least_exit_share * peak_n);
            let faded_n = (TUNING.faded_share * before_n).max(signs.threshold_n);
            // Under a combined tool the countersink's load may come before the point's has gone.
            let is_at_cone = profile.cycle.countersink_from_mm.is_some_and(|it| depth_mm > it);
            depth_mm >= profile.full_depth_mm() - TUNING.bottom_mm
                && (is_at_cone || load_n.is_none_or(|load_n| load_n < faded_n))
        };
        if is_through {
            cut.break_through();
        }
    }

    /// After a hole that was stopped short, the next looks like a peck until it meets material.
    fn watch_for_next_hole(
        &mut self,
        cut: &Cut,
        depth_mm: f64,
        is_at_bottom: bool,
        signs: &Signs<'_>,
    ) -> Option<Timestamp> {
        let (tip, is_loaded, is_blind) = (signs.tip, is_loaded(cut, signs), signs.slot_n.is_none());
        let is_stuck = tip.is_inside() && tip.is_still();
        let is_returning = tip.is_inside() && !is_at_bottom && tip.is_descending();
        let fresh = Reentry { since: signs.time, from_mm: depth_mm, cutting_s: 0.0 };
        let goes_on = |it: &Reentry| is_returning && it.from_mm < depth_mm + TUNING.leap_mm;
        self.reentry = match self.reentry {
            _ if is_stuck && !is_loaded && !is_blind => Some(fresh),
            Some(reentry) if is_stuck || goes_on(&reentry) => Some(reentry),
            _ => (is_returning && tip.has_just_entered()).then_some(fresh),
        };
        let reentry = self.reentry.as_mut()?;
        let s_per_mm = cut.size().cutting_s / cut.bottom_mm() / TUNING.return_feeds;
        let rapid_s = (depth_mm - reentry.from_mm + TUNING.bottom_mm) * s_per_mm;
        let is_slow = signs.time - reentry.since > rapid_s;
        let meets_material = is_loaded || (is_blind && !is_stuck);
        if meets_material && is_slow && depth_mm < cut.bottom_mm() + TUNING.leap_mm {
            reentry.cutting_s += signs.seconds;
        }
        let proof_s = if is_stuck { TUNING.frozen_proof_s } else { TUNING.next_hole_proof_s };
        (reentry.cutting_s > proof_s).then_some(reentry.since)
    }

    /// Once the tool is out of the cut, the force shows what the zero really was. `before_n` is
    /// what it read before it rose on the way down.
    pub fn true_zero_n(&self, cut: &Cut, before_n: Option<f64>, signs: &Signs<'_>) -> Option<f64> {
        let Some(zero_n) = cut.zero_n() else {
            return self.floor_n.or(signs.rest.map(|rest| rest.level_n));
        };
        // What was taken for the foot was the part, met early, if it is gone with the cut.
        let (floor_n, before_n) = self.floor_n.zip(before_n)?;
        let rise_n = zero_n - before_n;
        let is_back = (floor_n - before_n).abs() < TUNING.same_level_share * rise_n;
        (is_back && rise_n > TUNING.clear_thresholds * signs.clear_n()).then_some(floor_n)
    }
}

fn slot_load_n(cut: &Cut, signs: &Signs<'_>) -> Option<f64> {
    Some(signs.slot_n.map(Statistics::mean)? - cut.zero_n()?)
}

/// Whether the tool cuts, and does not merely rub.
fn is_loaded(cut: &Cut, signs: &Signs<'_>) -> bool {
    cut.load_n(signs) > Some(signs.clear_n().max(TUNING.cut_share * cut.size().peak_n))
}

/// Only a load that comes anew: the last of the point's may linger.
fn watch_countersink(cut: &mut Cut, depth_mm: f64, is_loaded: bool, signs: &Signs<'_>) {
    let from_mm = signs.profile.cycle.countersink_from_mm;
    if is_loaded && from_mm.is_none_or(|from_mm| depth_mm > from_mm - TUNING.cone_mm) {
        cut.meet_cone();
    }
}

fn is_over(cut: &Cut, is_loaded: bool, signs: &Signs<'_>) -> bool {
    let cone_mm = signs.profile.cycle.countersink_from_mm;
    let awaits_cone = cone_mm.is_some_and(|from_mm| cut.bottom_mm() < from_mm);
    // A peck may happen to end just short of the whole depth, with one more to come.
    let may_peck = cut.pecks() > 1 && cut.bottom_mm() < signs.profile.full_depth_mm();
    let is_finished = cut.is_through() && !(awaits_cone || may_peck || signs.robot.is_at_work());
    let has_left = signs.tip.is_outside();
    let may_end = has_left || (cut.is_through() && !is_loaded);
    (has_left && (is_finished || signs.robot.is_done()))
        || cut.paused_s() > if may_end { signs.patience_s() } else { TUNING.longest_s }
}
