//! Tells from thrust alone whether the tool bears on the part.
//!
//! A load has gone when the force is back near its zero. If the force stays higher, that is the
//! tail of the cut or a zero that has moved, and only time tells which: see [`Load::wait_s`].

mod suspicion;

use serde::{Deserialize, Serialize};

pub use suspicion::Suspicion;

use super::climb::Climb;
use super::contact::Next;
use super::cut::{Cut, Stage};
use super::plateau::Plateau;
use super::senses::Signs;
use super::travel;
use super::tuning::TUNING;
use crate::signal::{Phase, Statistics, Timestamp};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Load {
    /// The level being kept under load, and the cut as it was when that began.
    plateau: Option<(Plateau, Cut)>,
    /// The level from which the load rose on, which may turn out to have been the zero.
    footing: Option<Plateau>,
    /// What the force rested at when it was last out of the cut.
    floor: Option<Plateau>,
    /// As they were when the contact began.
    drift_n_per_s: f64,
    before_fall_n: Option<f64>,
    /// Unless the load was there before it was followed.
    climb: Option<Climb>,
    /// It has been noisy, or has risen quicker than a zero can drift.
    is_more_than_creep: bool,
    blind_s: f64,
}

impl Load {
    pub fn new(signs: &Signs<'_>) -> Self {
        let zero = &signs.senses.zero;
        let (drift_n_per_s, before_fall_n) = (zero.drift_n_per_s(), zero.before_fall_n());
        Self { drift_n_per_s, before_fall_n, ..Self::default() }
    }

    /// One that has just passed the threshold.
    pub fn rising(cut: &Cut, signs: &Signs<'_>) -> Self {
        let mut climb = Climb::default();
        climb.follow(cut.size().peak_n, signs.time);
        Self { climb: Some(climb), ..Self::new(signs) }
    }

    /// Counts the slot in or out of the cut. Gives what that decides whoever guides, if anything.
    pub fn follow(&mut self, cut: &mut Cut, is_hole: bool, signs: &Signs<'_>) -> Option<Next> {
        let Some(load_n) = cut.load_n(signs) else {
            self.blind_s += signs.seconds;
            travel::follow_blind(cut, signs);
            let is_over = self.blind_s > signs.patience_s();
            return Some(if is_over { Next::End(signs.time) } else { Next::Continue });
        };
        self.blind_s = 0.0;
        if cut.is_engaged() {
            if let Some(dismissal) = self.dismissal(cut, is_hole, signs) {
                return Some(Next::Dismiss(dismissal));
            }
            if let Some((plateau, _)) = self.plateau.filter(|it| self.is_stuck(it.0, signs)) {
                self.floor = Some(plateau);
                return Some(Next::GiveUp);
            }
            if self.is_plateau_the_zero(cut, load_n, signs) {
                self.take_plateau_as_floor(cut, signs);
                return None;
            }
            self.watch_plateau(cut, load_n, signs);
        } else {
            self.watch_floor(cut, load_n, signs);
        }
        let was_a_knock = cut.stage() == Stage::Touching;
        let least_n = self.least_n(cut, signs);
        if load_n <= least_n {
            self.plateau = None;
            travel::pause(cut, signs.seconds, signs);
            return was_a_knock.then_some(Next::End(signs.time));
        }
        self.is_more_than_creep |= !suspicion::is_creeping(cut, signs);
        let may_be_zero = !is_hole && self.suspicion(cut, signs) == Some(Suspicion::Zero);
        travel::engage(cut, !may_be_zero, signs);
        if let Some(climb) = &mut self.climb {
            climb.follow(load_n, signs.time);
            climb.earliest_start(signs.threshold_n).into_iter().for_each(|it| cut.start_after(it));
        }
        // The smoothed force lingers after the load.
        if signs.slot_n.map(Statistics::mean) > cut.zero_n().map(|zero_n| zero_n + least_n) {
            cut.end_at(signs.slot_end());
        }
        None
    }

    /// What load is measured from. A floor under the zero is a pull.
    fn base_n(&self) -> f64 {
        self.floor.map_or(0.0, |floor| floor.height_n.max(0.0))
    }

    /// The load over which the tool is in the cut.
    fn least_n(&self, cut: &Cut, signs: &Signs<'_>) -> f64 {
        self.base_n() + margin_n(cut, cut.is_engaged(), signs)
    }

    fn watch_floor(&mut self, cut: &Cut, load_n: f64, signs: &Signs<'_>) {
        if let Some(floor) = &mut self.floor {
            floor.follow(load_n, self.drift_n_per_s.max(0.0), signs);
        }
        let Some(found) = Plateau::of_rest(cut, signs) else { return };
        // It is not raised, or the slow start of the next cut would pass for a floor.
        let is_kept = self.floor.is_some_and(|floor| {
            (-signs.threshold_n..found.height_n).contains(&floor.height_n)
                && floor.span.start >= cut.span().end.plus_secs(-TUNING.step_s)
        });
        if !is_kept {
            self.floor = Some(found);
        }
    }

    fn watch_plateau(&mut self, cut: &Cut, load_n: f64, signs: &Signs<'_>) {
        let band_n = margin_n(cut, false, signs);
        match &mut self.plateau {
            Some((plateau, _)) if (load_n - plateau.height_n).abs() <= band_n => {
                plateau.follow(load_n, self.drift_n_per_s, signs);
            }
            Some((plateau, _)) => {
                if load_n > plateau.height_n && cut.pecks() == 1 {
                    let crept = |first: Plateau| first.crept_to(*plateau, signs).unwrap_or(first);
                    self.footing = Some(self.footing.map_or(*plateau, crept));
                }
                self.plateau = None;
            }
            None => {
                let is_loaded = |plateau: &Plateau| plateau.height_n > self.least_n(cut, signs);
                self.plateau = Plateau::of_rest(cut, signs).filter(is_loaded).map(|it| (it, *cut));
            }
        }
    }

    /// Whether it has lasted long enough, or is likely enough and the next load rises from it.
    fn is_plateau_the_zero(&self, cut: &Cut, load_n: f64, signs: &Signs<'_>) -> bool {
        self.plateau.is_some_and(|(plateau, _)| {
            let is_left = load_n > plateau.height_n + margin_n(cut, false, signs);
            let is_likely = is_left && self.is_likely_zero(plateau, cut, signs);
            let share = if is_likely { TUNING.likely_wait_share } else { 1.0 };
            let lasted_s = signs.time - plateau.span.start;
            self.wait_s(plateau, cut, signs).is_some_and(|wait_s| lasted_s >= share * wait_s)
        })
    }

    /// For how long a level after a cut must stay to be the zero: the longer, the higher it is.
    fn wait_s(&self, plateau: Plateau, cut: &Cut, signs: &Signs<'_>) -> Option<f64> {
        let share = (plateau.height_n - self.base_n()) / cut.size().scale_n();
        let (is_low, is_quiet) = (share < TUNING.low_share, plateau.is_quiet(signs));
        let is_out = signs.robot.is_done() || signs.robot.phase == Some(Phase::Peck);
        let drifted_n = self.drift_n_per_s * (signs.time - cut.span().start);
        let has_drifted = (plateau.height_n - drifted_n).abs() < margin_n(cut, true, signs);
        let is_told = (is_low && (is_out || signs.feed == Some(0.0)))
            || (is_quiet && (is_out || (is_low && has_drifted)));
        let is_back = self.is_on_step(plateau, cut, signs) && signs.feed.is_none_or(|it| it == 0.0);
        let wait_s = if is_told {
            TUNING.told_wait_s
        } else if is_quiet && (is_low || is_back) {
            TUNING.quiet_wait_s * share
        } else {
            is_low.then_some(TUNING.noisy_wait_s * share)?
        };
        plateau.is_dwarfed(cut, signs).then_some(wait_s)
    }

    fn is_likely_zero(&self, plateau: Plateau, cut: &Cut, signs: &Signs<'_>) -> bool {
        let share = (plateau.height_n - self.base_n()) / cut.size().scale_n();
        plateau.is_dwarfed(cut, signs)
            && plateau.is_quiet(signs)
            && plateau.span.seconds() >= TUNING.told_wait_s
            && (share < TUNING.likely_share || self.is_on_step(plateau, cut, signs))
    }

    /// Whether the force is back at a level that it stepped to before the cut.
    fn is_on_step(&self, plateau: Plateau, cut: &Cut, signs: &Signs<'_>) -> bool {
        self.footing.is_some_and(|footing| {
            (plateau.height_n - footing.height_n).abs() < footing.tolerance_n(signs)
                && footing.is_steplike(cut, signs)
        })
    }

    /// No cut keeps one level for so long, unless the robot says that it feeds.
    fn is_stuck(&self, plateau: Plateau, signs: &Signs<'_>) -> bool {
        signs.time - plateau.span.start > TUNING.longest_s && signs.feed.is_none_or(|it| it == 0.0)
    }

    /// The load had gone when the plateau began.
    fn take_plateau_as_floor(&mut self, cut: &mut Cut, signs: &Signs<'_>) {
        let Some((plateau, before)) = self.plateau.take() else { return };
        (self.floor, *cut) = (Some(plateau), before);
        cut.end_at(plateau.span.start);
        travel::pause(cut, signs.slot_end() - plateau.span.start, signs);
    }

    /// Whether the load has gone, or has been well above its footing and come down again, as the
    /// foot's alone does not.
    pub fn has_had_a_cut(&self, cut: &Cut, signs: &Signs<'_>) -> bool {
        let above_n = self.footing.zip(cut.load_n(signs));
        let above_n =
            above_n.map(|(footing, load_n)| cut.size().peak_n - load_n.max(footing.height_n));
        !cut.is_engaged() || above_n > Some(TUNING.clear_thresholds * signs.clear_n())
    }

    /// What the force rested at after the cut, untared.
    pub fn floor_n(&self, cut: &Cut) -> Option<f64> {
        Some(cut.zero_n()? + self.floor?.height_n)
    }

    /// If the force has begun to rise from its floor, what follows belongs to the next contact.
    pub fn idle_until(&self, signs: &Signs<'_>) -> Timestamp {
        let until = self.floor.map_or(signs.time, |floor| floor.span.end.min(signs.time));
        until.max(signs.time.plus_secs(-TUNING.handover_s))
    }

    /// A hole begins as it ends, by a share of its own load. So a sensor's gain does not move it.
    pub fn earliest_start(&self, cut: &Cut, signs: &Signs<'_>) -> Option<Timestamp> {
        let height_n = signs.threshold_n.max(TUNING.stay_share * cut.size().scale_n());
        self.climb.as_ref()?.earliest_start(height_n)
    }

    /// With nothing more to come, a level that is likely to be the zero is taken for it.
    pub fn end_recording(&mut self, cut: &mut Cut, signs: &Signs<'_>) {
        if self.plateau.is_some_and(|(plateau, _)| self.is_likely_zero(plateau, cut, signs)) {
            self.take_plateau_as_floor(cut, signs);
        }
    }

    /// A level that the force had before the cut, and has kept after it, was the zero.
    pub fn lasting_footing(&self, cut: &Cut, signs: &Signs<'_>) -> Option<Plateau> {
        let (footing, floor) = self.footing.zip(self.floor)?;
        let is_steplike = footing.is_steplike(cut, signs);
        let drift_n_per_s = if is_steplike { self.drift_n_per_s } else { 0.0 };
        let drifted_n = drift_n_per_s * (floor.span.end - footing.span.end);
        let has_stayed = floor.height_n - drifted_n > footing.height_n / 2.0;
        (has_stayed && footing.has_lasted() && footing.is_dwarfed(cut, signs)).then_some(footing)
    }

    /// A level that the force stepped to before the cut, whether it stayed or not.
    pub fn steplike_footing(&self, cut: &Cut, signs: &Signs<'_>) -> Option<Plateau> {
        self.footing.filter(|footing| footing.is_steplike(cut, signs))
    }
}

/// How far over its base the force must be for the tool to stay in the cut, or to come into it.
fn margin_n(cut: &Cut, to_stay: bool, signs: &Signs<'_>) -> f64 {
    let (share, thresholds) = match to_stay {
        true => (TUNING.stay_share, TUNING.stay_thresholds),
        false => (TUNING.engage_share, 1.0),
    };
    (share * cut.size().scale_n()).max(thresholds * signs.threshold_n)
}
