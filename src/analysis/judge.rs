//! One operating point against a profile's limits.

use std::fmt;

use serde::Serialize;

use crate::config::profile::Profile;
use crate::fit::calibration::UNTESTED_THRUST_BAND;
use crate::physics::{Effort, Prediction, Separation};
use crate::signal::Settings;

/// Where separation is wanted, the edge must lift clearly enough to survive a drifting amplitude.
const MAX_CONTACT_RATIO: f64 = 0.97;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Breach {
    Temperature,
    Thrust,
    Delamination,
    Separation,
}

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// One operating point against the profile's limits, with the error bands on the unsafe side.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Judged {
    pub settings: Settings,
    #[serde(flatten)]
    pub prediction: Prediction,
    #[serde(flatten)]
    pub separation: Separation,
    /// Empty where the point is safe.
    pub breaches: Vec<Breach>,
    /// By how much it misses, as shares of the limits added up.
    #[serde(skip)]
    pub(super) excess: f64,
}

/// An uncalibrated model has no band of its own, and is not therefore exact.
pub(super) fn thrust_margin_n(prediction: &Prediction) -> f64 {
    prediction.thrust_band_n.unwrap_or(UNTESTED_THRUST_BAND * prediction.peak_thrust_n)
}

pub fn judge(profile: &Profile, settings: Settings) -> Judged {
    let (limits, process) = (&profile.limits, &profile.process);
    let prediction = with_wear(profile, settings);
    let separation =
        process.separation(&profile.settings_at(settings, process.thickness_mm() / 2.0));
    let margin =
        1.0 + thrust_margin_n(&prediction) / prediction.peak_thrust_n.max(f64::MIN_POSITIVE);
    let layers = || prediction.layers.iter().zip(&process.layers);
    let heat = layers().filter_map(|(predicted, layer)| {
        let peak_c = predicted.peak_temperature_c?;
        let limit_c = profile.temperature_limit_in(layer);
        Some((peak_c + process.thermal.band * (peak_c - process.ambient_c)) / limit_c)
    });
    let in_layers = layers().filter_map(|(it, layer)| Some(it.thrust_n / layer.thrust_n?));
    let thrust = in_layers.chain(limits.thrust_n.map(|limit_n| prediction.peak_thrust_n / limit_n));
    let contact = layers().map(|(it, _)| it.contact_ratio).filter(|_| limits.separation_wanted);
    let loads = [
        (Breach::Temperature, heat.reduce(f64::max)),
        (Breach::Thrust, thrust.reduce(f64::max).map(|share| margin * share)),
        (
            Breach::Delamination,
            limits.delamination_n.map(|it| margin * prediction.exit_thrust_n / it),
        ),
        (Breach::Separation, contact.reduce(f64::max).map(|ratio| ratio / MAX_CONTACT_RATIO)),
    ];
    let passed = loads
        .into_iter()
        .filter_map(|(breach, load)| Some((breach, load.filter(|load| *load > 1.0)? - 1.0)));
    let (breaches, excesses): (_, Vec<f64>) = passed.unzip();
    Judged { settings, prediction, separation, breaches, excess: excesses.iter().sum() }
}

/// For a tool that is as worn as the profile allows for.
fn with_wear(profile: &Profile, settings: Settings) -> Prediction {
    let wear = 1.0 + profile.limits.wear_allowance.unwrap_or(0.0);
    let effort = Effort { thrust: wear, torque: None };
    let mut found = profile.process.predict_along(|it| profile.settings_at(settings, it), effort);
    let of_layers = found.layers.iter_mut().map(|layer| &mut layer.thrust_n);
    let of_hole = [&mut found.thrust_n, &mut found.peak_thrust_n, &mut found.exit_thrust_n];
    of_layers.chain(of_hole).chain(&mut found.thrust_band_n).for_each(|thrust_n| *thrust_n *= wear);
    found
}
