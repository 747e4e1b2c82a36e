//! A recorded hole as it would have been with other settings.
//!
//! The model supplies only the ratio between the two cases. Everything that it missed in the
//! recorded hole, such as wear, is carried over, so that changing nothing changes nothing.

use super::as_drilled;
use crate::config::profile::Profile;
use crate::physics::{LayerPrediction, Prediction, Process};
use crate::record::{Hole, Verdict};
use crate::signal::{CheckName, Role, SeparationState, Settings};

const PLAN_STEPS: u32 = 100;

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
    /// Each scaled by its own measured thrust, and otherwise as the whole hole is.
    pub layers: Vec<LayerPrediction>,
}

impl WhatIf {
    /// With the settings, loads and separation of that layer, from 0.
    #[must_use]
    pub fn in_layer(self, index: usize) -> Self {
        let Some(layer) = self.layers.get(index) else { return self };
        let is_told = self.separation != SeparationState::Unknown;
        Self {
            settings: layer.settings,
            peak_thrust_n: self.peak_thrust_n.and(Some(layer.thrust_n)),
            peak_temperature_c: layer.peak_temperature_c,
            separation: if is_told { layer.separation } else { self.separation },
            contact_ratio: is_told.then_some(layer.contact_ratio),
            ..self
        }
    }
}

/// `hole`, which was drilled under `recorded`, under `trial`. A setting that the trial leaves as it
/// was keeps the hole's own reading, unless it is among `tried`.
pub fn what_if(hole: &Hole, recorded: &Profile, trial: &Profile, tried: &[Role]) -> WhatIf {
    let plan = |profile: &Profile, role| {
        let depths_mm = (0..=PLAN_STEPS)
            .map(|it| recorded.process.travel_mm() * f64::from(it) / f64::from(PLAN_STEPS));
        Vec::from_iter(
            depths_mm.map(|depth_mm| profile.settings_at(profile.settings, depth_mm).get(role)),
        )
    };
    let differs = |role: &Role| tried.contains(role) || plan(trial, *role) != plan(recorded, *role);
    let replanned: Vec<Role> = Settings::ROLES.into_iter().filter(differs).collect();
    let course = as_drilled::course(recorded, hole);
    let drilled_at = |depth_mm| course.at(&recorded.process, hole.settings, depth_mm);
    let settings_at = |depth_mm| {
        let planned = trial.settings_at(trial.settings, depth_mm);
        let planned = replanned.iter().filter_map(|role| Some((*role, planned.get(*role)?)));
        planned.fold(drilled_at(depth_mm), |settings, (role, value)| settings.with(role, value))
    };

    // Both cases take the trial's constants, or a better calibration would pass for a better hole.
    let Process { operation, tool, mut layers, cut, pecking, .. } = recorded.process.clone();
    for (layer, calibrated) in layers.iter_mut().zip(&trial.process.layers) {
        (layer.thrust_scale, layer.torque_scale) =
            (calibrated.thrust_scale, calibrated.torque_scale);
    }
    let drilled = Process { operation, tool, layers, cut, pecking, ..trial.process.clone() };
    let effort = drilled.effort(drilled_at, hole.mean_thrust_n, hole.mean_torque_nm);
    let before = drilled.predict_along(drilled_at, effort);
    let after = trial.process.predict_along(settings_at, effort);
    let is_changed = before != after;
    let middle_mm = trial.process.thickness_mm() / 2.0;
    let settings = Some(settings_at(middle_mm))
        .filter(|new| *new != drilled_at(middle_mm))
        .unwrap_or(hole.settings);

    let peak_thrust_n =
        hole.peak_thrust_n.map(|peak| scaled(peak, before.peak_thrust_n, after.peak_thrust_n));
    let peak_temperature_c = scaled_peak_c(hole, drilled.ambient_c, [&before, &after])
        .or(hole.peak_temperature_c.filter(|_| !is_changed));
    let exit_thrust_n = scaled_exit_n(hole, [&before, &after]);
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
        layers: scaled_layers(&after, drilled.ambient_c, peak_thrust_n, peak_temperature_c),
    };
    let measured = as_drilled::layers(recorded, hole).iter().zip(&before.layers);
    for ((measured, before), layer) in measured.zip(&mut found.layers) {
        let modelled_n = after.layers[layer.layer - 1].thrust_n;
        let thrust_n = measured.mean_thrust_n.map(|it| scaled(it, before.thrust_n, modelled_n));
        layer.thrust_n = thrust_n.unwrap_or(layer.thrust_n);
    }
    if is_changed || trial.limits != recorded.limits {
        found.verdict = verdict(hole, trial, &found, exit_thrust_n);
    }
    found
}

fn scaled(value: f64, before: f64, after: f64) -> f64 {
    if before > 0.0 { value * (after / before) } else { after }
}

/// The rise is what is scaled.
fn scaled_peak_c(hole: &Hole, ambient_c: f64, modelled: [&Prediction; 2]) -> Option<f64> {
    let [before_k, after_k] = modelled.map(|it| Some(it.peak_temperature_c? - ambient_c));
    let peak_c = hole.peak_temperature_c?;
    let rise_k = peak_c - hole.ambient_c.unwrap_or(ambient_c);
    Some(peak_c + (scaled(rise_k, before_k?, after_k?) - rise_k))
}

/// From the exit's own measurement, which only a hole with a limit there has, or else from the peak.
fn scaled_exit_n(hole: &Hole, [before, after]: [&Prediction; 2]) -> Option<f64> {
    let check = hole.checks.iter().find(|check| check.name == CheckName::Delamination);
    let at_exit = check.and_then(|check| Some((check.value?, before.exit_thrust_n)));
    let (measured_n, modelled_n) =
        at_exit.or(hole.peak_thrust_n.zip(Some(before.peak_thrust_n)))?;
    Some(scaled(measured_n, modelled_n, after.exit_thrust_n))
}

fn scaled_layers(
    modelled: &Prediction,
    ambient_c: f64,
    peak_n: Option<f64>,
    peak_c: Option<f64>,
) -> Vec<LayerPrediction> {
    let thrust_share = peak_n.map_or(1.0, |peak_n| peak_n / modelled.peak_thrust_n);
    let peaks_c = peak_c.zip(modelled.peak_temperature_c);
    let rise_share = peaks_c.map(|(peak_c, model_c)| (peak_c - ambient_c) / (model_c - ambient_c));
    let scale = |layer: LayerPrediction| LayerPrediction {
        thrust_n: thrust_share * layer.thrust_n,
        peak_temperature_c: (layer.peak_temperature_c.zip(rise_share))
            .map(|(peak_c, share)| ambient_c + share * (peak_c - ambient_c)),
        ..layer
    };
    modelled.layers.iter().cloned().map(scale).collect()
}

fn verdict(hole: &Hole, trial: &Profile, found: &WhatIf, exit_thrust_n: Option<f64>) -> Verdict {
    let limits = &trial.limits;
    let layers = || found.layers.iter().zip(&trial.process.layers);
    let is_hot = match trial.process.layers.iter().any(|layer| layer.temperature_c.is_some()) {
        true => trial.tightest_heat_c(&found.layers).is_some_and(|(peak, limit)| peak > limit),
        false => found.peak_temperature_c > Some(limits.temperature_c),
    };
    let is_layer_overloaded =
        layers().any(|(it, own)| own.thrust_n.is_some_and(|limit_n| it.thrust_n > limit_n));
    let has_lifted = found.separation == SeparationState::Unknown
        || layers().all(|(it, _)| it.separation == SeparationState::Separating);
    let is_over =
        |thrust_n: Option<f64>, limit_n| thrust_n.zip(limit_n).is_some_and(|(n, limit)| n > limit);
    let findings = [
        (Verdict::Hot, is_hot),
        (Verdict::Overload, is_layer_overloaded),
        (Verdict::Overload, is_over(found.peak_thrust_n, limits.thrust_n)),
        (Verdict::Overload, is_over(exit_thrust_n, limits.delamination_n)),
        (Verdict::Suspect, limits.separation_wanted && !has_lifted),
        (Verdict::Unverified, found.peak_temperature_c.is_none()),
    ];
    let held = findings.into_iter().filter(|(_, holds)| *holds).map(|(verdict, _)| verdict);
    held.fold(hole.lasting_verdict, Verdict::max)
}
