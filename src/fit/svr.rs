//! Support-vector regression with a Gaussian kernel and Huber's loss, solved by sequential minimal
//! optimisation: Eq. 15 of Xu et al. (2021), on standardised inputs.

use serde::Serialize;

use super::{Miss, group, mean, rounded};
use crate::physics::calibration::is_near;
use crate::physics::svr::{Factor, Point, Svr};

/// Huber's loss turns from square to straight at this error, in standard deviations of the target.
const HUBER_EPSILON: f64 = 0.5;
/// The kernel widths tried, in standard deviations times the root of the number of factors.
const WIDTHS: [f64; 4] = [0.5, 1.0, 2.0, 4.0];
/// The values of ε/C tried, from the smoothest.
const RIDGES: [f64; 3] = [1.0, 0.1, 0.01];
const TOLERANCE: f64 = 1e-3;
const MAX_STEPS: usize = 100_000;
const MIN_CONDITIONS: usize = 6;
const MAX_CONDITIONS: usize = 500;
/// Up to this many conditions each is left out alone; beyond, a fifth of them at a time.
const LEAVE_ONE_OUT: usize = 30;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "an SVR needs {MIN_CONDITIONS} to {MAX_CONDITIONS} different conditions, and these data have \
     {0}"
)]
pub struct ConditionCount(usize);

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Trained {
    #[serde(skip)]
    pub model: Svr,
    /// Repeats at the same settings are averaged into one.
    pub conditions: usize,
    /// With the kernel's width and the penalty chosen anew without each held-out condition.
    pub held_out: Miss,
    /// Of predicting the mean of the other conditions.
    pub mean_alone: Miss,
    /// Where this is false the model is no prediction.
    pub beats_mean: bool,
}

pub fn train(rows: &[(Point, f64)]) -> Result<Trained, ConditionCount> {
    let is_alike =
        |a: &&(Point, f64), b: &&(Point, f64)| a.0.iter().zip(b.0).all(|(a, b)| is_near(*a, b));
    let average = |alike: Vec<&(Point, f64)>| {
        let point =
            std::array::from_fn(|factor| rounded(mean(alike.iter().map(|row| row.0[factor])), 5));
        (point, mean(alike.iter().map(|row| row.1)))
    };
    let rows: Vec<(Point, f64)> = group(rows, is_alike).into_iter().map(average).collect();
    if !(MIN_CONDITIONS..=MAX_CONDITIONS).contains(&rows.len()) {
        return Err(ConditionCount(rows.len()));
    }
    let (mut by_model, mut by_mean) = (Vec::new(), Vec::new());
    for (held, kept) in splits(rows.len()) {
        let kept: Vec<_> = kept.into_iter().map(|index| rows[index]).collect();
        let (model, average) = (fit(&kept), mean(kept.iter().map(|row| row.1)));
        by_model.extend(held.iter().map(|index| (model.predict(&rows[*index].0), rows[*index].1)));
        by_mean.extend(held.iter().map(|index| (average, rows[*index].1)));
    }
    let (held_out, mean_alone) = (Miss::of(by_model), Miss::of(by_mean));
    // A lead of under a tenth is within the luck of a small table.
    let beats_mean = held_out.mean_percent < 0.9 * mean_alone.mean_percent;
    Ok(Trained { model: fit(&rows), conditions: rows.len(), held_out, mean_alone, beats_mean })
}

/// The indices held out and the indices kept, for each fold.
fn splits(count: usize) -> impl Iterator<Item = (Vec<usize>, Vec<usize>)> {
    let folds = if count <= LEAVE_ONE_OUT { count } else { 5 };
    (0..folds).map(move |fold| (0..count).partition(|index| index % folds == fold))
}

/// Chooses the width and the penalty by cross-validation.
fn fit(rows: &[(Point, f64)]) -> Svr {
    let moments = |values: Vec<f64>| {
        let centre = mean(values.iter().copied());
        (centre, mean(values.iter().map(|value| (value - centre).powi(2))).sqrt())
    };
    let column = |factor: Factor| rows.iter().map(move |row| row.0[factor as usize]);
    let varies =
        |factor: &Factor| column(*factor).any(|value| !is_near(value, rows[0].0[*factor as usize]));
    let factors: Vec<Factor> = Factor::ALL.into_iter().filter(varies).collect();
    let unit_width =
        |factor: &Factor| moments(column(*factor).collect()).1 * (factors.len() as f64).sqrt();
    let unit_widths: Vec<f64> = factors.iter().map(unit_width).collect();
    let support: Vec<Vec<f64>> = rows
        .iter()
        .map(|row| factors.iter().map(|factor| row.0[*factor as usize]).collect())
        .collect();
    let (centre, deviation) = moments(rows.iter().map(|row| row.1).collect());
    let targets: Vec<f64> =
        rows.iter().map(|row| (row.1 - centre) / deviation.max(1e-12)).collect();

    let mut best = (f64::INFINITY, WIDTHS[0], vec![0.0; rows.len()], 0.0);
    for width in WIDTHS {
        let closeness = |a: &[f64], b: &[f64]| {
            let squares = a
                .iter()
                .zip(b)
                .zip(&unit_widths)
                .map(|((a, b), unit)| ((a - b) / (width * unit)).powi(2));
            (-squares.sum::<f64>() / 2.0).exp()
        };
        let kernel: Vec<Vec<f64>> =
            support.iter().map(|a| support.iter().map(|b| closeness(a, b)).collect()).collect();
        for ridge in RIDGES {
            let dual = Dual { kernel: &kernel, targets: &targets, ridge };
            let mut weights = vec![0.0; rows.len()];
            let bias = dual.solve(&Vec::from_iter(0..rows.len()), &mut weights);
            let error = dual.cross_validate(&weights);
            if error < best.0 {
                best = (error, width, weights, bias);
            }
        }
    }
    let (_, width, weights, bias) = best;
    Svr {
        widths: unit_widths.iter().map(|unit| rounded(width * unit, 7)).collect(),
        weights: weights.iter().map(|weight| rounded(weight * deviation, 7)).collect(),
        bias: rounded(centre + bias * deviation, 7),
        factors,
        support,
    }
}

/// Minimises ½ρᵀKρ − yᵀρ + ½·ridge·ρᵀρ, with Σρ = 0 and each |ρ| at most C = ε/ridge.
pub(super) struct Dual<'a> {
    pub kernel: &'a [Vec<f64>],
    pub targets: &'a [f64],
    pub ridge: f64,
}

impl Dual<'_> {
    /// Improves feasible `weights` over the `rows` given, two at a time, and returns the bias.
    pub fn solve(&self, rows: &[usize], weights: &mut [f64]) -> f64 {
        let bound = HUBER_EPSILON / self.ridge;
        let slope = |i: usize| self.output(i, weights) + self.ridge * weights[i] - self.targets[i];
        let mut slopes: Vec<f64> = (0..weights.len()).map(slope).collect();
        let mut bias = 0.0;
        for _ in 0..MAX_STEPS {
            // The pair that most violates the optimum: one weight to raise and one to lower.
            let (mut up, mut down) = ((0, f64::INFINITY), (0, f64::NEG_INFINITY));
            for &i in rows {
                if weights[i] < bound && slopes[i] < up.1 {
                    up = (i, slopes[i]);
                }
                if weights[i] > -bound && slopes[i] > down.1 {
                    down = (i, slopes[i]);
                }
            }
            bias = -f64::midpoint(up.1, down.1);
            let (gap, up, down) = (down.1 - up.1, up.0, down.0);
            if gap < TOLERANCE {
                break;
            }
            let curvature = 2.0 * (1.0 + self.ridge - self.kernel[up][down]);
            let step = (gap / curvature).min(bound - weights[up]).min(bound + weights[down]);
            for (moved, by) in [(up, step), (down, -step)] {
                weights[moved] += by;
                slopes[moved] += by * self.ridge;
                slopes.iter_mut().zip(&self.kernel[moved]).for_each(|(slope, k)| *slope += by * k);
            }
        }
        bias
    }

    fn output(&self, row: usize, weights: &[f64]) -> f64 {
        self.kernel[row].iter().zip(weights).map(|(k, weight)| k * weight).sum()
    }

    /// The sum of squared errors on held-out rows. Each fold starts from the `whole` solution.
    fn cross_validate(&self, whole: &[f64]) -> f64 {
        let error_of_fold = |(held, kept): (Vec<usize>, Vec<usize>)| {
            let mut weights = whole.to_vec();
            held.iter().for_each(|row| weights[*row] = 0.0);
            // Shrinking the heavier side restores Σρ = 0 and stays within the bounds.
            let excess: f64 = weights.iter().sum();
            let heavier: f64 = weights.iter().filter(|weight| **weight * excess > 0.0).sum();
            weights
                .iter_mut()
                .filter(|weight| **weight * excess > 0.0)
                .for_each(|weight| *weight *= 1.0 - excess / heavier);
            let bias = self.solve(&kept, &mut weights);
            held.iter()
                .map(|row| (self.output(*row, &weights) + bias - self.targets[*row]).powi(2))
                .sum::<f64>()
        };
        splits(whole.len()).map(error_of_fold).sum()
    }
}
