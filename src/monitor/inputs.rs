//! Lines up channels that arrive at different rates and delays into slots of one time axis.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::{Reading, SLOT_S};
use crate::signal::{Block, Channel, Role, Statistics, Timestamp};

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
/// No shorter pause between samples counts as a gap.
const JITTER_S: f64 = 0.3;
/// A peak of force is over far sooner than one of heat.
const FORCE_JITTER_S: f64 = 0.05;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Inputs {
    lanes: Vec<Lane>,
    /// Where in `lanes` each role is.
    lane_of: [Option<usize>; Role::ALL.len()],
    now: Timestamp,
    /// The slot last given out.
    slot: Option<i64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Lane {
    channel: Channel,
    latest: (Timestamp, f64),
    arrived: Timestamp,
    block_s: f64,
    /// Its device has gone down since the latest sample.
    cut_off: bool,
    waiting: VecDeque<Cell>,
    /// The last cell at or before the present slot.
    current: Option<Cell>,
    /// The usual time between cells.
    interval_s: Option<f64>,
}

/// One channel's samples in one slot.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Cell {
    slot: i64,
    statistics: Statistics,
    last: f64,
}

/// What is known of a role at the present slot.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Known {
    Never,
    Stale,
    Fresh(f64),
}

impl Known {
    pub fn fresh(self) -> Option<f64> {
        match self {
            Self::Fresh(value) => Some(value),
            Self::Never | Self::Stale => None,
        }
    }
}

fn slot_of(time: Timestamp) -> i64 {
    time.0.div_euclid(SLOT_NS)
}

impl Lane {
    fn queue(&mut self, block: &Block) {
        let (mut times, mut values) = (block.times.as_slice(), block.values.as_slice());
        while let Some(&first) = times.first() {
            // A sample that is out of order joins the newest cell.
            let slot = slot_of(first).max(self.waiting.back().map_or(i64::MIN, |cell| cell.slot));
            let end = slot.saturating_add(1).saturating_mul(SLOT_NS);
            let count = 1 + times[1..].iter().take_while(|time| time.0 < end).count();
            let (Some(statistics), last) = (Statistics::of(&values[..count]), values[count - 1])
            else {
                break;
            };
            match self.waiting.back_mut() {
                Some(cell) if cell.slot == slot => cell.absorb(Cell { slot, statistics, last }),
                _ => self.waiting.push_back(Cell { slot, statistics, last }),
            }
            (times, values) = (&times[count..], &values[count..]);
        }
    }

    /// Cells that came too late for their own slot count in this one, so that no peak is missed.
    fn advance_to(&mut self, slot: i64) {
        let mut due: Option<Cell> = None;
        while let Some(cell) = self.waiting.pop_front_if(|cell| cell.slot <= slot) {
            match &mut due {
                Some(held) => held.absorb(cell),
                None => due = Some(cell),
            }
        }
        let Some(due) = due else { return };
        if let Some(previous) = self.current {
            let gap_s = (slot - previous.slot) as f64 * SLOT_S;
            self.interval_s =
                Some(self.interval_s.map_or(gap_s, |usual| 0.8 * usual + 0.2 * gap_s));
        }
        self.current = Some(Cell { slot, ..due });
    }

    fn age_s(&self, now: Timestamp) -> f64 {
        (now - self.arrived).max(now - self.latest.0)
    }

    fn is_stale(&self, now: Timestamp) -> bool {
        self.cut_off || self.age_s(now) > self.channel.stale_after_s + self.block_s
    }
}

impl Cell {
    fn absorb(&mut self, later: Self) {
        *self = Self { statistics: self.statistics.union(later.statistics), ..later };
    }
}

impl Inputs {
    pub fn set_now(&mut self, now: Timestamp) {
        self.now = now;
    }

    pub fn now(&self) -> Timestamp {
        self.now
    }

    pub fn add(&mut self, block: &Block) {
        let (Some(&first), Some(latest)) = (block.times.first(), block.last()) else { return };
        let held = self.lanes.iter().position(|lane| lane.channel.name == block.channel.name);
        let index = held.unwrap_or_else(|| {
            self.lanes.push(Lane {
                channel: block.channel.clone(),
                latest,
                arrived: self.now,
                block_s: 0.0,
                cut_off: false,
                waiting: VecDeque::new(),
                current: None,
                interval_s: None,
            });
            self.lanes.len() - 1
        });
        let lane = &mut self.lanes[index];
        (lane.latest, lane.arrived, lane.block_s) = (latest, self.now, (latest.0 - first).max(0.0));
        lane.cut_off = false;
        if let Some(role) = block.channel.role
            && *self.lane_of[role as usize].get_or_insert(index) == index
        {
            lane.queue(block);
        }
    }

    /// A device that reports only changes has long-lived values, which must not outlive it.
    pub fn cut_off(&mut self, device: &str) {
        self.lanes.iter_mut().for_each(|lane| lane.cut_off |= lane.channel.device == device);
    }

    /// The last slot that is complete, or with `all` that holds anything.
    pub fn frontier(&self, all: bool) -> Option<i64> {
        if all {
            return self.role_lanes().filter_map(|lane| Some(lane.waiting.back()?.slot)).max();
        }

        let awaited = AWAITED
            .iter()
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

    /// Moves to the next slot, if it is not past `frontier`, and gives the seconds moved.
    pub fn advance(&mut self, frontier: i64) -> Option<f64> {
        let last_heard = self.role_lanes().filter_map(|lane| Some(lane.current?.slot)).max();
        let next = match self.slot.zip(last_heard) {
            Some((slot, heard)) if (slot - heard) as f64 * SLOT_S < RUN_ON_S => slot + 1,
            _ => {
                let waiting = self.role_lanes().filter_map(|lane| Some(lane.waiting.front()?.slot));
                waiting.min()?.max(self.slot.map_or(i64::MIN, |slot| slot + 1))
            }
        };
        if next > frontier {
            return None;
        }
        self.lanes.iter_mut().for_each(|lane| lane.advance_to(next));
        let moved = self.slot.replace(next).map_or(1, |before| next - before);
        Some(moved as f64 * SLOT_S)
    }

    /// The start of the present slot.
    pub fn slot_time(&self) -> Timestamp {
        Timestamp(self.slot.unwrap_or(0).saturating_mul(SLOT_NS))
    }

    /// A quickly changing quantity in the present slot. Between samples the last mean stands, but
    /// only for a few of the channel's own intervals: longer is a gap, however soon it ends.
    pub fn measured(&self, role: Role) -> Option<Statistics> {
        let (lane, cell, age_s) = self.current(role)?;
        let is_force = matches!(role, Role::Thrust | Role::ForceX | Role::ForceY);
        let jitter_s = if is_force { FORCE_JITTER_S } else { JITTER_S };
        let reach_s = lane.interval_s.map_or(f64::MAX, |usual| (4.0 * usual).max(jitter_s));
        if age_s == 0.0 {
            Some(cell.statistics)
        } else {
            (age_s <= reach_s.min(lane.channel.stale_after_s))
                .then(|| Statistics::of_one(cell.statistics.mean()))
        }
    }

    /// A setting in the present slot, which stands until its channel is stale.
    pub fn known(&self, role: Role) -> Known {
        match self.current(role) {
            None => Known::Never,
            Some((lane, _, age_s))
                if age_s > lane.channel.stale_after_s
                    || (lane.cut_off && lane.waiting.is_empty()) =>
            {
                Known::Stale
            }
            Some((_, cell, _)) => Known::Fresh(cell.last),
        }
    }

    /// The newest value, which may be ahead of the present slot.
    pub fn latest(&self, role: Role) -> Known {
        match self.lane(role) {
            None => Known::Never,
            Some(lane) if lane.is_stale(self.now) => Known::Stale,
            Some(lane) => Known::Fresh(lane.latest.1),
        }
    }

    pub fn readings(&self) -> Vec<Reading> {
        let reading = |lane: &Lane| Reading {
            channel: lane.channel.clone(),
            value: lane.latest.1,
            age_s: lane.age_s(self.now),
            stale: lane.is_stale(self.now),
        };
        self.lanes.iter().map(reading).collect()
    }

    fn current(&self, role: Role) -> Option<(&Lane, Cell, f64)> {
        let lane = self.lane(role)?;
        let cell = lane.current?;
        Some((lane, cell, (self.slot? - cell.slot) as f64 * SLOT_S))
    }

    fn lane(&self, role: Role) -> Option<&Lane> {
        self.lanes.get(self.lane_of[role as usize]?)
    }

    fn role_lanes(&self) -> impl Iterator<Item = &Lane> {
        self.lanes.iter().filter(|lane| lane.channel.role.is_some())
    }
}
