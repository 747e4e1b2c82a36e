//! What the monitor knows at one moment.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::model::Forecast;
use super::plan::Target;
use super::readiness::{Obstacle, Requirement, Subject};
use super::signals::Reading;
use crate::config::profile::Profile;
use crate::config::schedule::Zone;
use crate::record::{Advice, Alarm, CutLayer, HolesLeft, LinkState};
use crate::signal::{
    Extent, Material, Phase, Role, SeparationState, Setpoint, Settings, Timestamp,
};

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
    /// It only stands in for that of a job that is not known.
    pub stand_in: bool,
    /// The name of a profile that waits for the next hole.
    pub next_profile: Option<String>,
    pub part: Option<String>,
    pub tool: Option<String>,
    pub hole_id: Option<String>,
    /// What the tool has made, over all sessions, and what it has left.
    pub tool_holes: u32,
    pub holes_left: Option<HolesLeft>,
    pub readings: Vec<Reading>,
    pub links: BTreeMap<String, LinkState>,
    /// The idle level that is subtracted from thrust.
    pub tare_n: Option<f64>,
    pub holes_done: u32,
    pub hole: Option<HoleSoFar>,
    pub phase: Phase,
    /// The tool may be cutting unseen, so the set-points are held at their cutting values.
    pub holds_cutting_values: bool,
    pub zone: Zone,
    /// The operating point that predictions use.
    pub settings: Option<Settings>,
    /// Which of `settings` come from the profile, for want of a fresh reading in a cut.
    pub assumed: Vec<Role>,
    pub separation: SeparationState,
    pub contact_ratio: Option<f64>,
    /// Without a chosen profile, only those that are set by hand.
    pub targets: BTreeMap<Setpoint, Target>,
    /// Every alarm that is not cleared, the most urgent first.
    pub alarms: Vec<Alarm>,
    pub advice: Advice,
    /// Empty for a file.
    pub readiness: Vec<Requirement>,
}

impl State {
    /// Why the cell is not ready, row by row.
    pub fn obstacles(&self) -> impl Iterator<Item = (Subject, &Obstacle)> {
        self.readiness.iter().filter_map(|row| Some((row.name, row.cause.as_ref()?)))
    }

    /// Why an operator cannot clear the hold now.
    pub fn refusal_to_clear(&self) -> Option<String> {
        let mut obstacles = self.obstacles();
        let Some((_, cause)) = obstacles.next() else {
            let none = "there is no hold to clear; the advice is to go";
            return (!self.advice.stops()).then(|| none.to_owned());
        };
        let others = obstacles.map(|(name, _)| name.to_string()).reduce(|a, b| format!("{a}, {b}"));
        Some(format!(
            "the hold cannot be cleared while the cell is not ready; {cause}: {}{}",
            cause.remedy(),
            others.map_or_else(String::new, |names| format!(". Also not ready: {names}"))
        ))
    }

    /// What to ask before `new` takes the place of the profile in force, while a part is named.
    pub fn loosening(&self, in_force: &Profile, new: &Profile) -> Option<String> {
        let (part, loosened) = (self.part.as_ref()?, new.loosened_since(in_force));
        (!loosened.is_empty()).then(|| {
            let limits = loosened.iter().join(", ");
            format!("This loosens a limit while part {part} is open: {limits}. That will stand beside its result.")
        })
    }

    pub fn reading(&self, role: Role) -> Option<&Reading> {
        self.readings.iter().find(|reading| reading.channel.role == Some(role))
    }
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
