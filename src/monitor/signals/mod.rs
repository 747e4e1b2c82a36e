//! What is each channel's value, and can it be believed?
//!
//! Channels arrive at different rates and delays. They leave lined up in slots of one time axis.

mod ceiling;
mod lane;
mod liveness;
mod resultant;
mod sample;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

pub use resultant::resultant;
pub use sample::{Doubt, Evidence, Sample};

use crate::signal::{Block, Channel, Role, Setpoint, Settings, Timestamp, is_code};
use lane::Lane;

/// The monitor works in slots of this length.
pub const SLOT_S: f64 = 0.01;
const SLOT_NS: i64 = (SLOT_S * 1e9) as i64;
/// A slot waits for these; a setting that comes late does little harm.
const AWAITED: [Role; 5] =
    [Role::Thrust, Role::ForceX, Role::Torque, Role::Depth, Role::Temperature];
/// How far a channel may trail the others, beyond the length of its own blocks.
const PATIENCE_S: f64 = 0.5;
/// How long all of them may pause together, as they do when the network or this process stalls.
const STALL_S: f64 = 2.0;
/// Slots go on this long after the last sample, to end a hole, and then skip to the next.
const RUN_ON_S: f64 = 12.0;
/// They resume this many slots before it, if a value has stood meanwhile that may be its zero.
const LEAD_IN_SLOTS: i64 = 200;

/// A channel's latest value, as measured.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    pub channel: Channel,
    /// `None` for a blank, or a logger's code.
    pub value: Option<f64>,
    pub age_s: f64,
    /// Too old, or for another reason in `doubt` no measurement of the present.
    pub stale: bool,
    pub doubt: Option<Doubt>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Signals {
    lanes: Vec<Lane>,
    /// Where in `lanes` each role is.
    lane_of: Vec<Option<usize>>,
    now: Timestamp,
    /// The slot last given out.
    slot: Option<i64>,
}

fn slot_of(time: Timestamp) -> i64 {
    time.0.div_euclid(SLOT_NS)
}

impl Signals {
    pub fn set_now(&mut self, now: Timestamp) {
        self.now = now;
    }

    pub fn now(&self) -> Timestamp {
        self.now
    }

    pub fn add(&mut self, block: &Block) {
        if block.is_empty() {
            return;
        }
        let is_its_own = |index: &usize| self.lanes[*index].channel.name == block.channel.name;
        let of_role = block.channel.role.and_then(|role| self.index_of(role)).filter(is_its_own);
        let held = of_role.or_else(|| (0..self.lanes.len()).find(is_its_own));
        let index = held.unwrap_or_else(|| {
            self.lanes.push(Lane::new(block.channel.clone()));
            self.lanes.len() - 1
        });
        self.lane_of.resize(Role::ALL.len(), None);
        let has_role = (block.channel.role)
            .is_some_and(|role| *self.lane_of[role as usize].get_or_insert(index) == index);
        self.lanes[index].receive(block, self.now, has_role);
    }

    /// A device that reports only changes has long-lived values, which must not outlive it.
    pub fn cut_off(&mut self, device: &str) {
        self.lanes.iter_mut().for_each(|lane| lane.cut_off |= lane.channel.device == device);
    }

    /// A channel that has kept one value since then is frozen, until it changes.
    pub fn expect_change_since(&mut self, role: Role, time: Timestamp) {
        if let Some(index) = self.index_of(role) {
            self.lanes[index].expect_change_since(time.0.div_euclid(SLOT_NS));
        }
    }

    pub fn device_of(&self, role: Role) -> Option<&str> {
        Some(&self.lane(role)?.channel.device)
    }

    /// The last slot that is complete, or with `all` that holds anything. A side force is awaited
    /// only where the force is watched `in_plane`.
    pub fn frontier(&self, all: bool, in_plane: bool) -> Option<i64> {
        if all {
            return self.lanes.iter().filter_map(Lane::last_waiting).max();
        }
        let awaited = AWAITED
            .iter()
            .filter(|role| in_plane || **role != Role::ForceX)
            .filter_map(|role| self.lane(*role))
            .filter(|lane| !lane.is_stale(self.now));
        let lead = awaited
            .clone()
            .map(|lane| lane.latest.0)
            .fold(self.now.plus_secs(-STALL_S), Timestamp::max);
        let reached =
            awaited.map(|lane| lane.latest.0.max(lead.plus_secs(-lane.block_s - PATIENCE_S)));
        Some(slot_of(reached.min().unwrap_or(self.now.plus_secs(-PATIENCE_S))) - 1)
    }

    /// Moves to the next slot, if it is not past `frontier`. `force` is the role taken as thrust.
    pub fn advance(&mut self, frontier: i64, force: Role) -> Option<Sample> {
        let last_heard = self.lanes.iter().filter_map(Lane::last_heard).max();
        let next = match self.slot.zip(last_heard) {
            Some((slot, heard)) if (slot - heard) as f64 * SLOT_S < RUN_ON_S => slot + 1,
            _ => {
                let waiting = self.lanes.iter().filter_map(Lane::first_waiting);
                let stands = self.lanes.iter().any(|lane| lane.channel.reports_changes());
                let lead_in = if stands && self.slot.is_some() { LEAD_IN_SLOTS } else { 0 };
                (waiting.min()? - lead_in).max(self.slot.map_or(i64::MIN, |slot| slot + 1))
            }
        };
        if next > frontier {
            return None;
        }
        self.lanes.iter_mut().for_each(|lane| lane.advance_to(next));
        let moved = self.slot.replace(next).map_or(1, |before| next - before);
        Some(self.sample(next, moved as f64 * SLOT_S, force))
    }

    fn sample(&self, slot: i64, seconds: f64, force: Role) -> Sample {
        let measured = |role| self.lane(role).map_or(Evidence::Absent, |lane| lane.measured(slot));
        let setting = |role| self.lane(role).map_or(Evidence::Absent, |lane| lane.setting(slot));
        let flag = |role| setting(role).map(|flag| flag != 0.0);
        let interval_s = |role| self.lane(role).map_or(0.0, Lane::interval_s);
        let is_new = |role| self.lane(role).and_then(Lane::last_heard) == Some(slot);
        Sample {
            time: self.slot_time(),
            seconds,
            thrust_n: measured(force),
            thrust_interval_s: interval_s(force),
            side_forces_n: [Role::ForceX, Role::ForceY].map(|it| measured(it).mean()),
            torque_nm: measured(Role::Torque).mean(),
            depth_mm: measured(Role::Depth).map(|depth| depth.mean()),
            temperature_c: measured(Role::Temperature).map(|heat| heat.extent.max),
            temperature_interval_s: interval_s(Role::Temperature),
            settings: Settings::ROLES.map(setting),
            motion_is_new: [Role::Speed, Role::Feed].map(is_new),
            told: Setpoint::ALL.map(|it| setting(it.echo_role()).seen()),
            generator_phase_deg: setting(Role::GeneratorPhase).seen(),
            generator_fault: flag(Role::GeneratorFault),
            mql_fault: flag(Role::MqlFault),
            imager_saturated: flag(Role::ImagerSaturated).seen(),
            cycle_code: setting(Role::CyclePhase).seen(),
        }
    }

    /// The start of the present slot.
    pub fn slot_time(&self) -> Timestamp {
        Timestamp(self.slot.unwrap_or(0).saturating_mul(SLOT_NS))
    }

    /// The newest value, which may be ahead of the present slot.
    pub fn latest(&self, role: Role) -> Evidence<f64> {
        self.lane(role).map_or(Evidence::Absent, |lane| lane.newest(self.now))
    }

    /// The newest value, unless a check would doubt the present slot's.
    pub fn believed(&self, role: Role) -> Evidence<f64> {
        let in_slot = self.lane(role).zip(self.slot).and_then(|(lane, slot)| match role {
            Role::Thrust | Role::ForceXy | Role::Depth | Role::Temperature => {
                lane.measured(slot).doubt()
            }
            _ => lane.setting(slot).doubt(),
        });
        let latest = self.latest(role);
        latest.doubt().or(in_slot).map_or(latest, |doubt| Evidence::Doubted(doubt, None))
    }

    /// The last value that came, however long ago.
    pub fn last_value(&self, role: Role) -> Option<f64> {
        Some(self.lane(role)?.latest.1)
    }

    /// The usual time between two samples.
    pub fn spacing_s(&self, role: Role) -> f64 {
        self.lane(role).map_or(0.0, Lane::spacing_s)
    }

    pub fn readings(&self) -> Vec<Reading> {
        let reading = |lane: &Lane| {
            let doubt = lane.newest(self.now).doubt().or(lane.distrust());
            Reading {
                channel: lane.channel.clone(),
                value: Some(lane.latest.1).filter(|it| !is_code(lane.channel.role, *it)),
                age_s: lane.age_s(self.now),
                stale: doubt.is_some(),
                doubt,
            }
        };
        self.lanes.iter().map(reading).collect()
    }

    fn lane(&self, role: Role) -> Option<&Lane> {
        self.lanes.get(self.index_of(role)?)
    }

    fn index_of(&self, role: Role) -> Option<usize> {
        *self.lane_of.get(role as usize)?
    }
}
