//! Guides a contact by thrust alone: a pause that is long enough ends it.

use serde::{Deserialize, Serialize};

use super::contact::Next;
use super::cut::{Cut, Stage};
use super::load::Load;
use super::senses::Signs;
use super::travel;
use super::tuning::TUNING;
use crate::signal::Timestamp;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ByThrust {
    pub load: Load,
    late: Option<LateLoad>,
}

/// Load after the hole was through: its countersink, or the next hole.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct LateLoad {
    since: Timestamp,
    before: Cut,
}

impl ByThrust {
    pub fn new(load: Load) -> Self {
        Self { load, late: None }
    }

    pub fn may_be_next_hole(&self) -> bool {
        self.late.is_some()
    }

    pub fn follow(&mut self, cut: &mut Cut, is_hole: bool, signs: &Signs<'_>) -> Next {
        let (before, since) = (*cut, self.load.idle_until(signs));
        if let Some(next) = self.load.follow(cut, is_hole, signs) {
            return next;
        }
        let is_late = cut.stage() == Stage::Countersinking
            && before.paused_s() >= TUNING.least_pause_s
            && !travel::awaits_cone(&before, signs);
        self.late = self.late.or(is_late.then_some(LateLoad { since, before }));
        // A countersink is soon over. What goes on is the next hole.
        let most_mm = TUNING.countersink_share * signs.profile.full_depth_mm();
        if let Some(late) = self.late.filter(|it| cut.bottom_mm() - it.before.bottom_mm() > most_mm)
        {
            return Next::Split(cut.split_off(late.before, late.since));
        }
        let is_unclamped = (signs.profile.cycle.clamp_n.zip(cut.load_n(signs)))
            .is_some_and(|(clamp_n, load_n)| load_n < -TUNING.unclamped_share * clamp_n);
        match is_unclamped || cut.paused_s() > patience_s(cut, is_hole, signs) {
            true => Next::End(self.load.idle_until(signs)),
            false => Next::Continue,
        }
    }
}

/// A hole waits the longer for its next peck, the surer it is to be unfinished.
fn patience_s(cut: &Cut, is_hole: bool, signs: &Signs<'_>) -> f64 {
    let gap_s = signs.profile.detection.peck_gap_s;
    let is_unfinished = !signs.profile.stand_in && !cut.is_through();
    let expects_more = (is_unfinished && travel::knows_progress(signs))
        || (cut.is_through() && travel::awaits_last_peck(cut, signs))
        || travel::awaits_cone(cut, signs);
    let usual_s = TUNING.pause_factor * cut.longest_pause_s() + TUNING.least_move_s;
    match is_hole {
        true if expects_more && is_unfinished && cut.pecks() > 2 => signs.patience_s().min(usual_s),
        true if expects_more => signs.patience_s(),
        true if is_unfinished => TUNING.unsure_gaps * gap_s,
        _ => gap_s,
    }
}
