//! The quantities that a technician chooses, and the states that follow from them.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Role;

/// One operating point, each value in the unit of the role of the same name.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    pub speed: f64,
    pub feed: f64,
    pub amplitude: f64,
    pub frequency: f64,
    pub mql_flow: f64,
    pub mql_pressure: f64,
}

impl Settings {
    pub const ROLES: [Role; 6] = [
        Role::Speed,
        Role::Feed,
        Role::Amplitude,
        Role::Frequency,
        Role::MqlFlow,
        Role::MqlPressure,
    ];

    pub fn get(mut self, role: Role) -> Option<f64> {
        self.get_mut(role).copied()
    }

    pub fn get_mut(&mut self, role: Role) -> Option<&mut f64> {
        match role {
            Role::Speed => Some(&mut self.speed),
            Role::Feed => Some(&mut self.feed),
            Role::Amplitude => Some(&mut self.amplitude),
            Role::Frequency => Some(&mut self.frequency),
            Role::MqlFlow => Some(&mut self.mql_flow),
            Role::MqlPressure => Some(&mut self.mql_pressure),
            _ => None,
        }
    }

    /// The same point with one value changed. A role that is no setting changes nothing.
    #[must_use]
    pub fn with(mut self, role: Role, value: f64) -> Self {
        if let Some(held) = self.get_mut(role) {
            *held = value;
        }
        self
    }
}

/// What drillscope may command. Speed and feed belong to the robot's own program.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Setpoint {
    Amplitude,
    MqlFlow,
    MqlPressure,
}

impl Setpoint {
    pub const ALL: [Self; 3] = [Self::Amplitude, Self::MqlFlow, Self::MqlPressure];

    /// What the device is doing.
    pub fn role(self) -> Role {
        match self {
            Self::Amplitude => Role::Amplitude,
            Self::MqlFlow => Role::MqlFlow,
            Self::MqlPressure => Role::MqlPressure,
        }
    }

    /// What the device says it was told. Where that is reported, it is the read-back.
    pub fn echo_role(self) -> Role {
        match self {
            Self::Amplitude => Role::AmplitudeSetpoint,
            Self::MqlFlow => Role::MqlFlowSetpoint,
            Self::MqlPressure => Role::MqlPressureSetpoint,
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|setpoint| setpoint.role().name() == name)
    }
}

impl fmt::Display for Setpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.role().fmt(f)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Material {
    Cfrp,
    #[serde(alias = "aluminum")]
    Aluminium,
    Titanium,
    Ceramic,
    Unknown,
}

impl fmt::Display for Material {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// Whether the cutting edge leaves the material in each cycle of the vibration.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SeparationState {
    /// No vibration.
    Off,
    Continuous,
    Separating,
    /// An input is stale.
    #[default]
    Unknown,
}

impl SeparationState {
    /// The settings that it depends on.
    pub const INPUTS: [Role; 3] = [Role::Speed, Role::Feed, Role::Amplitude];
}

impl fmt::Display for SeparationState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
