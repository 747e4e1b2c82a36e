//! Everything known about one slot, and how far it is from what it should be.

use serde::{Deserialize, Serialize};

use super::OperatingPoint;
use crate::config::profile::Profile;
use crate::monitor::phase::Place;
use crate::monitor::signals::Sample;
use crate::signal::{Extent, Phase, Role, SeparationState, Settings, Statistics};

const OFF_RESONANCE_DEGREES: f64 = 30.0;
/// Until the tool is this far through, the imager's lag outweighs any real difference.
const SETTLED_SHARE: f64 = 0.5;
/// Nearer the back than this, a stack thinner than the profile says would look like air.
const SURELY_INSIDE_SHARE: f64 = 0.8;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Moment {
    pub sample: Sample,
    pub place: Place,
    pub point: OperatingPoint,
    /// What the schedule, the guard or a technician asked for.
    pub due: Settings,
    /// The share of its feed that the robot has been advised to keep to.
    pub feed_override: f64,
    pub temperature_limit_c: f64,
    /// The strongest that is not the spindle's, in the last half second of the cut.
    pub vibration: Option<Vibration>,
    /// Cutting with the whole point inside the stack.
    pub steady: bool,
    pub predicted_thrust_n: f64,
    pub predicted_temperature_c: Option<f64>,
    /// Tared thrust and that of a sound tool, both smoothed over the passes of several flutes.
    pub smoothed_n: Option<(f64, Option<f64>)>,
    /// With less, the tool is cutting air.
    pub least_thrust_n: f64,
    pub separation: SeparationState,
    pub contact_ratio: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Vibration {
    pub frequency_hz: f64,
    /// Zero to peak.
    pub amplitude_n: f64,
    /// It is strong beside the thrust, and has lasted.
    pub is_chatter: bool,
}

/// A measurement beside what it should be.
#[derive(Debug, Clone, Copy)]
pub struct Stray {
    pub role: Role,
    pub value: f64,
    pub expected: Extent,
}

impl Moment {
    pub fn is_cutting(&self) -> bool {
        self.place.phase.is_cutting()
    }

    /// Whether the drill's point, and not its countersink, is in the material.
    pub fn is_drilling(&self) -> bool {
        matches!(self.place.phase, Phase::Cut | Phase::BreakThrough)
    }

    /// Tared, or as measured while there is no zero. A clipped force is at least this.
    pub fn thrust_n(&self) -> Option<Statistics> {
        Some(self.sample.thrust_n.at_least()?.shifted(-self.place.zero_n.unwrap_or(0.0)))
    }

    pub fn torque_nm(&self) -> Option<f64> {
        Some((self.sample.torque_nm? - self.place.torque_zero_nm.unwrap_or(0.0)).abs())
    }

    pub fn temperature_c(&self) -> Option<f64> {
        self.sample.temperature_c.at_least()
    }

    /// How far through the stack the tool is, while it cuts with its whole point.
    fn steady_share(&self, profile: &Profile) -> Option<f64> {
        let depth_mm = self.place.depth_mm.filter(|_| self.steady && !profile.stand_in)?;
        Some(depth_mm / profile.process.thickness_mm())
    }

    /// The thrust, where the tool must be in material.
    pub fn thrust_inside_n(&self, profile: &Profile) -> Option<f64> {
        let is_inside = self.steady_share(profile).is_some_and(|share| share < SURELY_INSIDE_SHARE);
        let dwells = self.sample.setting(Role::Feed).seen() == Some(0.0);
        let is_known = self.place.depth_measured && self.place.zero_n.is_some() && !dwells;
        self.sample.thrust_n.seen()?;
        self.thrust_n().filter(|_| is_inside && is_known).map(Statistics::mean)
    }

    /// Whether the generator is off resonance, as far as it tells.
    pub fn is_detuned(&self, profile: &Profile) -> Option<bool> {
        let detuning_hz = self.detuning_hz(profile).filter(|_| !profile.stand_in);
        let signs = [
            detuning_hz.map(|detuning_hz| detuning_hz.abs() > profile.limits.detuning_hz),
            self.sample.generator_phase_deg.map(|phase| phase.abs() > OFF_RESONANCE_DEGREES),
        ];
        let is_off = signs.into_iter().flatten().reduce(|a, b| a || b)?;
        Some(is_off && self.is_vibrating())
    }

    pub fn detuning_hz(&self, profile: &Profile) -> Option<f64> {
        Some(self.sample.setting(Role::Frequency).seen()? - profile.settings.frequency)
    }

    pub fn is_vibrating(&self) -> bool {
        self.point.settings.amplitude > 0.0
    }

    /// Whether the edge stays in the material where the profile wants it to lift.
    pub fn lacks_separation(&self, profile: &Profile) -> Option<bool> {
        match self.separation {
            // A zone for which the schedule turns the vibration off wants no separation.
            _ if !profile.limits.separation_wanted || self.due.amplitude == 0.0 => Some(false),
            SeparationState::Unknown => None,
            state => self.steady.then_some(state != SeparationState::Separating),
        }
    }

    /// `None` where the model cannot be held against the cut, and otherwise what is far from it.
    pub fn drift(&self, profile: &Profile) -> Option<Option<Stray>> {
        let is_settled = self.steady_share(profile)? > SETTLED_SHARE;
        let compare = |role, (value, expected): (f64, f64), allowed: f64| {
            let stray = Stray { role, value, expected: Extent::of(expected) };
            ((value - expected).abs() > allowed).then_some(stray)
        };
        // In a stack, an interface that is not where the profile says would look like drift.
        let force = (self.smoothed_n.filter(|_| profile.process.layers.len() == 1))
            .and_then(|(measured_n, sound_n)| Some((measured_n, sound_n?)))
            .map(|pair| compare(Role::Thrust, pair, profile.limits.drift_thrust * pair.1));
        let heat = (self.sample.temperature_c.seen().zip(self.predicted_temperature_c))
            .map(|pair| compare(Role::Temperature, pair, profile.limits.drift_c));
        // Early in the hole, thrust that agrees does not clear a drift that temperature showed.
        force.filter(Option::is_some).or(heat.or(force).filter(|_| is_settled))
    }

    /// What lies outside the band that good holes kept to.
    pub fn off_reference(&self, profile: &Profile) -> Option<Stray> {
        let reference = profile.reference.as_ref()?;
        let depth_mm = self.place.depth_mm.filter(|_| self.is_cutting())?;
        let outside = |role, value: Option<f64>, band: Option<Extent>| {
            let stray = Stray { role, value: value?, expected: band? };
            (!(stray.expected.min..=stray.expected.max).contains(&stray.value)).then_some(stray)
        };
        outside(Role::Thrust, self.thrust_n().map(Statistics::mean), reference.thrust_at(depth_mm))
            .or(outside(
                Role::Temperature,
                self.temperature_c(),
                reference.temperature_at(depth_mm),
            ))
    }
}
