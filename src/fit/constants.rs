//! Least squares over those of a model's constants that the data can tell apart.

use rmpfit::{MPConfig, MPFitter, MPPar, MPResult, MPSide};

use super::course::Course;
use super::{group, mean, rounded};
use crate::physics::calibration::{Range, is_near};
use crate::physics::{Effort, Prediction, Process};
use crate::signal::{Role, Settings};

/// A constant is determined when one `step` of it moves the predictions by more than the scatter
/// between holes, in a way that the constants before it cannot imitate.
const SCATTER: f64 = 0.03;
/// Beyond this many holes, more at the same settings say little: their errors are not independent.
const USEFUL_REPEATS: usize = 9;
/// The share of a constant's `step` over which a slope is taken.
const NUDGE: f64 = 1e-4;

pub(super) struct Constant {
    pub name: &'static str,
    pub field: fn(&mut Process) -> &mut f64,
    /// The least change that is worth fitting.
    pub step: f64,
    pub bounds: [f64; 2],
    /// The data that would determine it.
    pub needs: &'static str,
    /// A setting that has to vary, or the constant would only mop up other errors.
    pub varied: Option<Role>,
}

/// One measurement: a rise in temperature or a force, above zero.
#[derive(Debug, Clone, Copy)]
pub(super) struct Case {
    pub settings: Settings,
    pub course: Course,
    pub effort: Effort,
    pub measured: f64,
    /// What `measured` stands on when an error is given in per cent: the ambient, for a rise.
    pub base: f64,
}

impl Case {
    pub fn predict(&self, process: &Process) -> Prediction {
        process
            .predict_along(|depth_mm| self.course.at(process, self.settings, depth_mm), self.effort)
    }
}

pub(super) type Predict = fn(&Process, &Case) -> f64;

pub(super) struct Problem {
    pub process: Process,
    pub free: Vec<&'static Constant>,
    predict: Predict,
    /// The mean case at each distinct setting, and its weight.
    conditions: Vec<(Case, f64)>,
}

impl Problem {
    /// Frees, in order, each of `candidates` that the cases determine, up to `most` of them.
    pub fn new(
        process: &Process,
        predict: Predict,
        cases: &[Case],
        candidates: &[&'static Constant],
        most: usize,
    ) -> Self {
        let is_alike = |a: &Case, b: &Case| {
            let values = |role| a.settings.get(role).zip(b.settings.get(role));
            a.course == b.course
                && Range::ROLES.into_iter().filter_map(values).all(|(a, b)| is_near(a, b))
        };
        let conditions =
            group(cases.iter().copied(), is_alike).iter().map(|alike| condition(alike)).collect();
        let mut problem = Self { process: process.clone(), free: Vec::new(), predict, conditions };
        let residuals = problem.residuals_of(process);
        let mut explained: Vec<Vec<f64>> = Vec::new();
        let varies = |role| {
            let mut values = cases.iter().filter_map(|case| case.settings.get(role));
            values.next().is_some_and(|first| values.any(|value| !is_near(value, first)))
        };
        for constant in candidates.iter().filter(|constant| constant.varied.is_none_or(varies)) {
            let step = constant.step.max(0.3 * *(constant.field)(&mut problem.process));
            let mut own = problem.slopes(constant, &residuals);
            for other in &explained {
                let share = dot(&own, other);
                own.iter_mut().zip(other).for_each(|(own, other)| *own -= share * other);
            }
            let length = dot(&own, &own).sqrt();
            // The first constant sets the level, which any measurement determines.
            if explained.len() < most
                && length * step > if explained.is_empty() { 0.0 } else { SCATTER }
            {
                explained.push(own.iter().map(|slope| slope / length).collect());
                problem.free.push(constant);
            }
        }
        problem
    }

    /// A constant that comes out beyond its bounds is held there while the others are refitted.
    pub fn solve(mut self) -> Process {
        while !self.free.is_empty() {
            self.minimise();
            let count = self.free.len();
            self.free.retain(|constant| {
                let (value, [low, high]) = ((constant.field)(&mut self.process), constant.bounds);
                let is_inside = (low..=high).contains(value);
                *value = rounded(value.max(low).min(high), 4);
                is_inside
            });
            if self.free.len() == count {
                break;
            }
        }
        self.process
    }

    /// A search that breaks off leaves the values that it tried last, for the bounds to deal with.
    fn minimise(&mut self) {
        let start = self.free.iter().map(|constant| *(constant.field)(&mut self.process));
        let mut values: Vec<f64> = start.collect();
        let nudge =
            |it: &&Constant| MPPar { step: NUDGE * it.step, side: MPSide::Right, ..MPPar::new() };
        let mut search = Search { nudges: self.free.iter().map(nudge).collect(), problem: self };
        if search.mpfit(&mut values).is_ok() {
            self.set(&values);
        }
    }

    fn set(&mut self, values: &[f64]) {
        for (constant, value) in self.free.iter().zip(values) {
            *(constant.field)(&mut self.process) = *value;
        }
    }

    fn residuals_of(&self, process: &Process) -> Vec<f64> {
        let residual = |(case, weight): &(Case, f64)| {
            weight * ((self.predict)(process, case) / case.measured - 1.0)
        };
        self.conditions.iter().map(residual).collect()
    }

    fn slopes(&self, constant: &Constant, residuals: &[f64]) -> Vec<f64> {
        let (mut nudged, nudge) = (self.process.clone(), NUDGE * constant.step);
        *(constant.field)(&mut nudged) += nudge;
        let moved = self.residuals_of(&nudged).into_iter().zip(residuals);
        moved.map(|(after, before)| (after - before) / nudge).collect()
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn condition(cases: &[Case]) -> (Case, f64) {
    let average = |value: &dyn Fn(&Case) -> Option<f64>| mean(cases.iter().filter_map(value));
    let settings = (Range::ROLES.into_iter()).fold(cases[0].settings, |settings, role| {
        settings.with(role, average(&|case| case.settings.get(role)))
    });
    let effort = Effort {
        thrust: average(&|case| Some(case.effort.thrust)),
        torque: cases[0].effort.torque.map(|_| average(&|case| case.effort.torque)),
    };
    let case =
        Case { settings, effort, measured: average(&|case| Some(case.measured)), ..cases[0] };
    (case, (cases.len().min(USEFUL_REPEATS) as f64).sqrt())
}

/// Levenberg and Marquardt's method, over a problem's free constants.
struct Search<'a> {
    problem: &'a mut Problem,
    nudges: Vec<MPPar>,
}

impl MPFitter for Search<'_> {
    fn eval(&mut self, values: &[f64], residuals: &mut [f64]) -> MPResult<()> {
        self.problem.set(values);
        residuals.copy_from_slice(&self.problem.residuals_of(&self.problem.process));
        Ok(())
    }

    fn number_of_points(&self) -> usize {
        self.problem.conditions.len()
    }

    fn config(&self) -> &MPConfig {
        &const { MPConfig { ftol: 1e-9, xtol: 1e-9, gtol: 1e-9, max_iter: 50, ..MPConfig::new() } }
    }

    fn parameters(&self) -> &[MPPar] {
        &self.nudges
    }
}
