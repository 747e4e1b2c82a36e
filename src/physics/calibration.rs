//! The constants that are fitted to measurements, and the conditions they were fitted in.

use serde::{Deserialize, Serialize};

use super::Process;
use super::bounds::{Impossible, within};
use crate::signal::{Material, Role, Settings};

/// A reading this close to a calibrated value, as a share of it, counts as that value.
const LEVEL_TOLERANCE: f64 = 0.05;

/// `[calibration.thermal]`
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Thermal {
    #[serde(default)]
    pub fitted_to: String,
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
        )?;
        let is_ordered = |[low, high]: &[f64; 2]| 0.0 <= *low && low <= high && high.is_finite();
        let layers = || (0..self.range.layers.len()).map(Some).chain([None]);
        let is_sound =
            |role| layers().flat_map(|it| self.range.stretches(role, it)).all(is_ordered);
        match Range::ROLES.into_iter().find(|role| !is_sound(*role)) {
            None => Ok(()),
            Some(role) => Err(Impossible::new(
                format!("calibration.thermal.range.{role}"),
                "give stretches of [lowest, highest], neither below 0",
            )),
        }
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
    /// The highest sample of a hole, over the modelled peak, which has no ripple or noise.
    #[serde(default = "no_crest")]
    pub crest: f64,
    /// Multiplies the modelled torque, if that was measured too.
    pub torque_scale: Option<f64>,
}

fn no_crest() -> f64 {
    Force::UNCALIBRATED.crest
}

impl Force {
    pub const UNCALIBRATED: Self =
        Self { scale: 1.0, rubbing: 1.0, band: 0.0, crest: 1.0, torque_scale: None };

    pub(super) fn check(&self) -> Result<(), Impossible> {
        within(
            "calibration.thrust",
            [
                ("scale", self.scale, 0.001..=1000.0),
                ("rubbing", self.rubbing, 0.0..=100.0),
                ("band", self.band, 0.0..=100.0),
                ("crest", self.crest, 0.1..=100.0),
                ("torque_scale", self.torque_scale.unwrap_or(1.0), 0.001..=1000.0),
            ],
        )
    }
}

/// `[calibration.thermal.range]`: where the constants hold, as stretches from lowest to highest.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Range {
    pub diameter_mm: f64,
    pub flutes: u32,
    pub point_angle_deg: f64,
    pub conductivity_w_m_k: f64,
    /// Counts only with vibration.
    pub frequency: f64,
    pub thickness_mm: f64,
    pub materials: Vec<Material>,
    pub speed: Vec<[f64; 2]>,
    pub feed: Vec<[f64; 2]>,
    pub amplitude: Vec<[f64; 2]>,
    pub mql_flow: Vec<[f64; 2]>,
    /// For a stack: what one layer was cut at says nothing of another.
    #[serde(default, skip_serializing_if = "Vec::is_empty", rename = "layer")]
    pub layers: Vec<LayerRange>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LayerRange {
    pub speed: Vec<[f64; 2]>,
    pub feed: Vec<[f64; 2]>,
}

impl Range {
    pub const ROLES: [Role; 4] = [Role::Speed, Role::Feed, Role::Amplitude, Role::MqlFlow];

    /// In the layer of that index, or else anywhere.
    pub fn stretches(&self, role: Role, layer: Option<usize>) -> &[[f64; 2]] {
        let own = layer.and_then(|index| self.layers.get(index));
        match role {
            Role::Speed => own.map_or(&self.speed, |own| &own.speed),
            Role::Feed => own.map_or(&self.feed, |own| &own.feed),
            Role::Amplitude => &self.amplitude,
            Role::MqlFlow => &self.mql_flow,
            _ => &[],
        }
    }

    pub fn covers_geometry(&self, process: &Process) -> bool {
        is_near(process.tool.diameter_mm, self.diameter_mm)
            && process.tool.flutes == self.flutes
            && is_near(process.tool.point_angle.degrees(), self.point_angle_deg)
            && is_near(process.laminate.conductivity_w_m_k, self.conductivity_w_m_k)
            && is_near(process.thickness_mm(), self.thickness_mm)
            && process.layers.iter().map(|layer| &layer.material).eq(&self.materials)
    }

    /// The settings that lie outside.
    pub fn exceeded_by(
        &self,
        settings: &Settings,
        layer: Option<usize>,
    ) -> impl Iterator<Item = Role> {
        let is_retuned =
            !is_near(settings.amplitude, 0.0) && !is_near(settings.frequency, self.frequency);
        let outside = Self::ROLES.into_iter().filter(move |role| {
            let value = settings.get(*role).unwrap_or_default();
            let mut stretches = self.stretches(*role, layer).iter();
            !stretches.any(|[low, high]| is_near(value, value.max(*low).min(*high)))
        });
        outside.chain(is_retuned.then_some(Role::Frequency))
    }
}

/// A device at rest seldom reads exactly zero, so the tolerance has a floor.
pub fn is_near(value: f64, level: f64) -> bool {
    (value - level).abs() <= LEVEL_TOLERANCE * level.max(1.0)
}
