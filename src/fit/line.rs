//! A straight line by least squares.

use super::mean;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Line {
    pub intercept: f64,
    pub slope: f64,
    /// The standard deviation of the points about the line.
    pub scatter: f64,
    /// The slope's 95 % confidence interval is this wide either way.
    pub slope_margin: f64,
}

impl Line {
    /// `None` unless the points have two values of x or more.
    pub fn through(points: &[(f64, f64)]) -> Option<Self> {
        let (xs, ys) = (points.iter().map(|(x, _)| *x), points.iter().map(|(_, y)| *y));
        let (mean_x, mean_y) = (mean(xs.clone()), mean(ys));
        let spread: f64 = xs.map(|x| (x - mean_x).powi(2)).sum();
        let slope = points.iter().map(|(x, y)| (x - mean_x) * (y - mean_y)).sum::<f64>() / spread;
        let intercept = mean_y - slope * mean_x;
        let squares: f64 = points.iter().map(|(x, y)| (intercept + slope * x - y).powi(2)).sum();
        let freedom = (points.len() as f64 - 2.0).max(1.0);
        let scatter = (squares / freedom).sqrt();
        // Student's t, within 2 % from three degrees of freedom on.
        let quantile = 1.96 + 2.4 / freedom + 3.5 / freedom.powi(2);
        let slope_margin = quantile * scatter / spread.sqrt();
        (spread > 1e-12 * mean_x * mean_x).then_some(Self {
            intercept,
            slope,
            scatter,
            slope_margin,
        })
    }

    pub fn at(&self, x: f64) -> f64 {
        self.intercept + self.slope * x
    }
}
