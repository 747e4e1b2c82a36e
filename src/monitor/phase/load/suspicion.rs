//! A load that is no cut: the foot, a step or creep of the zero, or the end of a pull.

use super::Load;
use crate::monitor::phase::contact::Dismissal;
use crate::monitor::phase::cut::Cut;
use crate::monitor::phase::senses::Signs;
use crate::monitor::phase::tuning::TUNING;

/// What else than a cut the load may still turn out to be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Suspicion {
    Foot,
    /// A step, a creep or the end of a pull.
    Zero,
}

impl Load {
    /// Why the level that the force has come to was no cut.
    pub(super) fn dismissal(
        &self,
        cut: &Cut,
        is_hole: bool,
        signs: &Signs<'_>,
    ) -> Option<Dismissal> {
        let (plateau, _) = self.plateau.filter(|_| signs.rest.is_some())?;
        let is_only_level = !plateau.is_dwarfed(cut, signs);
        let is_foot = self.suspicion(cut, signs) == Some(Suspicion::Foot)
            && plateau.is_quiet(signs)
            && signs.foot_share(plateau.height_n) > Some(1.0 - TUNING.foot_tolerance);
        let is_level = plateau.has_lasted()
            || (plateau.is_steplike(cut, signs) && plateau.height_n > signs.clear_n());
        let has_returned = is_level
            && (self.return_margin_n(cut, signs)).is_some_and(|(earlier_n, margin_n)| {
                (plateau.height_n - earlier_n).abs() < margin_n
            });
        // A quiet step waits the longer, the more it is like the hole before.
        let usual_n = signs.senses.last_hole.map_or(0.0, |hole| hole.scale_n());
        let share = plateau.height_n / usual_n.max(plateau.height_n);
        let is_step = is_only_level
            && plateau.is_steplike(cut, signs)
            && plateau.has_lasted()
            && plateau.span.seconds() > TUNING.step_wait_s * share;
        let has_lapsed = !is_hole && cut.engaged_s() > TUNING.unproven_s;
        if is_only_level && (is_foot || has_returned || signs.robot.is_clamping()) {
            Some(Dismissal::Explained)
        } else {
            (is_step || has_lapsed).then_some(Dismissal::Stayed)
        }
    }

    /// The height that the zero had before a pull, and a margin, while the load has kept under it.
    fn return_margin_n(&self, cut: &Cut, signs: &Signs<'_>) -> Option<(f64, f64)> {
        let earlier_n = self.before_fall_n? - cut.zero_n()?;
        let margin_n = signs.clear_n().max(TUNING.same_level_share * earlier_n);
        (cut.size().peak_n < earlier_n + margin_n).then_some((earlier_n, margin_n))
    }

    pub fn suspicion(&self, cut: &Cut, signs: &Signs<'_>) -> Option<Suspicion> {
        let load_n = cut.load_n(signs).filter(|_| cut.is_engaged())?;
        let age_s = signs.time - cut.span().start;
        // The foot may come down on a zero that has just stepped.
        let rising = self.footing.map_or(cut.span().start, |it| it.span.end);
        let is_foot = signs.time - rising < TUNING.clamping_s
            && signs.foot_share(load_n).is_some_and(|it| it < 1.0 + TUNING.foot_tolerance);
        if is_foot || signs.robot.is_clamping() {
            return Some(Suspicion::Foot);
        }
        let is_small = (signs.senses.last_hole)
            .is_some_and(|hole| cut.size().peak_n < TUNING.low_share * hole.peak_n);
        let is_step = is_small && self.plateau.is_some_and(|(it, _)| it.is_steplike(cut, signs));
        let is_returning = age_s < TUNING.returning_s && self.return_margin_n(cut, signs).is_some();
        (is_step || is_returning || !self.is_more_than_creep).then_some(Suspicion::Zero)
    }
}

/// Whether the force is quiet, and has risen no quicker than a zero can drift.
pub(super) fn is_creeping(cut: &Cut, signs: &Signs<'_>) -> bool {
    let peak_n = cut.size().peak_n;
    peak_n < signs.creep_n(signs.time - cut.span().start)
        && signs.senses.noise.is_quiet(signs.senses.force.least_spread_n(), peak_n)
}
