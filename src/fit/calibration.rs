//! Fitting the thrust and thermal constants, and judging the fit on data that it has not seen.

use serde::Serialize;

use super::constants::{Case, Constant, Predict, Problem};
use super::course::Course;
use super::{Miss, group, mean, range, rounded};
use crate::physics::calibration::{Force, is_near};
use crate::physics::{Effort, LayerPrediction, Operation, Prediction, Process};
use crate::signal::{Role, Settings, median};

pub const MEASURED_LAYERS: usize = 6;
const MAX_FOLDS: usize = 10;
/// Holes at one feed agree closely, which says nothing of the model at another. Assumed.
pub const UNTESTED_THRUST_BAND: f64 = 0.15;

static THRUST: [Constant; 2] = [
    Constant {
        name: "scale",
        field: |p| &mut force(p).scale,
        step: 0.01,
        bounds: [0.001, 1000.0],
        needs: "three holes or more",
        varied: None,
    },
    Constant {
        name: "rubbing",
        field: |p| &mut force(p).rubbing,
        step: 0.5,
        bounds: [0.0, 20.0],
        needs: "holes in CFRP, or passes, at another feed per flute",
        varied: None,
    },
];

static THERMAL: [Constant; 6] = [
    Constant {
        name: "heat_share",
        field: |p| &mut p.thermal.heat_share,
        step: 0.01,
        bounds: [0.0001, 10.0],
        needs: "three holes or more",
        varied: None,
    },
    Constant {
        name: "friction",
        field: |p| &mut p.thermal.friction,
        step: 0.5,
        bounds: [0.0, 20.0],
        needs: "holes at another speed or feed",
        varied: None,
    },
    Constant {
        name: "mql_cooling",
        field: |p| &mut p.thermal.mql_cooling,
        step: 0.2,
        bounds: [0.0, 0.95],
        needs: "holes at two MQL flows",
        varied: None,
    },
    Constant {
        name: "contact_exponent",
        field: |p| &mut p.thermal.contact_exponent,
        step: 1.0,
        bounds: [0.0, 5.0],
        needs: "holes with and without separation",
        varied: None,
    },
    Constant {
        name: "vibration",
        field: |p| &mut p.thermal.vibration,
        step: 0.02,
        bounds: [0.0, 1.0],
        needs: "holes at two amplitudes that do not separate",
        varied: Some(Role::Amplitude),
    },
    Constant {
        name: "mql_half_flow",
        field: |p| &mut p.thermal.mql_half_flow,
        step: 1.0,
        bounds: [0.1, 20.0],
        needs: "several holes at each of three MQL flows",
        varied: None,
    },
];

fn force(process: &mut Process) -> &mut Force {
    process.force.get_or_insert(Force::UNCALIBRATED)
}

/// One hole, or one row of a table.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Observation {
    /// Means over the cut.
    pub settings: Settings,
    pub course: Course,
    pub ambient_c: Option<f64>,
    pub peak_temperature_c: Option<f64>,
    /// The means with the point fully engaged.
    pub thrust_n: Option<f64>,
    pub torque_nm: Option<f64>,
    pub peak_thrust_n: Option<f64>,
    /// In a stack's first layers.
    pub layers: [LayerLoads; MEASURED_LAYERS],
}

/// The means with the whole point in one layer.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct LayerLoads {
    pub thrust_n: Option<f64>,
    pub torque_nm: Option<f64>,
}

impl Observation {
    fn settings_at(&self, process: &Process, depth_mm: f64) -> Settings {
        self.course.at(process, self.settings, depth_mm)
    }

    fn predict(&self, process: &Process) -> Prediction {
        process.predict_along(|depth_mm| self.settings_at(process, depth_mm), Effort::default())
    }
}

/// The outcome for one of the two models.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Fit {
    pub measurements: usize,
    /// With the constants as they were.
    pub before: Miss,
    /// Each measurement predicted by a fit that left it out. `None` if nothing could be fitted.
    pub after: Option<Miss>,
    /// The fit was worse, so the constants stay as they were, and only their band and range are new.
    pub keeps_old: bool,
    /// What was left out together.
    pub held_out: &'static str,
    pub fitted: Vec<Fitted>,
    /// These are left as they were.
    pub undetermined: Vec<Undetermined>,
    #[serde(skip)]
    band: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Fitted {
    pub name: &'static str,
    pub before: f64,
    pub after: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Undetermined {
    pub name: &'static str,
    pub needs: &'static str,
}

impl Fit {
    fn determines(&self, name: &str) -> bool {
        self.fitted.iter().any(|constant| constant.name == name)
    }
}

/// A model's fit is `None` where nothing was measured for it.
#[derive(Debug, Clone, PartialEq)]
pub struct Calibration {
    pub process: Process,
    pub temperature: Option<Fit>,
    pub thrust: Option<Fit>,
}

pub fn calibrate(prior: &Process, observations: &[Observation]) -> Calibration {
    let mut process = prior.clone();
    balance_layers(&mut process, observations);
    // Thrust comes first, since the heat follows the ratio of measured to calibrated thrust.
    let thrust = fit_thrust(&mut process, observations);
    let temperature = fit_temperature(prior, &mut process, observations);
    Calibration { process, temperature, thrust }
}

/// One scale cannot serve two materials, so each layer is first brought to its own measurements.
fn balance_layers(process: &mut Process, observations: &[Observation]) {
    let predictions: Vec<_> =
        observations.iter().map(|seen| (seen, seen.predict(process))).collect();
    let is_stack = process.layers.len() > 1 && process.operation == Operation::Drill;
    for (index, layer) in process.layers.iter_mut().enumerate().filter(|_| is_stack) {
        let rescale =
            |scale: &mut Option<f64>, ratio: fn(&LayerLoads, &LayerPrediction) -> Option<f64>| {
                let ratios = predictions.iter().filter_map(|(seen, predicted)| {
                    ratio(seen.layers.get(index)?, predicted.layers.get(index)?)
                });
                let found = median(ratios).map(|ratio| rounded(ratio * scale.unwrap_or(1.0), 3));
                *scale = found.filter(|it| (0.001..=1000.0).contains(it)).or(*scale);
            };
        rescale(&mut layer.thrust_scale, |seen, model| Some(seen.thrust_n? / model.thrust_n));
        rescale(&mut layer.torque_scale, |seen, model| Some(seen.torque_nm? / model.torque_nm?));
    }
}

fn fit_thrust(process: &mut Process, observations: &[Observation]) -> Option<Fit> {
    let case = |seen: &Observation| {
        let measured = seen.thrust_n.filter(|thrust_n| *thrust_n > 0.0)?;
        Some(Case {
            settings: seen.settings,
            course: seen.course,
            effort: Effort::default(),
            measured,
            base: 0.0,
        })
    };
    let cases: Vec<Case> = observations.iter().filter_map(case).collect();
    let earlier_band = process.force.as_ref().map_or(UNTESTED_THRUST_BAND, |force| force.band);
    let fit = fit(process, &THRUST, |process, case| case.predict(process).thrust_n, &cases)?;
    if fit.after.is_some() {
        let ratio =
            |seen: &Observation| Some(seen.torque_nm?.abs() / seen.predict(process).torque_nm?);
        let torque_ratio = mean(observations.iter().filter_map(ratio));
        let crest = |seen: &Observation| {
            let expected = seen.predict(process);
            Some(seen.peak_thrust_n? / seen.thrust_n? * expected.thrust_n / expected.peak_thrust_n)
        };
        let crest_ratio =
            mean(observations.iter().filter_map(crest).filter(|ratio| ratio.is_finite()));
        let force = force(process);
        if crest_ratio > 0.0 {
            force.crest = rounded(force.crest * crest_ratio, 3).clamp(0.1, 100.0);
        }
        force.band = if fit.determines("rubbing") { fit.band } else { fit.band.max(earlier_band) };
        let torque_scale = rounded(force.torque_scale.unwrap_or(1.0) * torque_ratio, 3);
        force.torque_scale = Some(torque_scale)
            .filter(|scale| (0.001..=1000.0).contains(scale))
            .or(force.torque_scale);
    }
    Some(fit)
}

fn fit_temperature(
    prior: &Process,
    process: &mut Process,
    observations: &[Observation],
) -> Option<Fit> {
    let rise_k: Predict = |process, case| {
        let peak_c = case.predict(process).peak_temperature_c;
        peak_c.map_or(0.0, |peak_c| peak_c - process.ambient_c)
    };
    let cases_under = |process: &Process| -> Vec<Case> {
        let case = |seen: &Observation| {
            let base = seen.ambient_c.unwrap_or(prior.ambient_c);
            let measured = Some(seen.peak_temperature_c? - base).filter(|rise_k| *rise_k > 1.0)?;
            let effort = process.effort(
                |depth_mm| seen.settings_at(process, depth_mm),
                seen.thrust_n,
                seen.torque_nm,
            );
            Some(Case { settings: seen.settings, course: seen.course, effort, measured, base })
        };
        observations.iter().filter(|_| process.predicts_temperature()).filter_map(case).collect()
    };
    let cases = cases_under(process);
    let mut fit = fit(process, &THERMAL, rise_k, &cases)?;
    fit.before = miss(cases_under(prior).iter().map(|case| (rise_k(prior, case), case)));
    if fit.after.is_some() {
        // Where the old constants still shape the prediction, their error is still in it.
        let is_whole = fit.determines("friction") && fit.determines("mql_cooling");
        process.thermal.band = if is_whole { fit.band } else { fit.band.max(prior.thermal.band) };
        process.thermal.range = range::covered(prior, &cases, |constant| fit.determines(constant));
        process.ambient_c = rounded(mean(cases.iter().map(|case| case.base)), 3);
    }
    Some(fit)
}

fn fit(
    process: &mut Process,
    constants: &'static [Constant],
    predict: Predict,
    cases: &[Case],
) -> Option<Fit> {
    if cases.is_empty() {
        return None;
    }
    let mut prior = process.clone();
    // Each constant takes two measurements, and one more has to be left over to judge by.
    let problem =
        Problem::new(&prior, predict, cases, &Vec::from_iter(constants), (cases.len() - 1) / 2);
    let free = problem.free.clone();
    let (folds, held_out) = folds(cases);
    let mut unseen = Vec::new();
    if !free.is_empty() {
        *process = problem.solve();
        for (index, fold) in folds.iter().enumerate() {
            let rest = [&folds[..index], &folds[index + 1..]].concat().concat();
            let fitted = Problem::new(&prior, predict, &rest, &free, free.len()).solve();
            unseen.extend(fold.iter().map(|case| (predict(&fitted, case), case)));
        }
    }
    let as_before: Vec<_> = cases.iter().map(|case| (predict(&prior, case), case)).collect();
    let (before, after) =
        (miss(as_before.clone()), (!unseen.is_empty()).then(|| miss(unseen.clone())));
    let keeps_old = after.is_some_and(|after| after.mean > before.mean);
    if keeps_old {
        (*process, unseen) = (prior.clone(), as_before);
    }
    let squares = unseen.iter().map(|(predicted, case)| (case.measured / predicted - 1.0).powi(2));
    let is_free = |constant: &&Constant| free.iter().any(|free| free.name == constant.name);
    let undetermined = constants.iter().filter(|constant| !is_free(constant));
    Some(Fit {
        measurements: cases.len(),
        before,
        band: rounded(1.96 * mean(squares).sqrt(), 2).min(100.0),
        after,
        keeps_old,
        held_out,
        undetermined: undetermined
            .map(|&Constant { name, needs, .. }| Undetermined { name, needs })
            .collect(),
        fitted: (free.iter())
            .map(|&&Constant { name, field, .. }| Fitted {
                name,
                before: *field(&mut prior),
                after: *field(process),
            })
            .collect(),
    })
}

fn miss<'a>(predictions: impl IntoIterator<Item = (f64, &'a Case)>) -> Miss {
    Miss::of(
        predictions
            .into_iter()
            .map(|(predicted, case)| (case.base + predicted, case.base + case.measured)),
    )
}

/// Whole conditions where there are enough of them, since a repeat is no test of a model.
fn folds(cases: &[Case]) -> (Vec<Vec<Case>>, &'static str) {
    let conditions =
        group(cases.iter().copied(), |Case { settings: a, .. }, Case { settings: b, .. }| {
            is_near(a.speed, b.speed) && is_near(a.feed, b.feed)
        });
    if conditions.len() < 3 {
        let runs = cases.chunks(cases.len().div_ceil(MAX_FOLDS));
        return (runs.map(<[Case]>::to_vec).collect(), "runs of holes");
    }
    let fold =
        |first| conditions.iter().skip(first).step_by(MAX_FOLDS).flatten().copied().collect();
    ((0..conditions.len().min(MAX_FOLDS)).map(fold).collect(), "(speed, feed) conditions")
}
