//! Fitting the models to measurements, and searching them for settings.

pub mod calibration;
pub mod coefficients;
mod constants;
pub mod course;
pub mod life;
pub mod line;
pub mod map;
pub mod papers;
mod range;
pub mod search;
pub mod svr;
#[cfg(test)]
mod tests;
pub mod validation;

use serde::Serialize;

/// How far predictions miss.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Miss {
    pub mean_percent: f64,
    pub worst_percent: f64,
    /// In the unit of what was predicted.
    pub mean: f64,
}

impl Miss {
    /// Of one (predicted, measured) pair or more.
    pub fn of(pairs: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (errors, percents): (Vec<f64>, Vec<f64>) = (pairs.into_iter())
            .map(|(predicted, measured)| ((predicted - measured).abs(), measured.abs().max(1e-9)))
            .map(|(error, measured)| (error, 100.0 * error / measured))
            .unzip();
        Self {
            worst_percent: percents.iter().copied().fold(0.0, f64::max),
            mean_percent: mean(percents),
            mean: mean(errors),
        }
    }
}

/// Of nothing, 0.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / f64::max(count, 1.0)
}

/// To `digits` significant figures, so that a written profile stays readable.
pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// Puts each item with the first group whose first member it is like.
pub fn group<T>(
    items: impl IntoIterator<Item = T>,
    is_like: impl Fn(&T, &T) -> bool,
) -> Vec<Vec<T>> {
    let mut groups: Vec<Vec<T>> = Vec::new();
    for item in items {
        match groups.iter_mut().find(|group| is_like(&item, &group[0])) {
            Some(group) => group.push(item),
            None => groups.push(vec![item]),
        }
    }
    groups
}
