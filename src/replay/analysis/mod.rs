//! What a technician asks of recorded holes: what if, how to tune, how they compare, how they wear.

mod calibrate;
mod reference;
mod spectrum;
#[cfg(test)]
mod tests;
mod tune;
mod wear;
mod what_if;
mod window;

pub use calibrate::{Calibrated, calibrate, calibrate_on, observations};
pub use reference::{Axis, CurvePoint, curve, learn_reference};
pub use spectrum::{Spectrum, spectrum};
pub use tune::{Breach, Goal, Judged, Objective, Tuned, judge, tune};
pub use wear::{Trend, Wear, wear};
pub use what_if::{WhatIf, what_if};
pub use window::{Window, window};

use crate::config::document::ConfigError;
use crate::config::profile::Profile;
use crate::fit::course::Course;
use crate::fit::mean;
use crate::physics::calibration::is_near;
use crate::record::Hole;
use crate::signal::Settings;

/// The profile's schedule, if the hole's means say that the devices followed it. They need not
/// have: the service may have been without control, or a manual value may have held.
fn followed_course(profile: &Profile, hole: &Hole) -> Option<Course> {
    let course =
        Course::new(&profile.process, |depth_mm| profile.settings_at(profile.settings, depth_mm));
    let steps = course.steps(profile.settings);
    let agrees = |value: fn(&Settings) -> f64| {
        let planned = mean(steps.iter().map(value));
        // Nearer to the plan than to any one of its values.
        let nearest = steps
            .iter()
            .map(|step| (value(step) - value(&hole.settings)).abs())
            .fold(f64::INFINITY, f64::min);
        let is_flat = steps.iter().all(|step| value(step) == value(&steps[0]));
        let off = (value(&hole.settings) - planned).abs();
        if is_flat { is_near(value(&hole.settings), planned) } else { off < nearest }
    };
    let varies = steps.iter().any(|step| *step != steps[0]);
    (varies && agrees(|settings| settings.amplitude) && agrees(|settings| settings.mql_flow))
        .then_some(course)
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum AnalysisError {
    #[error(transparent)]
    Profile(#[from] ConfigError),
    /// The data or the limits do not allow it; the text says why, and what would.
    #[error("{0}")]
    Refused(String),
}
