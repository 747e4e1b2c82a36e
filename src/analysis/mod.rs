//! What a technician asks of recorded holes: what if, how to tune, how they compare.

mod as_drilled;
mod calibrate;
mod idle;
mod judge;
mod recipe;
mod reference;
mod spectrum;
#[cfg(test)]
mod tests;
mod tune;
mod what_if;
mod window;

pub use calibrate::{Calibrated, calibrate, calibrate_on, observations};
pub use idle::idle_settings;
pub use judge::{Breach, Judged, judge};
pub use reference::{Axis, CurvePoint, curve, learn_reference};
pub use spectrum::spectrum;
pub use tune::{Goal, Objective, Tuned, tune};
pub use what_if::{WhatIf, what_if};
pub use window::{Plane, Window, window};

use crate::config::document::ConfigError;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum AnalysisError {
    #[error(transparent)]
    Profile(#[from] ConfigError),
    /// The data or the limits do not allow it; the text says why, and what would.
    #[error("{0}")]
    Refused(String),
}
