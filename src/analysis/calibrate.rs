//! From chosen holes to a profile with fitted constants.

use serde::Serialize;

use super::{AnalysisError, as_drilled};
use crate::config::profile::Profile;
use crate::fit::calibration::{self, Calibration, Fit, LayerLoads, Observation};
use crate::physics::bounds::check_settings;
use crate::record::{CutLayer, Hole, Verdict};
use crate::signal::Role;

/// A hole that stopped short of this share of the stack is not the one that the model describes.
const THROUGH_SHARE: f64 = 0.9;
const POOR_PERCENT: f64 = 30.0;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Calibrated {
    #[serde(skip)]
    pub profile: Profile,
    pub temperature: Option<Fit>,
    pub thrust: Option<Fit>,
    /// What was left out or assumed.
    pub notes: Vec<String>,
}

pub fn calibrate(profile: &Profile, holes: &[Hole]) -> Result<Calibrated, AnalysisError> {
    let (observations, notes) = observations(profile, holes);
    calibrate_on(profile, &observations, &format!("{} recorded holes", observations.len()), notes)
}

/// `source` goes into the profile, to say what it was fitted to.
pub fn calibrate_on(
    profile: &Profile,
    observations: &[Observation],
    source: &str,
    mut notes: Vec<String>,
) -> Result<Calibrated, AnalysisError> {
    let Calibration { mut process, temperature, thrust } =
        calibration::calibrate(&profile.process, observations);
    if temperature.is_none() && thrust.is_none() {
        let problem = "nothing to fit: there is no thrust above 0, and no temperature above the \
                       ambient in drilled CFRP";
        return Err(AnalysisError::Refused([vec![problem.to_owned()], notes].concat().join("; ")));
    }
    for (model, fit) in [("temperature", &temperature), ("thrust", &thrust)] {
        let Some(Fit { after: Some(after), .. }) = fit else { continue };
        if after.worst_percent > POOR_PERCENT {
            notes.push(format!(
                "the {model} model fits some of these data badly; look for a wrong value, unit or \
                 profile"
            ));
        }
        if fit.as_ref().is_some_and(|fit| fit.keeps_old) {
            notes.push(format!(
                "the fit misses by more than the old {model} constants, so those are kept; add \
                 holes at other settings"
            ));
        }
    }
    let mut profile = profile.with("calibration.thrust", process.force.as_ref())?;
    for (index, layer) in process.layers.iter().enumerate() {
        let scales = [("thrust_scale", layer.thrust_scale), ("torque_scale", layer.torque_scale)];
        for (key, scale) in scales.into_iter().filter(|(_, scale)| scale.is_some()) {
            profile = profile.with(&format!("layer.{index}.{key}"), scale)?;
        }
    }
    if temperature.as_ref().is_some_and(|fit| fit.after.is_some()) {
        source.clone_into(&mut process.thermal.fitted_to);
        profile = profile.with("calibration.thermal", Some(&process.thermal))?;
        if process.ambient_c != profile.process.ambient_c {
            profile = profile.with("settings.ambient_c", Some(process.ambient_c))?;
        }
    }
    Ok(Calibrated { profile, temperature, thrust, notes })
}

/// What can be learned from the holes, and notes on what cannot.
pub fn observations(profile: &Profile, holes: &[Hole]) -> (Vec<Observation>, Vec<String>) {
    let is_short = |hole: &Hole| {
        hole.depth_mm.is_some_and(|depth| depth < THROUGH_SHARE * profile.process.thickness_mm())
    };

    let is_pecked_otherwise = |hole: &Hole| hole.pecks > 1 && profile.process.pecking.is_none();
    let usable =
        holes.iter().filter(|hole| !is_short(hole) && check_settings(&hole.settings).is_ok());
    let observe = |hole: &Hole| Observation {
        settings: hole.settings,
        course: as_drilled::course(profile, hole),
        ambient_c: hole.ambient_c,
        peak_temperature_c: hole
            .peak_temperature_c
            .filter(|_| !is_pecked_otherwise(hole) && !hole.peak_temperature_is_doubtful()),
        thrust_n: hole.mean_thrust_n,
        torque_nm: hole.mean_torque_nm,
        peak_thrust_n: hole.peak_thrust_n,
        layers: std::array::from_fn(|index| {
            let loads = |it: &CutLayer| LayerLoads {
                thrust_n: it.mean_thrust_n,
                torque_nm: it.mean_torque_nm,
            };
            as_drilled::layers(profile, hole).get(index).map(loads).unwrap_or_default()
        }),
    };
    let is_assumed = |hole: &Hole| {
        hole.assumed
            .iter()
            .any(|role| matches!(role, Role::Speed | Role::Feed | Role::Amplitude | Role::MqlFlow))
    };
    let count = |is: &dyn Fn(&Hole) -> bool| usable.clone().filter(|hole| is(hole)).count();
    let notes = [
        (holes.len() - usable.clone().count(), "left out, as they did not go through the stack"),
        (
            count(&is_pecked_otherwise),
            "pecked, which [cycle] does not describe, so their temperature is left out",
        ),
        (
            count(&Hole::peak_temperature_is_doubtful),
            "without a sure peak, so their temperature is left out",
        ),
        (count(&is_assumed), "with settings assumed from the profile, not read from a device"),
        (count(&|hole| hole.verdict == Verdict::Suspect), "suspect, and used all the same"),
    ];
    let notes = notes
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!("{count} of {} holes {what}", holes.len()));
    (usable.clone().map(observe).collect(), notes.collect())
}
