//! Did the cut behave: on resonance, separating where that is wanted, and like the ones before?

use super::Testimony;
use super::finding::Finding;
use super::testimony::{longest_stretch, seconds};
use crate::monitor::model::{Moment, Vibration};
use crate::record::Doubt;
use crate::signal::SeparationState;

/// Each measure is noisy, so a departure counts once it has lasted this long, or half a short cut.
const RESONANCE_S: f64 = 0.3;
const SEPARATION_S: f64 = 0.5;
const REFERENCE_S: f64 = 0.2;
const MODEL_S: f64 = 0.5;

/// Not applicable if nothing can be said of any moment of the cut.
fn sustained(
    testimony: &Testimony<'_>,
    allowed_s: f64,
    reason: &str,
    is_bad: impl Fn(&Moment) -> Option<bool>,
) -> Finding {
    let allowed_s = allowed_s.min(seconds(testimony.cutting()) / 2.0);
    match longest_stretch(testimony.cutting(), &is_bad) {
        Some((moment, lasted_s)) if lasted_s > allowed_s => Finding::fail(reason).at(moment),
        _ if testimony.cutting().any(|moment| is_bad(moment).is_some()) => Finding::PASS,
        _ => Finding::NOT_APPLICABLE,
    }
}

pub fn generator(testimony: &Testimony<'_>) -> Finding {
    let has_fault = |moment: &&Moment| moment.sample.generator_fault.at_least() == Some(true);
    if let Some(moment) = testimony.cutting().find(has_fault) {
        return Finding::fail("the generator had a fault").at(moment);
    }
    let is_detuned = |moment: &Moment| moment.is_detuned(testimony.profile);
    sustained(testimony, RESONANCE_S, "the generator was off resonance", is_detuned)
}

pub fn separation(testimony: &Testimony<'_>) -> Finding {
    let profile = testimony.profile;
    if !profile.limits.separation_wanted {
        return Finding::NOT_APPLICABLE;
    }
    let untold =
        testimony.drilling().find(|it| it.steady && it.separation == SeparationState::Unknown);
    let untold = untold.map(|moment| Finding::unknown(Doubt::SeparationUntold).at(moment));
    match sustained(testimony, SEPARATION_S, "no separation", |it| it.lacks_separation(profile)) {
        Finding::NOT_APPLICABLE => untold.unwrap_or(Finding::NOT_APPLICABLE),
        finding => finding.despite(untold),
    }
}

pub fn reference(testimony: &Testimony<'_>) -> Finding {
    let profile = testimony.profile;
    let is_outside = |moment: &Moment| {
        profile.reference.as_ref().map(|_| moment.off_reference(profile).is_some())
    };
    sustained(testimony, REFERENCE_S, "outside the reference band", is_outside)
}

pub fn model(testimony: &Testimony<'_>) -> Finding {
    let has_drifted = |moment: &Moment| Some(moment.drift(testimony.profile)?.is_some());
    sustained(testimony, MODEL_S, "far from the prediction", has_drifted)
}

/// The strongest, and of those that were chatter if any was.
pub fn vibration<'a>(testimony: &'a Testimony<'_>) -> Option<(Vibration, &'a Moment)> {
    let heard = testimony.cutting().filter_map(|moment| Some((moment.vibration?, moment)));
    heard.reduce(|worst, next| {
        let rank = |it: &Vibration| (it.is_chatter, it.amplitude_n);
        if rank(&next.0) > rank(&worst.0) { next } else { worst }
    })
}

pub fn chatter(testimony: &Testimony<'_>) -> Finding {
    let Some((heard, moment)) = vibration(testimony) else { return Finding::NOT_APPLICABLE };
    let reason =
        || format!("chatter of {:.0} N at {:.0} Hz", heard.amplitude_n, heard.frequency_hz);
    Finding::unless(heard.is_chatter, reason).of(heard.amplitude_n, None).at(moment)
}
