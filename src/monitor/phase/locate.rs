//! Puts what is known in a slot into a place in the cycle.

use super::contact::{Contact, Guide};
use super::cut::{Cut, Stage};
use super::load::Suspicion;
use super::outside::Onset;
use super::place::Place;
use super::senses::Signs;
use super::tuning::TUNING;
use crate::monitor::signals::Sample;
use crate::signal::Phase;

pub fn locate(
    contact: Option<&Contact>,
    before: &Place,
    sample: &Sample,
    signs: &Signs<'_>,
) -> Place {
    let (told, has_depth) = (signs.robot.told_phase(), signs.tip.trusted_mm().is_some());
    let is_blind = !has_depth && signs.slot_n.is_none();
    let has_lost_depth = !has_depth && !sample.depth_mm.is_absent();
    let [.., torque] = &signs.senses.other_zeros;
    let common = Place {
        is_unsure: told.is_none() && (is_blind || has_lost_depth),
        depth_measured: has_depth,
        zero_n: signs.senses.zero.level_n(),
        torque_zero_nm: torque.level(),
        ..Place::default()
    };
    let between = || between_holes(common, before.phase, signs);
    let place = match contact.map(|contact| (contact, contact.guide())) {
        None => between(),
        Some((contact, _)) if contact.cut().stage() == Stage::Touching => between(),
        // Under a tip that stands still, the load is the foot's unless depth has frozen.
        Some((_, Guide::Outside(_))) if signs.tip.is_still() => Place {
            phase: Phase::Clamp,
            is_unsure: true,
            zero_n: signs.rest.map(|rest| rest.level_n).or(before.zero_n),
            ..common
        },
        Some((_, Guide::Outside(guide))) => {
            let place = between();
            Place { bears_on_tool: place.bears_on_tool && guide.onset() != Onset::Parked, ..place }
        }
        Some((contact, _)) => {
            in_contact(Place { is_unsure: common.is_unsure || is_blind, ..common }, contact, signs)
        }
    };
    if is_blind && told.is_none() { Place { phase: Phase::Unknown, ..place } } else { place }
}

fn in_contact(common: Place, contact: &Contact, signs: &Signs<'_>) -> Place {
    let (cut, tip, suspicion) = (contact.cut(), signs.tip, contact.suspicion(signs));
    Place {
        phase: match suspicion {
            Some(Suspicion::Foot) => Phase::Clamp,
            Some(Suspicion::Zero) => Phase::Unknown,
            None => phase_of(cut, signs),
        },
        is_unsure: common.is_unsure || suspicion.is_some(),
        depth_mm: Some(cut.bottom_mm()),
        touched: Some(cut.span().start),
        is_hole: contact.is_hole(),
        may_be_next: match contact.guide() {
            Guide::Depth(guide) => guide.may_be_next_hole(),
            Guide::Thrust(guide) => guide.may_be_next_hole(),
            Guide::Robot(_) | Guide::Outside(_) => false,
        },
        through: cut.is_through(),
        zero_n: if tip.is_outside() { common.zero_n } else { cut.zero_n() },
        bears_on_tool: suspicion != Some(Suspicion::Foot) && !(tip.is_outside() && tip.is_still()),
        ..common
    }
}

fn phase_of(cut: &Cut, signs: &Signs<'_>) -> Phase {
    let profile = signs.profile;
    let is_past_back = !profile.stand_in && cut.bottom_mm() > profile.process.thickness_mm();
    match cut.stage() {
        Stage::Drilling | Stage::Exiting if is_past_back => Phase::BreakThrough,
        Stage::Touching | Stage::Drilling | Stage::Exiting => Phase::Cut,
        Stage::Dwelling | Stage::Withdrawn => Phase::Peck,
        Stage::Countersinking => Phase::Countersink,
        Stage::Through | Stage::Countersunk => Phase::Retract,
    }
}

fn between_holes(common: Place, before: Phase, signs: &Signs<'_>) -> Place {
    let (tip, has_depth) = (signs.tip, common.depth_measured);
    let is_coming = tip.is_outside() && tip.is_descending();
    let is_parked = has_depth && tip.is_still();
    let is_clamped = signs.senses.zero.clamp_n().is_some();
    let was_leaving = matches!(before, Phase::Retract | Phase::Unclamp);
    let phase = signs.robot.told_phase().unwrap_or(match (has_depth && !is_parked, is_clamped) {
        (true, _) if is_coming => Phase::Approach,
        (true, _) if was_leaving => Phase::Retract,
        (_, true) if was_leaving => Phase::Unclamp,
        (_, true) => Phase::Clamp,
        (_, false) => Phase::Idle,
    });
    let awaits_foot = signs.profile.cycle.clamp_n.is_some() && !is_clamped;
    Place {
        phase,
        is_unsure: common.is_unsure || (phase.is_cutting() && !has_depth),
        depth_mm: tip.trusted_mm().filter(|_| is_coming).map(|it| it.min(-TUNING.surface_mm)),
        bears_on_tool: !(is_parked || awaits_foot || signs.robot.is_clamping()),
        ..common
    }
}
