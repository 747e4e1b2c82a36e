//! Follows a hole by the depth of the tip, with thrust as a witness.

use super::contact::{Contact, Flaw, Next, Reentry};
use super::signs::{LONGEST_S, Signs, scale};
use super::tip::SURFACE_MM;
use crate::signal::Timestamp;

/// A tip this close to the bottom of its hole is cutting, or about to.
const BOTTOM_MM: f64 = 0.1;
/// Under this share of the load before the exit, the point is through.
const FADED_SHARE: f64 = 0.2;
/// A load of this share of the hole's peak is a cut, not a rub.
const CUT_SHARE: f64 = 0.15;
/// A tool that cuts for this long where the hole is already open is in another hole.
const NEW_HOLE_S: f64 = 0.1;
/// Coming back into a peck is at least this many times quicker than cutting.
const RAPID: f64 = 2.5;
/// A channel that stood still and then leaps this far into the work had frozen.
pub const LEAP_MM: f64 = 0.3;

impl Contact {
    pub fn follow_depth(&mut self, depth_mm: f64, signs: &Signs<'_>) -> Next {
        let is_inside = depth_mm > SURFACE_MM;
        let has_entered = is_inside && signs.tip.before_mm.is_some_and(|it| it <= SURFACE_MM);
        // The foot may have been lifted, and the sensor has drifted.
        if has_entered && !self.is_retared && self.zero_n.is_some() {
            self.zero_n = signs.zero.at_contact_n(scale(signs.profile)).or(self.zero_n);
        }
        let load_n = signs.smoothed_n.zip(self.zero_n).map(|(now_n, zero_n)| now_n - zero_n);
        let is_loaded = load_n
            .is_some_and(|it| it > (2.0 * signs.threshold_n()).max(CUT_SHARE * self.size.peak_n));
        if is_loaded && signs.tip.leap_mm > LEAP_MM && self.stalled_s > 0.0 && !self.withdrawn {
            self.note(Flaw::DepthFailed);
        }
        let is_at_bottom = is_inside && depth_mm > self.bottom_mm - BOTTOM_MM;
        if let Some(since) = self.watch_for_next_hole(depth_mm, is_at_bottom, is_loaded, signs) {
            return Next::Split(since);
        }
        self.deepen(depth_mm, signs);
        self.withdrawn |= !is_at_bottom;
        let is_feeding = is_at_bottom && signs.tip.is_advancing();
        if is_feeding {
            self.watch_exit(depth_mm, load_n, signs);
            self.watch_countersink(depth_mm, is_loaded, signs);
        }
        let has_edge_in = !self.is_clear(signs) || (self.countersinking && is_loaded);
        self.count(is_feeding && has_edge_in, load_n, signs.seconds);
        if self.cutting {
            self.span.end = signs.slot_end();
            self.floor = self.floor.filter(|_| self.through);
        } else if is_inside && !is_loaded && (self.through || !is_at_bottom) {
            self.floor = self.floor.or(signs.zero.recent.rest());
        }
        self.next_by_depth(is_inside, signs)
    }

    fn deepen(&mut self, depth_mm: f64, signs: &Signs<'_>) {
        self.stalled_s += signs.seconds;
        if depth_mm > self.bottom_mm {
            (self.bottom_mm, self.stalled_s) = (depth_mm, 0.0);
        }
    }

    /// The stack may be thicker than the profile says, so thrust has its say too.
    fn watch_exit(&mut self, depth_mm: f64, load_n: Option<f64>, signs: &Signs<'_>) {
        let (profile, peak_n) = (signs.profile, self.size.peak_n);
        let process = &profile.process;
        if !self.cutting {
            self.resumed_mm = depth_mm;
        }
        if self.through || !self.cutting || (self.stalled_s > 0.0 && load_n.is_some()) {
            return;
        }
        // The mean takes a moment to come back after a peck.
        let now_n = signs.thrust_n.zip(self.zero_n).map(|(now_n, zero_n)| now_n - zero_n);
        let load_n =
            load_n.zip(now_n).map(|(mean_n, now_n)| mean_n.max(now_n - signs.threshold_n()));
        if profile.stand_in {
            let was_loaded =
                peak_n > 2.0 * signs.threshold_n() && depth_mm > self.resumed_mm + LEAP_MM;
            self.through = was_loaded && load_n.is_some_and(|load_n| load_n < 0.05 * peak_n);
            return;
        }
        let to_back_mm = process.thickness_mm() - depth_mm;
        if (0.0..process.point_length_mm() / 2.0).contains(&to_back_mm) {
            self.exit_n = self.exit_n.max(load_n.unwrap_or(0.0));
        }
        let faded_n = (FADED_SHARE * self.exit_n.max(0.3 * peak_n)).max(signs.threshold_n());
        // Under a combined tool the countersink's load may come before the point's has gone.
        let is_at_cone = profile.cycle.countersink_from_mm.is_some_and(|it| depth_mm > it);
        self.through = depth_mm >= profile.full_depth_mm() - BOTTOM_MM
            && (is_at_cone || load_n.is_none_or(|load_n| load_n < faded_n));
    }

    fn watch_countersink(&mut self, depth_mm: f64, is_loaded: bool, signs: &Signs<'_>) {
        let from_mm = signs.profile.cycle.countersink_from_mm;
        let is_at_cone = from_mm.is_none_or(|from_mm| depth_mm > from_mm - 1.0);
        // Only a load that comes anew: the last of the point's may linger.
        self.countersinking |= self.through && is_at_cone && is_loaded && !self.cutting;
    }

    fn is_clear(&self, signs: &Signs<'_>) -> bool {
        let profile = signs.profile;
        self.through && (profile.stand_in || self.bottom_mm >= profile.full_depth_mm())
    }

    /// After a hole that was stopped short, the next looks like a peck until it meets material.
    fn watch_for_next_hole(
        &mut self,
        depth_mm: f64,
        is_at_bottom: bool,
        is_loaded: bool,
        signs: &Signs<'_>,
    ) -> Option<Timestamp> {
        let is_stuck = signs.tip.is_still() && depth_mm > SURFACE_MM;
        let is_returning = depth_mm > SURFACE_MM && !is_at_bottom && signs.tip.is_descending;
        let has_entered = signs.tip.before_mm.is_some_and(|before_mm| before_mm <= SURFACE_MM);
        let fresh = Reentry { since: signs.time, from_mm: depth_mm, suspect_s: 0.0 };
        self.reentry = match self.reentry {
            _ if is_stuck && !is_loaded && signs.thrust_n.is_some() => Some(fresh),
            Some(reentry) if is_stuck || (is_returning && reentry.from_mm < depth_mm + LEAP_MM) => {
                Some(reentry)
            }
            _ => (is_returning && has_entered).then_some(fresh),
        };
        let reentry = self.reentry.as_mut()?;
        let rapid_s =
            (depth_mm - reentry.from_mm + BOTTOM_MM) * (self.cutting_s / self.bottom_mm) / RAPID;
        let is_slow = signs.time - reentry.since > rapid_s;
        let meets_material = is_loaded || (signs.thrust_n.is_none() && !is_stuck);
        if meets_material && is_slow && depth_mm < self.bottom_mm + LEAP_MM {
            reentry.suspect_s += signs.seconds;
        }
        (reentry.suspect_s > if is_stuck { 5.0 * NEW_HOLE_S } else { NEW_HOLE_S })
            .then_some(reentry.since)
    }

    fn next_by_depth(&self, is_inside: bool, signs: &Signs<'_>) -> Next {
        let cycle = &signs.profile.cycle;
        let awaits_cone = cycle.countersink_from_mm.is_some_and(|from_mm| self.bottom_mm < from_mm);
        let is_finished = self.through && !awaits_cone && !signs.robot.is_at_work();
        let is_left = !is_inside && (is_finished || signs.robot.is_done());
        let may_end = !is_inside || self.through;
        let has_waited = self.paused_s > if may_end { signs.patience_s() } else { LONGEST_S };
        if is_left || has_waited { Next::End } else { Next::Continue }
    }

    /// Once the tool is out of the cut, the force shows what the zero really was.
    pub fn retare_by_depth(&mut self, signs: &Signs<'_>) {
        let Some(floor) = self.floor.or(signs.zero.recent.rest()) else { return };
        let before_n = self.approach.and_then(|approach| approach.floor_n());
        match self.zero_n.zip(before_n) {
            // What was taken for the foot was the part, met early, and it is gone with the cut.
            Some((zero_n, before_n)) => {
                let rise_n = zero_n - before_n;
                if rise_n > 4.0 * signs.threshold_n()
                    && self.floor.is_some()
                    && (floor.level_n - before_n).abs() < 0.2 * rise_n
                {
                    self.retare(floor.level_n);
                }
            }
            None if self.zero_n.is_none() => self.retare(floor.level_n),
            None => {}
        }
    }
}
