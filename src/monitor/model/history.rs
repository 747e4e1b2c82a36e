//! How the cell's recent holes really heated, beside the model, and what the forecast missed by.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::signal::{Extent, median};

/// Steps across the tool's travel in which a curve is kept, and in which misses are.
const STEPS: usize = 48;
const STAGES: usize = 8;
const CURVES: usize = 7;
const MISSES: usize = 30;
/// Added to both rises before one is divided by the other, since both start from nothing.
const CUSHION_K: f64 = 5.0;
/// The band holds this share of the misses.
const COVERAGE: f64 = 0.9;
/// With fewer holes, scatter and misses say little.
const FEW: usize = 4;

/// One hole, as it is drilled. Its place is a share of the travel.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Trail {
    /// The sums of measured and of predicted rise, and their count.
    steps: Vec<(f64, f64, f64)>,
    /// The peaks that were forecast in each stage.
    forecasts_c: [Option<Extent>; STAGES],
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct History {
    /// Measured over predicted rise in each step.
    curves: VecDeque<Vec<f64>>,
    /// Their median, and how much their shapes differ as a share of it.
    usual: Vec<(f64, f64)>,
    misses_k: VecDeque<[Option<f64>; STAGES]>,
    was_hot: bool,
}

fn index(place: f64, count: usize) -> usize {
    ((place * count as f64) as usize).min(count - 1)
}

impl Trail {
    pub fn add(&mut self, place: f64, measured_k: f64, predicted_k: f64) {
        self.steps.resize(STEPS, (0.0, 0.0, 0.0));
        let (measured_sum, predicted_sum, count) = &mut self.steps[index(place, STEPS)];
        (*measured_sum, *predicted_sum, *count) =
            (*measured_sum + measured_k, *predicted_sum + predicted_k, *count + 1.0);
    }

    pub fn note_forecast(&mut self, place: f64, peak_c: f64) {
        Extent::of(peak_c).merge_into(&mut self.forecasts_c[index(place, STAGES)]);
    }

    /// A quick hole skips steps, which take the value before.
    fn ratios(&self) -> Vec<f64> {
        let ratio = |held: &mut f64, &(measured, predicted, count): &(f64, f64, f64)| {
            if count > 0.0 {
                *held = (measured.max(0.0) + CUSHION_K * count) / (predicted + CUSHION_K * count);
            }
            Some(*held)
        };
        self.steps.iter().scan(1.0, ratio).collect()
    }
}

impl History {
    /// Takes a hole that was seen whole. `is_usual` is false where a known fault heated it.
    pub fn learn(&mut self, trail: &Trail, peak_c: f64, is_hot: bool, is_usual: bool) {
        if trail.steps.is_empty() {
            return;
        }
        let worst_k =
            |forecasts_c: Extent| (peak_c - forecasts_c.min).max(forecasts_c.max - peak_c);
        keep(&mut self.misses_k, trail.forecasts_c.map(|it| it.map(worst_k)), MISSES);
        // One hot hole says nothing of the next; a run of them does.
        let was_hot = std::mem::replace(&mut self.was_hot, is_hot);
        if is_usual && (was_hot || !is_hot) {
            keep(&mut self.curves, trail.ratios(), CURVES);
            self.usual = (0..STEPS).map(|step| self.usual_in(step)).collect();
        }
    }

    fn usual_in(&self, step: usize) -> (f64, f64) {
        let shapes = || self.curves.iter().map(|curve| curve[step] / curve[STEPS * 3 / 4]);
        let shape = median(shapes()).unwrap_or(1.0);
        let squares: f64 = shapes().map(|own| (own / shape - 1.0).powi(2)).sum();
        let ratio = median(self.curves.iter().map(|curve| curve[step])).unwrap_or(1.0);
        (ratio, (squares / self.curves.len() as f64).sqrt())
    }

    pub fn holes(&self) -> usize {
        self.curves.len()
    }

    pub fn is_scant(&self) -> bool {
        self.holes() < FEW
    }

    /// The rise that a usual hole has where the model predicts `predicted_k`.
    pub fn expected_k(&self, place: f64, predicted_k: f64) -> f64 {
        (predicted_k + CUSHION_K) * self.usual_at(place).0 - CUSHION_K
    }

    /// By how much usual holes of the same peak differ here.
    pub fn scatter_k(&self, place: f64, expected_k: f64) -> f64 {
        (expected_k + CUSHION_K) * self.usual_at(place).1
    }

    fn usual_at(&self, place: f64) -> (f64, f64) {
        let between = (place * STEPS as f64 - 0.5).clamp(0.0, (STEPS - 1) as f64);
        let step = |index: f64| self.usual.get(index as usize).copied().unwrap_or((1.0, 0.0));
        let (before, after, share) = (step(between.floor()), step(between.ceil()), between.fract());
        (before.0 + share * (after.0 - before.0), before.1.max(after.1))
    }

    /// What forecasts made here have missed by. `assumed_k` stands in until there are enough.
    pub fn band_k(&self, place: f64, assumed_k: f64) -> f64 {
        let mut misses_k: Vec<f64> =
            self.misses_k.iter().filter_map(|hole| hole[index(place, STAGES)]).collect();
        misses_k.sort_by(f64::total_cmp);
        // The next miss is as likely to fall in any gap between those so far, or beyond them.
        let rank = (COVERAGE * (misses_k.len() + 1) as f64).ceil() as usize;
        misses_k
            .get(rank - 1)
            .copied()
            .unwrap_or(misses_k.last().map_or(assumed_k, |it| it.max(assumed_k)))
    }
}

fn keep<T>(list: &mut VecDeque<T>, item: T, most: usize) {
    list.push_back(item);
    list.drain(..list.len().saturating_sub(most));
}
