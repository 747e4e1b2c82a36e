//! Everything known about one slot, which the hole's tally and the alarms both read.

use super::detector::Progress;
use super::inputs::Known;
use crate::signal::{Role, SeparationState, Settings, Statistics, Timestamp};

#[derive(Debug, Clone)]
pub struct Slot {
    pub time: Timestamp,
    pub progress: Option<Progress>,
    /// Cutting with the whole point inside the stack.
    pub steady: bool,
    /// Tared.
    pub thrust_n: Option<Statistics>,
    /// Measured and predicted thrust, both smoothed over the passes of several flutes.
    pub smoothed_n: Option<(f64, f64)>,
    pub torque_nm: Option<f64>,
    pub temperature_c: Option<f64>,
    pub predicted_thrust_n: f64,
    pub predicted_temperature_c: Option<f64>,
    pub point: OperatingPoint,
    pub separation: SeparationState,
    pub contact_ratio: Option<f64>,
}

impl Slot {
    pub fn is_cutting(&self) -> bool {
        self.progress.is_some_and(|progress| progress.cutting)
    }
}

/// The settings in force, read where possible and otherwise planned.
#[derive(Debug, Clone)]
pub struct OperatingPoint {
    pub settings: Settings,
    /// Never reported.
    pub assumed: Vec<Role>,
    /// Reported once, but not lately.
    pub stale: Vec<Role>,
}

impl OperatingPoint {
    pub fn read(planned: Settings, known: impl Fn(Role) -> Known) -> Self {
        let mut point = Self { settings: planned, assumed: Vec::new(), stale: Vec::new() };
        for role in Settings::ROLES {
            match known(role) {
                // A spindle that turns the other way cuts just the same.
                Known::Fresh(value) if role == Role::Speed => point.settings.speed = value.abs(),
                Known::Fresh(value) => point.settings = point.settings.with(role, value),
                Known::Never => point.assumed.push(role),
                Known::Stale => point.stale.push(role),
            }
        }
        point
    }

    /// Whether separation can be told: none of its inputs is stale, and not all are assumed.
    pub fn tells_separation(&self) -> bool {
        !SeparationState::INPUTS.iter().any(|role| self.stale.contains(role))
            && !SeparationState::INPUTS.iter().all(|role| self.assumed.contains(role))
    }
}
