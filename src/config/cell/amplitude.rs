//! A tool's calibration: amplitude against what the generator counts in.

use serde::Deserialize;

/// Points of (generator value, µm), both rising, joined by straight lines. Zero is zero,
/// wherever the first segment points: an idle generator moves nothing.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "Vec<Vec<f64>>")]
pub struct AmplitudeTable(Vec<[f64; 2]>);

impl TryFrom<Vec<Vec<f64>>> for AmplitudeTable {
    type Error = &'static str;

    fn try_from(rows: Vec<Vec<f64>>) -> Result<Self, Self::Error> {
        let points: Result<Vec<[f64; 2]>, _> = rows.into_iter().map(Vec::try_into).collect();
        let rises = |pair: &[[f64; 2]]| pair[0][0] < pair[1][0] && pair[0][1] < pair[1][1];
        points
            .ok()
            .filter(|points| points.as_flattened().iter().all(|number| number.is_finite()))
            .filter(|points| points.len() >= 2 && points.windows(2).all(rises))
            .map(Self)
            .ok_or("give two or more points of [generator value, µm], rising in both")
    }
}

impl AmplitudeTable {
    /// Beyond the table its end segments carry on, so that a reading is never clamped.
    pub fn micrometres(&self, generator: f64) -> f64 {
        if generator == 0.0 { 0.0 } else { self.along(0, generator) }
    }

    /// Nothing outside the table: a command is never extrapolated.
    pub fn generator(&self, micrometres: f64) -> Option<f64> {
        let (least, most) = self.range_um();
        let within = (least..=most).contains(&micrometres).then(|| self.along(1, micrometres));
        within.or((micrometres == 0.0).then_some(0.0))
    }

    pub fn range_um(&self) -> (f64, f64) {
        (self.0[0][1], self.0[self.0.len() - 1][1])
    }

    fn along(&self, from: usize, value: f64) -> f64 {
        let upper = self.0.partition_point(|point| point[from] < value).clamp(1, self.0.len() - 1);
        let (low, high, to) = (self.0[upper - 1], self.0[upper], 1 - from);
        low[to] + (value - low[from]) * (high[to] - low[to]) / (high[from] - low[from])
    }
}
