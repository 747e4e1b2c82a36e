//! Where one column of a device's readings goes: its channel, its units and its order in time.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use super::align::Line;
use super::inbox::Tray;
use super::lock;
use crate::config::cell::{AmplitudeTable, Device, Field, MAX_CHANNELS};
use crate::link::codec::Column;
use crate::signal::{Channel, ChannelInfo, OVER_RANGE, Timestamp};

/// The names that the cell's channels have taken.
#[derive(Clone, Default)]
pub struct Names(Arc<Mutex<BTreeSet<String>>>);

impl Names {
    pub fn reserve(&self, name: &str) {
        lock(&self.0).insert(name.to_owned());
    }

    /// `name` if it is free, else `device.name`, which has no role.
    fn claim(&self, device: &str, name: &str) -> Option<String> {
        let mut taken = lock(&self.0);
        let has_room = taken.len() < MAX_CHANNELS;
        let mut choices = [name.to_owned(), format!("{device}.{name}")].into_iter();
        choices.find(|choice| has_room && taken.insert(choice.clone()))
    }
}

/// When the values of one message were measured.
#[derive(Clone, Copy)]
pub struct Placing {
    pub arrival: Timestamp,
    /// On the device's clock, for columns that carry no times of their own.
    pub start: Option<Timestamp>,
    pub step_ns: f64,
    pub line: Line,
    /// The message has the values of the one before. A coarse clock can give two one time, so only
    /// then is a sample at the latest time a repeat.
    pub is_unchanged: bool,
}

#[derive(Default)]
pub struct Outlet {
    /// None, once the cell is out of channels.
    pub channel: Option<Channel>,
    /// For an amplitude in the generator's own unit, beside the µm that are derived from it.
    raw_channel: Option<Channel>,
    /// The `t` of the last message, the latest time on the device's clock, and that on ours.
    pub stated: Option<Timestamp>,
    pub reached: Option<Timestamp>,
    stamped: Timestamp,
    pub arrived: Timestamp,
    /// The bits of the last number, as the device sent it.
    number: Option<u64>,
    /// None after a blank.
    pub value: Option<f64>,
    /// Gathered and not yet emitted.
    samples: Vec<(Timestamp, f64)>,
}

impl Outlet {
    pub fn declared(device: &Device, field: &Field) -> Self {
        let info = |name: &str| channel_info(device, name, field.stale_after_s);
        let (unit, derived) = (field.scaling.unit.clone(), field.zero_unless.is_some());
        let (channel, raw_channel) = if field.scaling.needs_table {
            let raw = ChannelInfo { unit, derived, ..info(&format!("{}_raw", field.name)) };
            (ChannelInfo { derived: true, ..info(&field.name) }, Some(raw.into()))
        } else {
            (ChannelInfo { unit, derived, ..info(&field.name) }, None)
        };
        Self { channel: Some(channel.into()), raw_channel, ..Self::default() }
    }

    /// For a column that the cell file does not name.
    pub fn found(device: &Device, column: &Column, names: &Names) -> Self {
        let channel = names.claim(&device.name, &column.key).map(|name| {
            let info = channel_info(device, &name, device.stale_after_s);
            ChannelInfo { unit: column.unit.map_or(info.unit.clone(), str::to_owned), ..info }
                .into()
        });
        Self { channel, ..Self::default() }
    }

    fn is_held(&self) -> bool {
        self.channel.as_ref().is_some_and(|channel| channel.is_held())
    }

    pub fn has_seen(&self, column: &Column) -> bool {
        self.number == column.values.last().map(|number| number.to_bits())
    }

    /// Takes in a column, and counts the samples left out as repeated or out of order.
    pub fn gather(
        &mut self,
        column: &Column,
        placing: Placing,
        convert: impl Fn(f64) -> f64,
    ) -> u64 {
        let Placing { arrival, start, step_ns, line, is_unchanged } = placing;
        (self.number, self.arrived) = (column.values.last().map(|it| it.to_bits()), arrival);
        let repeated = self.reached.filter(|_| is_unchanged);
        let is_change =
            step_ns == 0.0 && self.channel.as_ref().is_some_and(|it| it.reports_changes());
        let mut set_aside = 0;
        for (index, &number) in column.values.iter().enumerate() {
            let value = convert(number);
            let after_ns = (index as f64 * step_ns + 0.5) as i64;
            let spaced = start.map(|start| Timestamp(start.0.saturating_add(after_ns)));
            match column.times.get(index).copied().or(spaced) {
                _ if value.is_nan() && step_ns > 0.0 => {}
                None => self.add(arrival, value),
                // A change is never sent again, and its order of arrival outranks a clock's word.
                time if time < self.reached && is_change => {
                    self.add(arrival, value);
                }
                time if time < self.reached || time == repeated => set_aside += 1,
                Some(time) => {
                    self.reached = Some(time);
                    self.add(line.ours(time), value);
                }
            }
        }
        set_aside
    }

    /// Gives a held value again, if its last number now means something else.
    pub fn restate(&mut self, now: Timestamp, convert: impl Fn(f64) -> f64) {
        let value =
            self.number.filter(|_| self.is_held()).map(|bits| convert(f64::from_bits(bits)));
        let is_fresh =
            self.channel.as_ref().is_some_and(|it| now - self.arrived <= it.stale_after_s);
        if let Some(value) = value.filter(|value| is_fresh && Some(*value) != self.value) {
            self.add(now, value);
        }
    }

    /// NaN is a blank. Where that ends a held value, it is recorded as the code for no measurement.
    #[inline]
    pub fn add(&mut self, time: Timestamp, value: f64) {
        let before = std::mem::replace(&mut self.value, value.is_finite().then_some(value));
        if value.is_nan() && !(self.is_held() && before.is_some()) {
            return;
        }
        self.stamped = self.stamped.max(time);
        self.samples.push((self.stamped, self.value.unwrap_or(OVER_RANGE.copysign(value))));
    }

    pub fn emit(&mut self, table: Option<&AmplitudeTable>, tray: &mut Tray) {
        let (count, now) = (self.samples.len(), self.stamped);
        let first = self.raw_channel.as_ref().or(self.channel.as_ref());
        match first.map(|channel| tray.room_for(channel, count, now)) {
            None => tray.count_dropped(count as u64),
            Some(None) => {}
            Some(Some(block)) => {
                block.times.extend(self.samples.iter().map(|(time, _)| *time));
                block.values.extend(self.samples.iter().map(|(_, value)| *value));
            }
        }
        if let (Some(table), Some(_), Some(channel)) = (table, &self.raw_channel, &self.channel)
            && let Some(block) = tray.room_for(channel, count, now)
        {
            self.samples.iter().for_each(|(time, raw)| block.push(*time, table.micrometres(*raw)));
        }
        self.samples.clear();
        self.samples.shrink_to(Column::KEPT_CAPACITY);
    }
}

fn channel_info(device: &Device, name: &str, stale_after_s: f64) -> ChannelInfo {
    ChannelInfo { device: device.name.clone(), stale_after_s, ..ChannelInfo::named(name) }
}
