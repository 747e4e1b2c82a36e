//! How each tool's holes drift from the model, and how many more it has in it.

use crate::config::profile::Profile;
use crate::fit::line::Line;
use crate::physics::Prediction;
use crate::record::Hole;

const MIN_HOLES: usize = 5;

#[derive(Debug, Clone, PartialEq)]
pub struct Wear {
    pub tool: Option<String>,
    pub holes: usize,
    /// In newtons and in kelvin.
    pub thrust: Trend,
    pub temperature: Trend,
    /// Without a model, the trend is that of the rise itself.
    pub is_heat_modelled: bool,
}

/// Peaks less the model's for a sharp tool, so that a change of settings does not pass for wear.
#[derive(Debug, Clone, PartialEq)]
pub struct Trend {
    /// By the count of this tool's holes, from 1.
    pub residuals: Vec<(f64, f64)>,
    /// `None` with under five holes.
    pub line: Option<Line>,
    /// `None` without a limit, or without a rise that stands out from the scatter.
    pub holes_left: Option<HolesLeft>,
}

/// Until the trend meets the limit at the last hole's settings, if wear goes on in a straight line.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct HolesLeft {
    pub estimate: f64,
    /// From the slope's 95 % interval and the scatter between holes.
    pub low: f64,
    pub high: f64,
}

impl Wear {
    /// The limit that will be met first, as `thrust` or `temperature`.
    pub fn holes_left(&self) -> Option<(&'static str, HolesLeft)> {
        let both = [("thrust", &self.thrust), ("temperature", &self.temperature)];
        let known = both.into_iter().filter_map(|(name, trend)| Some((name, trend.holes_left?)));
        known.min_by(|a, b| a.1.estimate.total_cmp(&b.1.estimate))
    }
}

/// One for each tool, in the order of their first holes.
pub fn wear(profile: &Profile, holes: &[Hole]) -> Vec<Wear> {
    let of_tool = |holes: Vec<&Hole>| {
        let sharp: Vec<Prediction> =
            holes.iter().map(|hole| profile.process.predict(&hole.settings)).collect();
        let pairs = || holes.iter().zip(&sharp);
        let thrusts = pairs().map(|(hole, sharp)| (hole.peak_thrust_n, sharp.peak_thrust_n));
        let temperatures = pairs().map(|(hole, sharp)| {
            let warmer_k =
                hole.ambient_c.map_or(0.0, |ambient_c| ambient_c - profile.process.ambient_c);
            (
                hole.peak_temperature_c,
                sharp.peak_temperature_c.unwrap_or(profile.process.ambient_c) + warmer_k,
            )
        });
        Wear {
            tool: holes[0].tool.clone(),
            holes: holes.len(),
            is_heat_modelled: profile.process.predicts_temperature(),
            thrust: trend(&thrusts.collect::<Vec<_>>(), profile.limits.thrust_n),
            temperature: trend(
                &temperatures.collect::<Vec<_>>(),
                Some(profile.limits.temperature_c),
            ),
        }
    };
    crate::fit::group(holes, |a, b| a.tool == b.tool).into_iter().map(of_tool).collect()
}

/// `peaks` are (measured, modelled) for each hole.
fn trend(peaks: &[(Option<f64>, f64)], limit: Option<f64>) -> Trend {
    let residual = |((measured, modelled), count): (&(Option<f64>, f64), u32)| {
        Some((f64::from(count), (*measured)? - modelled))
    };
    let residuals: Vec<_> = peaks.iter().zip(1..).filter_map(residual).collect();
    let line = Line::through(&residuals).filter(|_| residuals.len() >= MIN_HOLES);
    let rising = line.filter(|line| line.slope - line.slope_margin > 1e-6);
    let holes_left = rising.zip(limit).zip(peaks.last()).map(|((line, limit), (_, modelled))| {
        let headroom = limit - modelled - line.at(peaks.len() as f64);
        let left = |side: f64| {
            ((headroom + side * 2.0 * line.scatter) / (line.slope - side * line.slope_margin))
                .max(0.0)
        };
        HolesLeft { estimate: left(0.0), low: left(-1.0), high: left(1.0) }
    });
    Trend { residuals, line, holes_left }
}
