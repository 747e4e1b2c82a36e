//! What the channels say in one slot.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::signal::{Role, Setpoint, Settings, Statistics, Timestamp};

/// Why a channel's value is no measurement.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Doubt {
    Stale,
    /// It repeats one value, as a thermal camera does during its correction.
    Frozen,
    /// It is at the top of its range.
    Clipped,
    /// It is infinite, or a logger's code.
    Code,
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Evidence<T> {
    /// The channel has never reported.
    #[default]
    Absent,
    /// With the value, where that is still the least that the quantity reached.
    Doubted(Doubt, Option<T>),
    Seen(T),
}

impl<T> Evidence<T> {
    pub fn seen(self) -> Option<T> {
        match self {
            Self::Seen(value) => Some(value),
            Self::Absent | Self::Doubted(..) => None,
        }
    }

    /// What was seen, or the top of the range that was passed.
    pub fn at_least(self) -> Option<T> {
        match self {
            Self::Seen(value) => Some(value),
            Self::Doubted(_, value) => value,
            Self::Absent => None,
        }
    }

    pub fn doubt(&self) -> Option<Doubt> {
        match self {
            Self::Doubted(doubt, _) => Some(*doubt),
            Self::Absent | Self::Seen(_) => None,
        }
    }

    pub fn is_absent(&self) -> bool {
        matches!(self, Self::Absent)
    }

    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Evidence<U> {
        match self {
            Self::Absent => Evidence::Absent,
            Self::Doubted(doubt, value) => Evidence::Doubted(doubt, value.map(convert)),
            Self::Seen(value) => Evidence::Seen(convert(value)),
        }
    }

    /// Two slots as one, which is doubted if either is.
    fn join(self, later: Self, worse: impl FnOnce(T, T) -> T) -> Self {
        let doubt = self.doubt().or(later.doubt());
        let value = match (self.at_least(), later.at_least()) {
            (Some(first), Some(second)) => Some(worse(first, second)),
            (first, second) => first.or(second),
        };
        match doubt {
            Some(doubt) => Self::Doubted(doubt, value),
            None => value.map_or(Self::Absent, Self::Seen),
        }
    }
}

impl Evidence<Statistics> {
    pub fn mean(self) -> Option<f64> {
        self.seen().map(Statistics::mean)
    }
}

/// Forces are as measured, not tared.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Sample {
    pub time: Timestamp,
    /// Since the sample before.
    pub seconds: f64,
    /// When milling, the resultant in the plane.
    pub thrust_n: Evidence<Statistics>,
    /// The usual time between two values that are new.
    pub thrust_interval_s: f64,
    pub side_forces_n: [Option<f64>; 2],
    pub torque_nm: Option<f64>,
    pub depth_mm: Evidence<f64>,
    /// The highest in the slot.
    pub temperature_c: Evidence<f64>,
    pub temperature_interval_s: f64,
    /// In the order of [`Settings::ROLES`].
    pub settings: [Evidence<f64>; Settings::ROLES.len()],
    /// Whether speed, and feed, were reported in this very slot.
    pub motion_is_new: [bool; 2],
    /// What the devices say they were told, in the order of [`Setpoint::ALL`].
    pub told: [Option<f64>; Setpoint::ALL.len()],
    pub generator_phase_deg: Option<f64>,
    pub generator_fault: Evidence<bool>,
    pub mql_fault: Evidence<bool>,
    pub imager_saturated: Option<bool>,
    pub cycle_code: Option<f64>,
}

impl Sample {
    pub fn setting(&self, role: Role) -> Evidence<f64> {
        let index = Settings::ROLES.iter().position(|setting| *setting == role);
        index.map_or(Evidence::Absent, |index| self.settings[index])
    }

    /// Takes in the next sample, keeping the worse of the two in all that a hole is judged by.
    pub fn absorb(&mut self, later: &Self) {
        self.seconds += later.seconds;
        self.thrust_n = self.thrust_n.join(later.thrust_n, Statistics::union);
        self.depth_mm = self.depth_mm.join(later.depth_mm, f64::max);
        self.temperature_c = self.temperature_c.join(later.temperature_c, f64::max);
        for (held, later) in self.settings.iter_mut().zip(later.settings) {
            *held = held.join(later, f64::min);
        }
        self.motion_is_new = [0, 1].map(|at| self.motion_is_new[at] || later.motion_is_new[at]);
        self.generator_fault = self.generator_fault.join(later.generator_fault, |a, b| a || b);
        self.mql_fault = self.mql_fault.join(later.mql_fault, |a, b| a || b);
        self.imager_saturated = self.imager_saturated.max(later.imager_saturated);
    }
}
