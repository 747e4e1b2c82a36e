//! One channel's samples on their way into slots.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::ceiling::Ceiling;
use super::liveness::Liveness;
use super::{Doubt, Evidence, SLOT_NS, SLOT_S, slot_of};
use crate::signal::{Block, Channel, Role, Statistics, Timestamp, is_code};

/// No shorter pause between samples counts as a gap.
const JITTER_S: f64 = 0.3;
/// A peak of force is over far sooner than one of heat.
const FORCE_JITTER_S: f64 = 0.05;
/// A pause of more than this many of the channel's own intervals is a gap.
const GAP_INTERVALS: f64 = 4.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Lane {
    pub channel: Channel,
    pub latest: (Timestamp, f64),
    arrived: Timestamp,
    pub block_s: f64,
    /// Its device has gone down since the latest sample.
    pub cut_off: bool,
    waiting: VecDeque<Cell>,
    /// The last cell at or before the present slot.
    current: Option<Cell>,
    /// The last slot that had a sample of its own.
    heard: Option<i64>,
    /// The usual time between cells.
    interval_s: Option<f64>,
    /// Only for what is measured: a setting may rightly never change.
    watch: Option<(Liveness, Ceiling)>,
}

/// One channel's samples in one slot.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Cell {
    slot: i64,
    /// Of those that are no code.
    statistics: Option<Statistics>,
    last: f64,
    doubt: Option<Doubt>,
}

impl Cell {
    fn absorb(&mut self, later: Self) {
        let statistics = self.statistics.into_iter().chain(later.statistics);
        *self = Self {
            statistics: statistics.reduce(Statistics::union),
            doubt: self.doubt.or(later.doubt),
            ..later
        };
    }
}

impl Lane {
    pub fn new(channel: Channel) -> Self {
        let liveness = match channel.role {
            Some(Role::Temperature) => Some(Liveness::of_temperature()),
            Some(Role::Thrust | Role::ForceXy) => Some(Liveness::of_force()),
            _ => None,
        };
        let liveness = liveness.map(|it| it.with_dead_band(channel.reports_changes()));
        Self {
            channel,
            latest: (Timestamp::ZERO, 0.0),
            arrived: Timestamp::ZERO,
            block_s: 0.0,
            cut_off: false,
            waiting: VecDeque::new(),
            current: None,
            heard: None,
            interval_s: None,
            watch: liveness.map(|liveness| (liveness, Ceiling::default())),
        }
    }

    /// Only a channel that `has_role` is put into slots.
    pub fn receive(&mut self, block: &Block, now: Timestamp, has_role: bool) {
        let (Some(&first), Some(latest)) = (block.times.first(), block.last()) else { return };
        (self.latest, self.arrived, self.block_s) = (latest, now, (latest.0 - first).max(0.0));
        self.cut_off = false;
        let (mut times, mut values) = (&*block.times, &*block.values);
        while let Some(&first) = times.first().filter(|_| has_role) {
            // A sample that is out of order joins the newest cell.
            let slot = slot_of(first).max(self.last_waiting().unwrap_or(i64::MIN));
            let end = slot.saturating_add(1).saturating_mul(SLOT_NS);
            let count = 1 + times[1..].partition_point(|time| time.0 < end);
            let cell = self.cell(slot, &values[..count]);
            match self.waiting.back_mut() {
                Some(held) if held.slot == slot => held.absorb(cell),
                _ => self.waiting.push_back(cell),
            }
            (times, values) = (&times[count..], &values[count..]);
        }
    }

    fn cell(&mut self, slot: i64, values: &[f64]) -> Cell {
        let (statistics, last) = (Statistics::of(values), values[values.len() - 1]);
        let role = self.channel.role;
        if statistics.is_some_and(|all| all.extent.ends_in_code(role)) {
            let sound: Vec<f64> = values.iter().copied().filter(|it| !is_code(role, *it)).collect();
            return Cell {
                slot,
                statistics: Statistics::of(&sound),
                last,
                doubt: Some(Doubt::Code),
            };
        }
        let is_clipped =
            (self.watch.as_mut().zip(statistics)).is_some_and(|((liveness, ceiling), all)| {
                ceiling.is_hit(values, all.extent.max, liveness.quantum())
            });
        Cell { slot, statistics, last, doubt: is_clipped.then_some(Doubt::Clipped) }
    }

    /// Cells that came too late for their own slot count in this one, so that no peak is missed.
    pub fn advance_to(&mut self, slot: i64) {
        let arrived = self.waiting.pop_front_if(|cell| cell.slot <= slot);
        self.heard = arrived.map(|_| slot).or(self.heard);
        let Some(mut due) = arrived.or_else(|| self.unchanged(slot)) else { return };
        while let Some(cell) = self.waiting.pop_front_if(|cell| cell.slot <= slot) {
            due.absorb(cell);
        }
        if let Some(previous) = self.current {
            let gap_s = (slot - previous.slot) as f64 * SLOT_S;
            self.interval_s = Some(match self.interval_s {
                // An outage says nothing of how often it is sent.
                Some(usual) if gap_s > self.channel.stale_after_s => usual,
                Some(usual) => 0.8 * usual + 0.2 * gap_s,
                None => gap_s,
            });
        }
        if let Some(((liveness, _), statistics)) = self.watch.as_mut().zip(due.statistics)
            && due.doubt != Some(Doubt::Code)
        {
            due.doubt = due.doubt.or(liveness.judge(slot, statistics.extent, due.last));
        }
        self.current = Some(Cell { slot, ..due });
    }

    pub fn expect_change_since(&mut self, slot: i64) {
        self.watch.iter_mut().for_each(|(liveness, _)| liveness.expect_change_since(slot));
    }

    /// The last value again, where silence says that it has not changed.
    fn unchanged(&mut self, slot: i64) -> Option<Cell> {
        let is_lost = self.cut_off && self.waiting.is_empty();
        let cell = self.current.as_mut().filter(|_| self.channel.reports_changes())?;
        if is_lost {
            cell.doubt = Some(Doubt::Stale);
        }
        let stands = cell.doubt != Some(Doubt::Stale) && !is_code(self.channel.role, cell.last);
        let statistics = Some(Statistics::of_one(cell.last));
        stands.then_some(Cell { slot, statistics, last: cell.last, doubt: None })
    }

    /// A quickly changing quantity. Between samples the last mean stands, but only for a few of the
    /// channel's own intervals: longer is a gap, however soon it ends.
    pub fn measured(&self, slot: i64) -> Evidence<Statistics> {
        let Some(cell) = self.current else { return Evidence::Absent };
        let age_s = (slot - cell.slot) as f64 * SLOT_S;
        let is_slow = matches!(self.channel.role, Some(Role::Temperature | Role::Depth));
        let jitter_s = if is_slow { JITTER_S } else { FORCE_JITTER_S };
        let reach_s =
            self.interval_s.map_or(f64::MAX, |usual| (GAP_INTERVALS * usual).max(jitter_s));
        let statistics =
            cell.statistics.map(|it| if age_s == 0.0 { it } else { Statistics::of_one(it.mean()) });
        match (cell.doubt, statistics) {
            _ if age_s > reach_s.min(self.channel.stale_after_s) => {
                Evidence::Doubted(Doubt::Stale, None)
            }
            (None, Some(statistics)) => Evidence::Seen(statistics),
            (Some(doubt @ (Doubt::Frozen | Doubt::Stale)), _) => Evidence::Doubted(doubt, None),
            (doubt, _) => Evidence::Doubted(doubt.unwrap_or(Doubt::Code), statistics),
        }
    }

    /// A setting stands until its channel is stale.
    pub fn setting(&self, slot: i64) -> Evidence<f64> {
        let Some(cell) = self.current else { return Evidence::Absent };
        let is_stale = (slot - cell.slot) as f64 * SLOT_S > self.channel.stale_after_s
            || (self.cut_off && self.waiting.is_empty());
        let doubt = is_stale.then_some(Doubt::Stale).or(cell.doubt);
        doubt.map_or(Evidence::Seen(cell.last), |doubt| Evidence::Doubted(doubt, None))
    }

    pub fn newest(&self, now: Timestamp) -> Evidence<f64> {
        if self.is_stale(now) {
            Evidence::Doubted(Doubt::Stale, None)
        } else if is_code(self.channel.role, self.latest.1) {
            Evidence::Doubted(Doubt::Code, None)
        } else {
            Evidence::Seen(self.latest.1)
        }
    }

    /// Why the present slot's value is not believed.
    pub fn distrust(&self) -> Option<Doubt> {
        self.current?.doubt
    }

    /// The usual time between samples, new in value or not.
    pub fn spacing_s(&self) -> f64 {
        self.interval_s.unwrap_or(0.0)
    }

    /// A logger may repeat a slow sensor's value in every row, which makes it no quicker.
    pub fn interval_s(&self) -> f64 {
        let repeated_s = self.watch.as_ref().map_or(0.0, |(liveness, _)| liveness.update_s());
        self.spacing_s().max(repeated_s)
    }

    pub fn age_s(&self, now: Timestamp) -> f64 {
        (now - self.arrived).max(now - self.latest.0)
    }

    pub fn is_stale(&self, now: Timestamp) -> bool {
        self.cut_off || self.age_s(now) > self.channel.stale_after_s + self.block_s
    }

    pub fn last_heard(&self) -> Option<i64> {
        self.heard
    }

    pub fn first_waiting(&self) -> Option<i64> {
        Some(self.waiting.front()?.slot)
    }

    pub fn last_waiting(&self) -> Option<i64> {
        Some(self.waiting.back()?.slot)
    }
}
