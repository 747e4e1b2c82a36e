//! The parts of a profile that say what is acceptable, and how holes are told from idling.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::document::{ConfigError, Document};
use crate::signal::{CheckName, Extent, Material, Role, Settings};

/// `[limits]`
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limits {
    /// Where the resin's glass transition starts.
    pub temperature_c: f64,
    /// Where it ends; drawn as a band.
    pub glass_transition_end_c: f64,
    /// How far under `temperature_c` the first warning comes.
    pub temperature_margin_c: f64,
    pub thrust_n: Option<f64>,
    /// The most thrust at the exit, as found on coupons.
    pub delamination_n: Option<f64>,
    /// The most that the tool may meet above the surface. By default a share of the hole's own.
    pub surface_thrust_n: Option<f64>,
    /// How far the robot may be from the recipe, as a share of it.
    pub speed_tolerance: f64,
    pub feed_tolerance: f64,
    /// How far oil, air and vibration may fall short of what is due, as a share of it.
    pub delivery_tolerance: f64,
    pub thickness_tolerance_mm: Option<f64>,
    /// `tune` allows for a tool that takes this share more thrust than the calibrated one.
    pub wear_allowance: Option<f64>,
    /// The most holes that one tool may make, and the most depth that it may cut in each material.
    pub tool_holes: Option<u32>,
    pub tool_cut_mm: BTreeMap<Material, f64>,
    /// Checks that this cell has no sensor for.
    pub waive: Vec<CheckName>,
    /// Whether losing separation is a fault.
    pub separation_wanted: bool,
    /// How far measured temperature may stray from predicted.
    pub drift_c: f64,
    /// How far measured thrust may stray from a calibrated prediction, as a share of it.
    pub drift_thrust: f64,
    /// How far the generator may run from the profile's frequency.
    pub detuning_hz: f64,
    /// The ranges that `tune` searches and that the schedule and the guard keep to.
    pub speed: Option<[f64; 2]>,
    pub feed: Option<[f64; 2]>,
    pub amplitude: Option<[f64; 2]>,
    pub mql_flow: Option<[f64; 2]>,
}

impl Limits {
    /// The lowest and highest value of a setting, where the profile gives them.
    pub fn range(&self, role: Role) -> Option<[f64; 2]> {
        match role {
            Role::Speed => self.speed,
            Role::Feed => self.feed,
            Role::Amplitude => self.amplitude,
            Role::MqlFlow => self.mql_flow,
            _ => None,
        }
    }

    /// Every range that the profile gives.
    pub fn ranges(&self) -> impl Iterator<Item = (Role, [f64; 2])> {
        Settings::ROLES.into_iter().filter_map(|role| Some((role, self.range(role)?)))
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            temperature_c: 150.0,
            glass_transition_end_c: 180.0,
            temperature_margin_c: 4.0,
            thrust_n: None,
            delamination_n: None,
            surface_thrust_n: None,
            speed_tolerance: 0.1,
            feed_tolerance: 0.1,
            delivery_tolerance: 0.3,
            thickness_tolerance_mm: None,
            wear_allowance: None,
            tool_holes: None,
            tool_cut_mm: BTreeMap::new(),
            waive: Vec::new(),
            separation_wanted: false,
            drift_c: 25.0,
            drift_thrust: 0.3,
            detuning_hz: 500.0,
            speed: None,
            feed: None,
            amplitude: None,
            mql_flow: None,
        }
    }
}

/// `[guard]`: raises and lowers MQL flow, within `limits.mql_flow`, to follow the forecast.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Guard {
    pub enabled: bool,
    /// Flow rises when the forecast comes this close to the limit.
    pub raise_within_c: f64,
    /// Flow falls after a hole that stayed this far under the limit.
    pub lower_beyond_c: f64,
    /// In ml/min.
    pub step: f64,
}

impl Default for Guard {
    fn default() -> Self {
        Self { enabled: false, raise_within_c: 6.0, lower_beyond_c: 14.0, step: 0.5 }
    }
}

/// `[detection]`: finding holes from thrust alone.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Detection {
    /// The least rise over the idle level that counts as cutting. Noise raises it.
    pub min_thrust_n: f64,
    /// A shorter pause is a peck; a longer one ends the hole.
    pub peck_gap_s: f64,
}

impl Default for Detection {
    fn default() -> Self {
        Self { min_thrust_n: 1.5, peck_gap_s: 1.0 }
    }
}

/// `[reference]`: the band that good holes kept to, in steps of depth from the surface.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reference {
    pub step_mm: f64,
    /// Lowest and highest in each step.
    #[serde(default)]
    pub thrust_n: Vec<[f64; 2]>,
    #[serde(default)]
    pub temperature_c: Vec<[f64; 2]>,
}

impl Reference {
    pub fn thrust_at(&self, depth_mm: f64) -> Option<Extent> {
        self.band_at(&self.thrust_n, depth_mm)
    }

    pub fn temperature_at(&self, depth_mm: f64) -> Option<Extent> {
        self.band_at(&self.temperature_c, depth_mm)
    }

    fn band_at(&self, band: &[[f64; 2]], depth_mm: f64) -> Option<Extent> {
        let [min, max] = *band.get((depth_mm / self.step_mm) as usize)?;
        (depth_mm >= 0.0).then_some(Extent { min, max })
    }
}

/// Checks the four tables of this file against each other and against good sense.
pub fn check(
    document: &Document,
    limits: &Limits,
    guard: &Guard,
    detection: &Detection,
    reference: Option<&Reference>,
) -> Result<(), ConfigError> {
    document.check_above_zero([
        ("limits.temperature_c", Some(limits.temperature_c)),
        ("limits.glass_transition_end_c", Some(limits.glass_transition_end_c)),
        ("limits.temperature_margin_c", Some(limits.temperature_margin_c)),
        ("limits.thrust_n", limits.thrust_n),
        ("limits.delamination_n", limits.delamination_n),
        ("limits.surface_thrust_n", limits.surface_thrust_n),
        ("limits.speed_tolerance", Some(limits.speed_tolerance)),
        ("limits.feed_tolerance", Some(limits.feed_tolerance)),
        ("limits.delivery_tolerance", Some(limits.delivery_tolerance)),
        ("limits.thickness_tolerance_mm", limits.thickness_tolerance_mm),
        ("limits.wear_allowance", limits.wear_allowance),
        ("limits.tool_holes", limits.tool_holes.map(f64::from)),
        ("limits.drift_c", Some(limits.drift_c)),
        ("limits.drift_thrust", Some(limits.drift_thrust)),
        ("limits.detuning_hz", Some(limits.detuning_hz)),
        ("guard.raise_within_c", Some(guard.raise_within_c)),
        ("guard.lower_beyond_c", Some(guard.lower_beyond_c)),
        ("guard.step", Some(guard.step)),
        ("detection.min_thrust_n", Some(detection.min_thrust_n)),
        ("detection.peck_gap_s", Some(detection.peck_gap_s)),
        ("reference.step_mm", reference.map(|reference| reference.step_mm)),
    ])?;
    for (material, most_mm) in &limits.tool_cut_mm {
        document
            .check_above_zero([(&*format!("limits.tool_cut_mm.{material}"), Some(*most_mm))])?;
    }
    for (key, share) in [
        ("limits.speed_tolerance", limits.speed_tolerance),
        ("limits.feed_tolerance", limits.feed_tolerance),
        ("limits.delivery_tolerance", limits.delivery_tolerance),
    ] {
        if share >= 1.0 {
            return Err(document.error_at(key, "give a share under 1, such as 0.1 for 10 %"));
        }
    }
    if let Some(name) = limits.waive.iter().find(|name| !name.can_be_waived()) {
        let problem = format!("no hole is ok without `{name}`; take it out of the list");
        return Err(document.error_at("limits.waive", problem));
    }
    for (role, [low, high]) in limits.ranges() {
        if !(0.0 <= low && low <= high && high.is_finite()) {
            let key = format!("limits.{role}");
            return Err(document.error_at(&key, "give [lowest, highest], neither below 0"));
        }
    }
    if guard.lower_beyond_c <= guard.raise_within_c {
        let problem = "the guard would hunt; make it larger than `raise_within_c`";
        return Err(document.error_at("guard.lower_beyond_c", problem));
    }
    if guard.enabled && limits.mql_flow.is_none() {
        let problem = "the guard needs bounds; add `mql_flow = [lowest, highest]` under [limits]";
        return Err(document.error_at("guard.enabled", problem));
    }
    Ok(())
}
