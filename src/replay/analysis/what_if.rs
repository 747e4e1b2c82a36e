//! A recorded hole as it would have been with other settings.
//!
//! The model supplies only the ratio between the two cases. Everything that it missed in the
//! recorded hole, such as wear, is carried over, so that changing nothing changes nothing.

use super::followed_course;
use crate::config::limits::Limits;
use crate::config::profile::Profile;
use crate::physics::Process;
use crate::record::{Hole, Verdict};
use crate::signal::{Role, SeparationState, Settings};

/// Every value is predicted, and `None` where the hole has no measurement to start from.
#[derive(Debug, Clone, PartialEq)]
pub struct WhatIf {
    pub settings: Settings,
    pub peak_thrust_n: Option<f64>,
    pub peak_temperature_c: Option<f64>,
    /// The model's held-out error, as ± kelvin; 0 if nothing was changed.
    pub band_c: f64,
    pub extrapolated: bool,
    pub separation: SeparationState,
    pub contact_ratio: Option<f64>,
    pub verdict: Verdict,
    pub cycle_s: f64,
    pub oil_ml: f64,
}

/// `hole`, which was drilled under `recorded`, under `trial` and with `changes` held throughout.
pub fn what_if(
    hole: &Hole,
    recorded: &Profile,
    trial: &Profile,
    changes: &[(Role, f64)],
) -> WhatIf {
    // A setting that the trial leaves as it was keeps the hole's own reading.
    let differs = |role: &Role| {
        trial.schedule != recorded.schedule
            || trial.settings.get(*role) != recorded.settings.get(*role)
    };
    let replanned: Vec<Role> = Settings::ROLES.into_iter().filter(differs).collect();
    let course = followed_course(recorded, hole);
    let drilled_at = |depth_mm| {
        course
            .as_ref()
            .map_or(hole.settings, |course| course.at(&recorded.process, hole.settings, depth_mm))
    };
    let settings_at = |depth_mm| {
        let planned = trial.settings_at(trial.settings, depth_mm);
        let planned = replanned.iter().filter_map(|role| Some((*role, planned.get(*role)?)));
        planned
            .chain(changes.iter().copied())
            .fold(drilled_at(depth_mm), |settings, (role, value)| settings.with(role, value))
    };

    // Both cases take the trial's constants, or a better calibration would pass for a better hole.
    let Process { operation, tool, layers, cut, .. } = recorded.process.clone();
    let as_drilled = Process { operation, tool, layers, cut, ..trial.process.clone() };
    let effort = as_drilled.effort(&hole.settings, hole.mean_thrust_n, hole.mean_torque_nm);
    let before = as_drilled.predict_along(drilled_at, effort);
    let after = trial.process.predict_along(settings_at, effort);
    let is_changed = before != after;
    let middle_mm = trial.process.thickness_mm() / 2.0;
    let settings = Some(settings_at(middle_mm))
        .filter(|new| *new != drilled_at(middle_mm))
        .unwrap_or(hole.settings);
    let scaled = |value: f64, before: f64, after: f64| {
        if before > 0.0 { value * (after / before) } else { after }
    };

    let peak_thrust_n =
        hole.peak_thrust_n.map(|peak| scaled(peak, before.peak_thrust_n, after.peak_thrust_n));
    let peak_temperature_c =
        match (hole.peak_temperature_c, before.peak_temperature_c.zip(after.peak_temperature_c)) {
            (Some(peak_c), Some((before_c, after_c))) => {
                let rise_k = peak_c - hole.ambient_c.unwrap_or(as_drilled.ambient_c);
                Some(
                    peak_c
                        + (scaled(
                            rise_k,
                            before_c - as_drilled.ambient_c,
                            after_c - as_drilled.ambient_c,
                        ) - rise_k),
                )
            }
            (peak_c, _) => peak_c.filter(|_| !is_changed),
        };
    let separation = trial.process.separation(&settings);
    let mut found = WhatIf {
        settings,
        peak_thrust_n,
        peak_temperature_c,
        band_c: if is_changed { after.band_c } else { 0.0 },
        extrapolated: is_changed && (after.extrapolated || before.extrapolated),
        separation: if is_changed { separation.state } else { hole.separation },
        contact_ratio: if is_changed { Some(separation.contact_ratio) } else { hole.contact_ratio },
        verdict: hole.verdict,
        cycle_s: scaled(hole.span.seconds(), before.cycle_s, after.cycle_s),
        oil_ml: scaled(hole.oil_ml, before.oil_ml, after.oil_ml),
    };
    if is_changed || trial.limits != recorded.limits {
        found.verdict = verdict(hole, &trial.limits, &found);
    }
    found
}

fn verdict(hole: &Hole, limits: &Limits, found: &WhatIf) -> Verdict {
    let has_lifted =
        matches!(found.separation, SeparationState::Separating | SeparationState::Unknown);
    let findings = [
        (Verdict::Hot, found.peak_temperature_c.is_some_and(|peak| peak > limits.temperature_c)),
        (
            Verdict::Overload,
            found.peak_thrust_n.zip(limits.thrust_n).is_some_and(|(peak, limit)| peak > limit),
        ),
        (Verdict::Suspect, limits.separation_wanted && !has_lifted),
        (Verdict::Unverified, found.peak_temperature_c.is_none()),
    ];
    let held = findings.into_iter().filter(|(_, holds)| *holds).map(|(verdict, _)| verdict);
    held.fold(hole.lasting_verdict, Verdict::max)
}
