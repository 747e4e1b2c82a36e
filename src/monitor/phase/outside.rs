//! Guides a load that depth says is no cut: the foot, a collision, a part that lies high, or a
//! hole that a frozen depth channel misses.

use serde::{Deserialize, Serialize};

use super::contact::{Dismissal, Next};
use super::cut::Cut;
use super::load::Load;
use super::senses::Signs;
use super::tuning::TUNING;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Outside {
    pub load: Load,
    onset: Onset,
}

/// What the tip was doing when the load came.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Onset {
    Parked,
    Descending,
    Rising,
}

impl Outside {
    pub fn new(load: Load, signs: &Signs<'_>) -> Self {
        let onset = match (signs.tip.is_still(), signs.tip.is_descending()) {
            (true, _) => Onset::Parked,
            (false, true) => Onset::Descending,
            (false, false) => Onset::Rising,
        };
        Self { load, onset }
    }

    pub fn onset(&self) -> Onset {
        self.onset
    }

    pub fn follow(&mut self, cut: &mut Cut, signs: &Signs<'_>) -> Next {
        let tip = signs.tip;
        if tip.leap_mm().is_some() && self.load.has_had_a_cut(cut, signs) {
            return Next::EndUnderStillDepth;
        }
        if let Some(next) = self.load.follow(cut, false, signs) {
            return next;
        }
        let is_zero = self.onset == Onset::Parked || is_rest_the_zero(signs);
        match (tip.is_still(), cut.is_engaged()) {
            (true, _) if cut.paused_s() > signs.profile.detection.peck_gap_s => {
                Next::EndUnderStillDepth
            }
            (false, false) => Next::End(signs.time),
            (false, true) if is_zero && signs.rest.is_some() => Next::Dismiss(match self.onset {
                Onset::Descending => Dismissal::Stayed,
                Onset::Parked | Onset::Rising => Dismissal::Explained,
            }),
            _ => Next::Continue,
        }
    }
}

/// Whether the force rests where the tool cannot be bearing on the part. On its way down it may
/// be: a part can lie high, and the chisel's load is steady enough to pass for rest.
pub fn is_rest_the_zero(signs: &Signs<'_>) -> bool {
    let (tip, senses) = (signs.tip, signs.senses);
    let Some(rest) = signs.rest.filter(|_| tip.outside_s() > TUNING.told_wait_s) else {
        return false;
    };
    let load_n = rest.level_n - senses.zero.level_n().unwrap_or(rest.level_n);
    let is_foot =
        signs.foot_share(load_n).is_some_and(|it| (it - 1.0).abs() < TUNING.foot_tolerance);
    let is_far = tip.trusted_mm().is_some_and(|depth_mm| depth_mm < -TUNING.high_part_mm);
    tip.is_still()
        || !tip.is_descending()
        || is_foot
        || (is_far && senses.noise.is_quiet(rest.spread_n, load_n))
}
