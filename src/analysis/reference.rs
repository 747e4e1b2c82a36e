//! Holes as curves over depth or time, and the band that good holes keep to.

use super::AnalysisError;
use crate::config::limits::Reference;
use crate::config::profile::Profile;
use crate::fit::{mean, rounded};
use crate::monitor::TracePoint;
use crate::signal::Extent;

const STEPS: f64 = 40.0;
const MIN_HOLES: usize = 3;
/// The band reaches this many standard deviations beyond the holes that it was learned from,
const DEVIATIONS: f64 = 3.0;
/// and at least this share of their peak.
const LEAST_MARGIN: f64 = 0.05;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Axis {
    #[default]
    Depth,
    Time,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CurvePoint {
    /// In mm from the surface, or in seconds from the first point.
    pub along: f64,
    pub thrust_n: Option<Extent>,
    pub temperature_c: Option<f64>,
}

/// One hole's trace. By depth it keeps only the way in, without the retreats between pecks.
pub fn curve(trace: &[TracePoint], axis: Axis) -> Vec<CurvePoint> {
    let mut deepest_mm = 0.0;
    let point = |point: &TracePoint| {
        let along = match axis {
            Axis::Time => point.time - trace[0].time,
            Axis::Depth => {
                deepest_mm = point.depth_mm.filter(|depth_mm| *depth_mm >= deepest_mm)?;
                deepest_mm
            }
        };
        Some(CurvePoint { along, thrust_n: point.thrust_n, temperature_c: point.temperature_c })
    };
    trace.iter().filter_map(point).collect()
}

/// The profile with a `[reference]` learned from the traces of good holes.
pub fn learn_reference(
    profile: &Profile,
    traces: &[Vec<TracePoint>],
) -> Result<Profile, AnalysisError> {
    let curves: Vec<_> = traces
        .iter()
        .map(|trace| curve(trace, Axis::Depth))
        .filter(|curve| !curve.is_empty())
        .collect();
    if curves.len() < MIN_HOLES {
        let problem =
            format!("a reference band needs {MIN_HOLES} good holes or more, not {}", curves.len());
        return Err(AnalysisError::Refused(problem));
    }
    let step_mm = rounded(profile.process.travel_mm() / STEPS, 2);
    let reference = Reference {
        step_mm,
        thrust_n: band(&curves, step_mm, |point| point.thrust_n),
        temperature_c: band(&curves, step_mm, |point| point.temperature_c.map(Extent::of)),
    };
    Ok(profile.with("reference", Some(reference))?)
}

/// It ends at the first step that too few holes have a value for.
fn band(
    curves: &[Vec<CurvePoint>],
    step_mm: f64,
    value: fn(&CurvePoint) -> Option<Extent>,
) -> Vec<[f64; 2]> {
    let peak =
        curves.iter().flatten().filter_map(value).map(|extent| extent.max).fold(0.0, f64::max);
    let step = |index: u32| {
        // The neighbouring steps count too, since no two holes start at quite the same depth.
        let near = (f64::from(index) - 1.0) * step_mm..(f64::from(index) + 2.0) * step_mm;
        let of_hole = |curve: &Vec<CurvePoint>| {
            curve
                .iter()
                .filter(|point| near.contains(&point.along))
                .filter_map(value)
                .reduce(Extent::union)
        };
        let holes: Vec<Extent> = curves.iter().filter_map(of_hole).collect();
        let all =
            holes.iter().copied().reduce(Extent::union).filter(|_| holes.len() >= MIN_HOLES)?;
        let middles = holes.iter().map(|extent| f64::midpoint(extent.min, extent.max));
        let centre = mean(middles.clone());
        let margin = (DEVIATIONS * mean(middles.map(|middle| (middle - centre).powi(2))).sqrt())
            .max(LEAST_MARGIN * peak);
        Some([all.min - margin, all.max + margin].map(|edge| (10.0 * edge).round() / 10.0))
    };
    (0..2 * STEPS as u32).map_while(step).collect()
}
