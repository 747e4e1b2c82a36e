//! What each set-point should be: the schedule, shifted by the guard, unless a technician holds it.

mod advisor;
mod compliance;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use advisor::Advisor;
pub use compliance::Compliance;

use crate::config::profile::Profile;
use crate::config::schedule::Zone;
use crate::signal::{Material, Setpoint, Settings, Timestamp};

/// Gives the MQL unit time to deliver one step of the guard before the next.
const GUARD_PAUSE_S: f64 = 0.4;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Planner {
    holds: BTreeMap<Setpoint, Target>,
    /// Added to the scheduled flow, in ml/min.
    guard_shift: f64,
    guard_moved: Option<Timestamp>,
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

/// Where the tool is in its cycle.
#[derive(Debug, Clone, Copy, Default)]
pub struct Position {
    /// `None` between holes.
    pub depth_mm: Option<f64>,
    /// In mm/min.
    pub feed: f64,
    /// What the forces say is being cut.
    pub identified: Option<Material>,
    /// The tool may be cutting anywhere in the stack.
    pub is_unsure: bool,
}

impl Position {
    pub const ANYWHERE: Self =
        Self { depth_mm: None, feed: 0.0, identified: None, is_unsure: true };

    pub fn at(depth_mm: f64) -> Self {
        Self { depth_mm: Some(depth_mm), ..Self::default() }
    }

    pub fn zone(self, profile: &Profile) -> Zone {
        let zone_at = |depth_mm| profile.schedule.zone_at(depth_mm, profile.process.thickness_mm());
        self.depth_mm.map_or(Zone::Between, zone_at)
    }

    /// From 0. On the approach it is the first.
    pub fn layer(self, profile: &Profile) -> Option<(usize, Material)> {
        let process = &profile.process;
        let depth_mm = self.depth_mm.filter(|_| self.zone(profile) != Zone::Between)?;
        let material = self.identified.filter(|_| profile.schedule.follow_material);
        // Of several layers of that material, the nearest.
        let distance_mm =
            |front_mm: f64, back_mm: f64| (depth_mm.clamp(front_mm, back_mm) - depth_mm).abs();
        let identified = material.and_then(|material| {
            (process.spans().enumerate())
                .filter(|(_, (layer, ..))| layer.material == material)
                .min_by(|(_, a), (_, b)| distance_mm(a.1, a.2).total_cmp(&distance_mm(b.1, b.2)))
                .map(|(index, _)| (index, material))
        });
        identified.or_else(|| process.nearest_layer(depth_mm))
    }

    fn after(self, seconds: f64) -> Self {
        Self { depth_mm: self.depth_mm.map(|depth| depth + self.feed / 60.0 * seconds), ..self }
    }
}

impl Planner {
    pub fn hold(&mut self, setpoint: Setpoint, value: Option<f64>, user: &str) {
        match value {
            Some(value) => self
                .holds
                .insert(setpoint, Target { value, source: TargetSource::Manual(user.to_owned()) }),
            None => self.holds.remove(&setpoint),
        };
    }

    pub fn profile_changed(&mut self) {
        self.guard_shift = 0.0;
    }

    /// What the devices should be delivering at a position.
    pub fn settings(&self, profile: &Profile, position: Position) -> Settings {
        self.held_values().fold(guarded(self.guard_shift, profile, position), with_value)
    }

    /// What a cut can be held to. More flow that the guard wants may never have been commanded,
    /// and a supply that a technician has turned off is still missed.
    pub fn least_settings(&self, profile: &Profile, position: Position) -> Settings {
        let position = Position { is_unsure: false, ..position };
        self.unless_turned_off(guarded(self.guard_shift.min(0.0), profile, position))
    }

    /// The same, for whichever part of a hole asks for the most.
    pub fn least_cutting_settings(&self, profile: &Profile) -> Settings {
        self.unless_turned_off(cutting_values(profile))
    }

    fn unless_turned_off(&self, planned: Settings) -> Settings {
        self.held_values().filter(|(_, value)| *value > 0.0).fold(planned, with_value)
    }

    fn held_values(&self) -> impl Iterator<Item = (Setpoint, f64)> {
        self.holds.iter().map(|(setpoint, held)| (*setpoint, held.value))
    }

    /// What a device should be told now, which for a slow one is what it should deliver later.
    /// Without a chosen profile, nothing but what a person has set.
    pub fn target(
        &self,
        profile: &Profile,
        position: Position,
        setpoint: Setpoint,
    ) -> Option<Target> {
        let scheduled = || {
            let ahead = self.settings(profile, position.after(profile.schedule.lead_s(setpoint)));
            let is_guarded = setpoint == Setpoint::MqlFlow
                && self.guard_moved.is_some()
                && profile.guard.enabled;
            Target {
                value: ahead.get(setpoint.role()).unwrap_or_default(),
                source: if is_guarded { TargetSource::Guard } else { TargetSource::Schedule },
            }
        };
        self.holds.get(&setpoint).cloned().or_else(|| (!profile.stand_in).then(scheduled))
    }

    pub fn guard_forecast(&mut self, profile: &Profile, time: Timestamp, peak_c: f64) {
        let has_waited = self.guard_moved.is_none_or(|moved| time - moved >= GUARD_PAUSE_S);
        if has_waited && peak_c > profile.limits.temperature_c - profile.guard.raise_within_c {
            self.move_guard(profile, time, profile.guard.step);
        }
    }

    /// Flow is lowered on a whole hole's evidence, never on a forecast.
    pub fn guard_hole(&mut self, profile: &Profile, time: Timestamp, peak_c: f64) {
        if peak_c < profile.limits.temperature_c - profile.guard.lower_beyond_c {
            self.move_guard(profile, time, -profile.guard.step);
        }
    }

    fn move_guard(&mut self, profile: &Profile, time: Timestamp, step: f64) {
        let is_free = profile.guard.enabled && !self.holds.contains_key(&Setpoint::MqlFlow);
        let Some([least, most]) = profile.limits.mql_flow.filter(|_| is_free) else { return };
        let base = profile.settings.mql_flow;
        self.guard_shift = (self.guard_shift + step).clamp(least - base, most - base);
        self.guard_moved = Some(time);
    }
}

fn with_value(settings: Settings, (setpoint, value): (Setpoint, f64)) -> Settings {
    settings.with(setpoint.role(), value)
}

/// The schedule's values, with the guard's shift.
fn guarded(guard_shift: f64, profile: &Profile, position: Position) -> Settings {
    let (zone, layer) = (position.zone(profile), position.layer(profile));
    let mut settings = profile.schedule.apply(profile.settings, zone, layer);
    // Oil that was saved on the evidence of earlier holes is not saved without any.
    let guard_shift = if position.is_unsure { guard_shift.max(0.0) } else { guard_shift };
    if position.is_unsure {
        settings = highest_of(settings, cutting_values(profile));
    }
    // Where the schedule turns the oil off, the guard leaves it off.
    if let Some([least, most]) =
        profile.limits.mql_flow.filter(|_| guard_shift != 0.0 && settings.mql_flow > 0.0)
    {
        settings.mql_flow = (settings.mql_flow + guard_shift).clamp(least, most);
    }
    settings
}

/// Each set-point at the most that any part of a hole asks for.
fn cutting_values(profile: &Profile) -> Settings {
    let layers = profile.process.layers.iter().map(|layer| layer.material).enumerate();
    let zones = [Zone::Approach, Zone::Entry, Zone::Body, Zone::Exit];
    let places = layers.flat_map(|layer| zones.map(|zone| (zone, layer)));
    let values =
        places.map(|(zone, layer)| profile.schedule.apply(profile.settings, zone, Some(layer)));
    values.reduce(highest_of).unwrap_or(profile.settings)
}

fn highest_of(first: Settings, second: Settings) -> Settings {
    let higher = |setpoint: Setpoint| {
        let [first, second] = [first, second].map(|it| it.get(setpoint.role()).unwrap_or(0.0));
        (setpoint, first.max(second))
    };
    Setpoint::ALL.map(higher).into_iter().fold(first, with_value)
}
