//! Alarms and their states, after ISA-18.2.

use std::fmt;

use serde::de::value::StrDeserializer;
use serde::{Deserialize, Serialize};

use crate::signal::Timestamp;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Alarm {
    /// The name of `cause`.
    pub name: String,
    pub cause: AlarmKind,
    pub priority: Priority,
    pub state: AlarmState,
    pub raised: Timestamp,
    pub hole: Option<u32>,
    /// What is wrong, with the figures.
    pub message: String,
    /// What to do about it.
    pub remedy: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AlarmKind {
    TemperatureOver,
    TemperatureForecast,
    TemperatureNear,
    ThrustOver,
    OutsideReference,
    ModelDrift,
    SeparationLost,
    MqlFlowLost,
    MqlPressureLost,
    GeneratorFault,
    OffResonance,
    ToolBroken,
    ToolLife,
    Chatter,
    ImagerSaturated,
    DeviceSilent,
    DiskSpace,
    AdviceIgnored,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Priority {
    Low,
    Medium,
    High,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AlarmState {
    /// Present and not acknowledged.
    Active,
    /// Present and acknowledged.
    Acknowledged,
    /// Gone, but nobody has acknowledged it.
    Returned,
    Shelved,
    /// Gone and acknowledged. Seen only in the history.
    Cleared,
}

impl AlarmKind {
    /// The fault, in a technician's words.
    pub fn title(self) -> &'static str {
        match self {
            Self::TemperatureOver => "hole too hot",
            Self::TemperatureForecast => "hole will overheat",
            Self::TemperatureNear => "hole nearly too hot",
            Self::ThrustOver => "thrust too high",
            Self::OutsideReference => "unlike the good holes",
            Self::ModelDrift => "not as predicted",
            Self::SeparationLost => "edge no longer lifts",
            Self::MqlFlowLost => "oil flow lost",
            Self::MqlPressureLost => "air pressure lost",
            Self::GeneratorFault => "generator fault",
            Self::OffResonance => "generator out of tune",
            Self::ToolBroken => "tool broken",
            Self::ToolLife => "tool nearly worn out",
            Self::ImagerSaturated => "imager out of range",
            Self::DeviceSilent => "device silent",
            Self::Chatter => "chatter",
            Self::DiskSpace => "disk nearly full",
            Self::AdviceIgnored => "robot ignores the hold",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::deserialize(StrDeserializer::<serde::de::value::Error>::new(name)).ok()
    }
}

impl fmt::Display for AlarmKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for Priority {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for AlarmState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
