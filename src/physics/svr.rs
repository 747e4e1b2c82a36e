//! A trained support-vector regression, after Xu, Yao, Wang, Wang and Xu (2021). `fit::svr` trains it.

use std::fmt;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::bounds::{Impossible, of_setting};
use super::calibration::is_near;
use super::{Process, Tool};
use crate::signal::{Role, Settings};

/// The paper's six inputs, and two more that recorded holes vary.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Factor {
    Diameter,
    PointAngle,
    ReliefAngle,
    Suction,
    Speed,
    Feed,
    Amplitude,
    MqlFlow,
}

/// A value for each [`Factor`], indexed by it.
pub type Point = [f64; Factor::ALL.len()];

impl Factor {
    pub const ALL: [Self; 8] = [
        Self::Diameter,
        Self::PointAngle,
        Self::ReliefAngle,
        Self::Suction,
        Self::Speed,
        Self::Feed,
        Self::Amplitude,
        Self::MqlFlow,
    ];

    /// `point` with this factor changed.
    pub fn set(self, mut point: Point, value: f64) -> Point {
        point[self as usize] = value;
        point
    }

    pub fn possible(self) -> RangeInclusive<f64> {
        match self {
            Self::Diameter => Tool::DIAMETERS_MM,
            Self::PointAngle => Tool::POINT_ANGLES_DEG,
            Self::ReliefAngle => Tool::RELIEF_ANGLES_DEG,
            // No vacuum is deeper than the air's pressure.
            Self::Suction => 0.0..=110.0,
            Self::Speed => of_setting(Role::Speed),
            Self::Feed => of_setting(Role::Feed),
            Self::Amplitude => of_setting(Role::Amplitude),
            Self::MqlFlow => of_setting(Role::MqlFlow),
        }
    }

    pub fn unit(self) -> &'static str {
        ["mm", "°", "°", "kPa", "r/min", "mm/min", "µm", "ml/min"][self as usize]
    }
}

impl fmt::Display for Factor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// `[calibration.svr]`: Eq. 12 with a Gaussian kernel.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Svr {
    pub factors: Vec<Factor>,
    /// The kernel's σ along each factor, in the factor's unit.
    pub widths: Vec<f64>,
    /// A row for each training point, a column for each factor.
    pub support: Vec<Vec<f64>>,
    /// ρ for each row.
    pub weights: Vec<f64>,
    pub bias: f64,
}

impl Svr {
    pub fn predict(&self, point: &Point) -> f64 {
        let kernel = |row: &Vec<f64>| {
            let offsets =
                self.factors.iter().zip(row).map(|(factor, at)| point[*factor as usize] - at);
            let distance: f64 =
                offsets.zip(&self.widths).map(|(offset, width)| (offset / width).powi(2)).sum();
            (-distance / 2.0).exp()
        };
        self.bias
            + self
                .support
                .iter()
                .zip(&self.weights)
                .map(|(row, weight)| weight * kernel(row))
                .sum::<f64>()
    }

    /// The lowest and highest value that it was trained on, if it takes this factor.
    pub fn range(&self, factor: Factor) -> Option<[f64; 2]> {
        let column = self.factors.iter().position(|held| *held == factor)?;
        let values = self.support.iter().map(|row| [row[column]; 2]);
        values.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    }

    pub fn covers(&self, point: &Point) -> bool {
        self.factors.iter().all(|factor| {
            let value = point[*factor as usize];
            self.range(*factor).is_some_and(|[low, high]| is_near(value, value.max(low).min(high)))
        })
    }

    pub(super) fn check(&self) -> Result<(), Impossible> {
        let mut numbers = self.support.iter().flatten().chain(&self.weights).chain([&self.bias]);
        let is_sound = self.widths.len() == self.factors.len()
            && self.weights.len() == self.support.len()
            && self.support.iter().all(|row| row.len() == self.factors.len())
            && self.widths.iter().all(|width| *width > 0.0)
            && numbers.all(|number| number.abs() < 1e12);
        let problem =
            "its lists do not fit together; write it again with `drillscope svr --to FILE`";
        if is_sound { Ok(()) } else { Err(Impossible::new("calibration.svr", problem)) }
    }
}

impl Process {
    pub fn factors(&self, settings: &Settings) -> Point {
        [
            self.tool.diameter_mm,
            self.tool.point_angle.degrees(),
            self.tool.relief_angle_deg,
            self.suction_kpa.unwrap_or(0.0),
            settings.speed,
            settings.feed,
            settings.amplitude,
            settings.mql_flow,
        ]
    }

    /// A suction that the profile does not give is taken from the middle of the training data.
    pub(super) fn svr_point(&self, svr: &Svr, settings: &Settings) -> Point {
        let usual = svr.range(Factor::Suction).map(|[low, high]| f64::midpoint(low, high));
        Factor::Suction.set(self.factors(settings), self.suction_kpa.or(usual).unwrap_or(0.0))
    }
}
