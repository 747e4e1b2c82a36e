//! The constants that are fitted to measurements, and the conditions they were fitted in.

use serde::{Deserialize, Serialize};

use super::Process;
use super::bounds::{Impossible, within};
use crate::signal::{Material, Role, Settings};

/// A reading this close to a calibrated value, as a share of it, counts as that value.
pub const LEVEL_TOLERANCE: f64 = 0.05;

/// `[calibration.thermal]`
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Thermal {
    /// The share of the cutting power that heats the laminate.
    pub heat_share: f64,
    /// The weight of flank friction's power beside the cutting power.
    pub friction: f64,
    /// Likewise of the work that thrust does against the vibration.
    pub vibration: f64,
    /// Friction falls as the contact ratio to this power.
    pub contact_exponent: f64,
    /// The share of the heat that an unlimited flow of oil would take away.
    pub mql_cooling: f64,
    /// The flow, in ml/min, that gives half of that.
    pub mql_half_flow: f64,
    /// The share of the predicted rise that covers 95 % of held-out errors.
    pub band: f64,
    pub range: Range,
}

impl Thermal {
    pub(super) fn check(&self) -> Result<(), Impossible> {
        within(
            "calibration.thermal",
            [
                ("heat_share", self.heat_share, 0.0001..=10.0),
                ("friction", self.friction, 0.0..=100.0),
                ("vibration", self.vibration, 0.0..=10.0),
                ("contact_exponent", self.contact_exponent, 0.0..=10.0),
                ("mql_cooling", self.mql_cooling, 0.0..=0.95),
                ("mql_half_flow", self.mql_half_flow, 0.01..=100.0),
                ("band", self.band, 0.0..=100.0),
            ],
        )
    }
}

/// `[calibration.thrust]`
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Force {
    /// Multiplies the whole of the modelled force.
    pub scale: f64,
    /// The weight of the part that rubs beside the part that makes chips.
    pub rubbing: f64,
    /// The share of the prediction that covers 95 % of held-out errors.
    pub band: f64,
    /// Multiplies the modelled torque, if that was measured too.
    pub torque_scale: Option<f64>,
}

impl Force {
    pub const UNCALIBRATED: Self = Self { scale: 1.0, rubbing: 1.0, band: 0.0, torque_scale: None };

    pub(super) fn check(&self) -> Result<(), Impossible> {
        within(
            "calibration.thrust",
            [
                ("scale", self.scale, 0.001..=1000.0),
                ("rubbing", self.rubbing, 0.0..=100.0),
                ("band", self.band, 0.0..=100.0),
                ("torque_scale", self.torque_scale.unwrap_or(1.0), 0.001..=1000.0),
            ],
        )
    }
}

/// `[calibration.thermal.range]`: the values that were measured.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Range {
    pub diameter_mm: f64,
    pub thickness_mm: f64,
    pub materials: Vec<Material>,
    pub speed: Vec<f64>,
    pub feed: Vec<f64>,
    pub amplitude: Vec<f64>,
    pub mql_flow: Vec<f64>,
}

impl Range {
    pub const ROLES: [Role; 4] = [Role::Speed, Role::Feed, Role::Amplitude, Role::MqlFlow];

    pub fn levels(&self, role: Role) -> &[f64] {
        match role {
            Role::Speed => &self.speed,
            Role::Feed => &self.feed,
            Role::Amplitude => &self.amplitude,
            Role::MqlFlow => &self.mql_flow,
            _ => &[],
        }
    }

    /// The stretches of a setting that count as calibrated. The response to amplitude and to flow
    /// is an assumed curve, so two levels of those say nothing of what lies between.
    pub fn stretches(&self, role: Role) -> Vec<[f64; 2]> {
        let levels = self.levels(role).iter().map(|level| [*level; 2]);
        if matches!(role, Role::Speed | Role::Feed) || levels.len() >= 3 {
            levels.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).into_iter().collect()
        } else {
            levels.collect()
        }
    }

    pub fn covers_geometry(&self, process: &Process) -> bool {
        is_near(process.tool.diameter_mm, self.diameter_mm)
            && is_near(process.thickness_mm(), self.thickness_mm)
            && process.layers.iter().map(|layer| &layer.material).eq(&self.materials)
    }

    /// The settings that lie outside.
    pub fn exceeded_by(&self, settings: &Settings) -> impl Iterator<Item = Role> {
        Self::ROLES.into_iter().filter(|role| {
            let value = settings.get(*role).unwrap_or_default();
            let mut stretches = self.stretches(*role).into_iter();
            !stretches.any(|[low, high]| is_near(value, value.max(low).min(high)))
        })
    }
}

/// A device at rest seldom reads exactly zero, so the tolerance has a floor.
pub fn is_near(value: f64, level: f64) -> bool {
    (value - level).abs() <= LEVEL_TOLERANCE * level.max(1.0)
}
