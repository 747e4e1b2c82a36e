//! Puts what the follower knows into a place in the cycle.

use super::follower::{Follower, Senses};
use super::place::Place;
use super::tip::SURFACE_MM;
use crate::config::profile::Profile;
use crate::monitor::signals::Sample;
use crate::signal::Phase;

impl Follower {
    pub(super) fn locate(&self, profile: &Profile, sample: &Sample) -> Place {
        let signs = self.senses.signs(profile, sample);
        let (tip, zero) = (signs.tip, signs.zero);
        let told = signs.robot.phase.filter(|phase| *phase != Phase::Unknown);
        let has_depth = tip.trusted_mm().is_some();
        let is_blind = !has_depth && signs.thrust_n.is_none();
        let has_lost_depth = !has_depth && !sample.depth_mm.is_absent();
        let awaits_foot = profile.cycle.clamp_n.is_some() && zero.clamp_n().is_none();
        let mut place = Place {
            is_unsure: told.is_none() && (is_blind || has_lost_depth || self.opening.is_some()),
            depth_measured: has_depth,
            zero_n: zero.level_n(),
            torque_zero_nm: self.other_zeros[2].level_n(),
            ..Place::default()
        };
        match &self.contact {
            Some(contact) if !contact.depth_stands => {
                let is_foot =
                    signs.smoothed_n.zip(contact.zero_n).is_some_and(|(now_n, zero_n)| {
                        contact.may_be_foot(now_n - zero_n, &signs) || signs.robot.is_clamping()
                    });
                let thickness_mm = (!profile.stand_in).then(|| profile.process.thickness_mm());
                let is_outside = has_depth && !tip.is_inside();
                place.phase = if is_foot { Phase::Clamp } else { contact.phase(thickness_mm) };
                place.is_unsure |= is_foot || is_blind;
                place.depth_mm = Some(contact.bottom_mm);
                (place.touched, place.is_hole) = (Some(contact.span.start), contact.is_hole);
                place.through = contact.through;
                place.zero_n = if is_outside { place.zero_n } else { contact.zero_n };
                place.bears_on_tool = !(is_foot || is_outside && tip.is_still());
            }
            Some(contact) => {
                (place.phase, place.is_unsure) = (Phase::Clamp, true);
                let rest_n = zero.recent.rest().map(|rest| rest.level_n);
                place.zero_n = rest_n.or(self.place.zero_n).or(contact.zero_n);
            }
            None => {
                let is_coming = has_depth && tip.is_descending && !tip.is_inside();
                place.depth_mm =
                    tip.trusted_mm().filter(|_| is_coming).map(|it| it.min(-SURFACE_MM));
                place.phase = told.unwrap_or(self.phase_between_holes(is_coming));
                place.is_unsure |= place.phase.is_cutting() && !has_depth;
                let is_parked = has_depth && tip.is_still();
                place.bears_on_tool =
                    !(is_parked || awaits_foot || self.is_settling || signs.robot.is_clamping());
            }
        }
        if is_blind && told.is_none() {
            place.phase = Phase::Unknown;
        }
        place
    }

    fn phase_between_holes(&self, is_coming: bool) -> Phase {
        let Senses { zero, tip, .. } = &self.senses;
        let is_moving = tip.trusted_mm().is_some() && !tip.is_still();
        let was_leaving = matches!(self.place.phase, Phase::Retract | Phase::Unclamp);
        match (is_moving, zero.clamp_n()) {
            (true, _) if is_coming => Phase::Approach,
            (true, _) if was_leaving => Phase::Retract,
            (_, Some(_)) if was_leaving => Phase::Unclamp,
            (_, Some(_)) => Phase::Clamp,
            _ => Phase::Idle,
        }
    }
}
