//! What the monitor knows at one moment.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::config::schedule::Zone;
use crate::record::{Alarm, CutLayer, LinkState};
use crate::signal::{
    Channel, Extent, Material, Role, SeparationState, Setpoint, Settings, Timestamp,
};

/// The monitor works in slots of this length.
pub const SLOT_S: f64 = 0.01;

/// One slot of the charts. `None` is a gap.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct TracePoint {
    pub time: Timestamp,
    pub hole: Option<u32>,
    /// Measured; or without a depth channel, derived from feed and time in the cut.
    pub depth_mm: Option<f64>,
    /// Tared. When milling, the resultant of the forces in the plane.
    pub thrust_n: Option<Extent>,
    pub predicted_thrust_n: Option<f64>,
    pub temperature_c: Option<f64>,
    pub predicted_temperature_c: Option<f64>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct State {
    pub time: Timestamp,
    pub simulated: bool,
    /// The name of the profile in force.
    pub profile: String,
    /// The name of a profile that waits for the next hole.
    pub next_profile: Option<String>,
    pub part: Option<String>,
    pub tool: Option<String>,
    pub readings: Vec<Reading>,
    pub links: BTreeMap<String, LinkState>,
    /// The idle level that is subtracted from thrust.
    pub tare_n: Option<f64>,
    pub holes_done: u32,
    pub hole: Option<HoleSoFar>,
    pub zone: Zone,
    /// The operating point that predictions use.
    pub settings: Option<Settings>,
    /// Which of `settings` come from the profile, for want of a fresh reading in a cut.
    pub assumed: Vec<Role>,
    pub separation: SeparationState,
    pub contact_ratio: Option<f64>,
    pub targets: BTreeMap<Setpoint, Target>,
    /// Every alarm that is not cleared, the most urgent first.
    pub alarms: Vec<Alarm>,
}

impl State {
    pub fn reading(&self, role: Role) -> Option<&Reading> {
        self.readings.iter().find(|reading| reading.channel.role == Some(role))
    }
}

/// A channel's latest value, as measured.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    pub channel: Channel,
    pub value: f64,
    pub age_s: f64,
    pub stale: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct HoleSoFar {
    pub number: u32,
    pub start: Timestamp,
    pub depth_mm: f64,
    /// False when depth is derived from feed and time.
    pub depth_measured: bool,
    pub peak_thrust_n: Option<f64>,
    pub peak_temperature_c: Option<f64>,
    pub forecast: Option<Forecast>,
    /// The layers met so far, the one being cut last.
    pub layers: Vec<CutLayer>,
    /// What the forces say is being cut, where the profile has a material map.
    pub material: Option<Material>,
    /// The latest points on the material map, as (K_c, K_r).
    pub signatures: Vec<(f64, f64)>,
}

/// The rest of the hole, if nothing is changed: the model, scaled to what was measured so far.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Forecast {
    pub peak_c: f64,
    /// The model's held-out error, as ± kelvin.
    pub band_c: f64,
    pub extrapolated: bool,
    pub path: Vec<ForecastPoint>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct ForecastPoint {
    pub time: Timestamp,
    pub depth_mm: f64,
    pub temperature_c: f64,
}

/// The value that a set-point should have now, and who says so.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Target {
    pub value: f64,
    pub source: TargetSource,
}

impl Target {
    pub fn held_by(&self) -> Option<&str> {
        match &self.source {
            TargetSource::Manual(user) => Some(user),
            TargetSource::Schedule | TargetSource::Guard => None,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TargetSource {
    Schedule,
    Guard,
    /// Held by this user until released.
    Manual(String),
}
