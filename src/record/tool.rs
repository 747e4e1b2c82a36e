//! What a tool has been through, and how much it has left.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::Hole;
use crate::signal::Material;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ToolHistory {
    pub tool: Option<String>,
    pub holes: u32,
    pub cut: BTreeMap<Material, Cut>,
    /// Of its latest holes that show wear, each with its count from 1.
    pub recent: Vec<(u32, Peaks)>,
    /// How many holes it made before wear took one over a limit, once that has happened.
    pub life: Option<u32>,
    /// The same for earlier tools of its kind.
    pub earlier_lives: Vec<u32>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Cut {
    pub holes: u32,
    pub depth_mm: f64,
}

/// A hole's peaks, with whatever besides wear decides them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Peaks {
    pub thrust_n: Option<f64>,
    pub temperature_c: Option<f64>,
    pub ambient_c: Option<f32>,
    /// Speed, feed, amplitude and oil flow.
    pub settings: [f32; 4],
    /// Stands for the profile's name, and so for the stack.
    pub profile: u32,
}

impl Peaks {
    pub fn of(hole: &Hole) -> Self {
        let it = hole.settings;
        Self {
            thrust_n: hole.peak_thrust_n,
            temperature_c: hole.peak_temperature_c,
            ambient_c: hole.ambient_c.map(|celsius| celsius as f32),
            settings: [it.speed, it.feed, it.amplitude, it.mql_flow].map(|value| value as f32),
            profile: crc32fast::hash(hole.profile.as_bytes()),
        }
    }
}

/// Whichever is met first ends a tool's life.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ToolLimits {
    pub thrust_n: Option<f64>,
    pub temperature_c: Option<f64>,
    pub holes: Option<u32>,
    pub cut_mm: BTreeMap<Material, f64>,
}

/// The holes that can be drilled before the first that passes a limit. `None` is no end in sight.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct HolesLeft {
    pub low: u32,
    pub likely: Option<u32>,
    pub high: Option<u32>,
    /// What sets `low`.
    pub by: LifeLimit,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LifeLimit {
    Thrust,
    Temperature,
    Holes,
    DepthCut,
    EarlierTools,
}

impl fmt::Display for LifeLimit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Thrust => "thrust",
            Self::Temperature => "temperature",
            Self::Holes => "its count of holes",
            Self::DepthCut => "its depth cut",
            Self::EarlierTools => "earlier tools",
        })
    }
}

impl fmt::Display for HolesLeft {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.low, self.likely) {
            (low, _) if self.high == Some(low) => write!(f, "{low}"),
            (low, Some(likely)) => write!(f, "{low} at worst, likely {likely}"),
            (low, None) => write!(f, "{low} at worst"),
        }
    }
}
