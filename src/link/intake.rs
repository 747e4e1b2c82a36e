//! From one message's numbers to samples: on our clock, in their channels' units, and in order.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use super::align::{Aligner, Finding, Line};
use super::inbox::Tray;
use super::lock;
use crate::codec::{Column, Reading};
use crate::config::cell::{AmplitudeTable, Device, Field, MAX_CHANNELS};
use crate::record::EventKind;
use crate::signal::{Channel, ChannelInfo, Span, Timestamp};

/// Batches with a spacing and no time follow on from each other, unless they come this late.
const FOLLOW_ON_S: f64 = 0.25;
/// A device that flaps between two clocks gives one event in this time.
const CLOCK_EVENT_EVERY_S: f64 = 0.25;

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

/// Where one column of the device's readings goes.
#[derive(Default)]
struct Outlet {
    channel: Option<Channel>,
    /// For an amplitude in the generator's own unit, beside the µm that are derived from it.
    raw_channel: Option<Channel>,
    /// The latest time on the device's clock, and on ours.
    reached: Option<Timestamp>,
    stamped: Timestamp,
    value: Option<f64>,
}

pub struct Intake {
    device: Arc<Device>,
    names: Names,
    outlets: Vec<Outlet>,
    pub aligner: Aligner,
    pub table: Option<AmplitudeTable>,
    samples: Vec<(Timestamp, f64)>,
    part: String,
    tool: String,
    simulated: bool,
    clock_reported: Timestamp,
    /// When each field that is held until cleared last came from the device.
    raised: Vec<Timestamp>,
}

/// The times of a column's values, where it does not carry its own.
#[derive(Clone, Copy)]
enum Placing {
    Arrival(Timestamp),
    Spaced { start: Timestamp, step_ns: f64 },
}

impl Intake {
    pub fn new(device: Arc<Device>, names: Names) -> Self {
        Self {
            outlets: device.fields.iter().map(|field| declared_outlet(&device, field)).collect(),
            table: device.amplitude_table("default").cloned(),
            raised: vec![Timestamp::ZERO; device.fields.len()],
            device,
            names,
            aligner: Aligner::default(),
            samples: Vec::new(),
            part: String::new(),
            tool: String::new(),
            simulated: false,
            clock_reported: Timestamp::ZERO,
        }
    }

    pub fn select_tool(&mut self, name: &str) {
        self.table = self.device.amplitude_table(name).cloned();
    }

    /// Adds the reading to the tray, and counts the samples that were repeated or out of order.
    pub fn deliver(&mut self, reading: &mut Reading, now: Timestamp, tray: &mut Tray) -> u64 {
        self.open_outlets(reading);
        self.announce(reading, now, tray);
        let placing = self.align(reading, now, tray);
        // A field that depends on another of the same message goes after it.
        let fields = &self.device.fields;
        reading
            .filled
            .sort_by_key(|slot| fields.get(*slot).is_some_and(|it| it.zero_unless.is_some()));
        let mut set_aside = 0;
        for &slot in &reading.filled {
            set_aside += self.gather(slot, &reading.columns[slot], placing);
            self.emit(slot, now, tray);
            self.hold_or_clear(slot, now, tray);
        }
        if reading.filled.iter().any(|slot| self.outlets[*slot].channel.is_none()) {
            reading.problem = Some(format!("the cell has its {MAX_CHANNELS} channels already"));
        }
        tray.count_dropped(set_aside);
        set_aside
    }

    fn open_outlets(&mut self, reading: &Reading) {
        let device = &self.device;
        for Column { key, .. } in &reading.columns[self.outlets.len()..] {
            let channel = self.names.claim(&device.name, key).map(|name| {
                let mut info = channel_info(device, &name, device.stale_after_s);
                if matches!(key.as_str(), "ir_mean" | "ir_max_pixel") {
                    "°C".clone_into(&mut info.unit);
                }
                info.into()
            });
            self.outlets.push(Outlet { channel, ..Outlet::default() });
        }
    }

    fn announce(&mut self, reading: &Reading, now: Timestamp, tray: &mut Tray) {
        if reading.simulated && !std::mem::replace(&mut self.simulated, true) {
            tray.event(EventKind::Simulated.at(now));
        }
        if !reading.part.is_empty() && reading.part != self.part {
            self.part.clone_from(&reading.part);
            tray.event(EventKind::Part { id: self.part.clone() }.at(now));
        }
        if !reading.tool.is_empty() && reading.tool != self.tool {
            self.tool.clone_from(&reading.tool);
            tray.event(EventKind::Tool { id: self.tool.clone() }.at(now));
        }
    }

    fn align(&mut self, reading: &Reading, now: Timestamp, tray: &mut Tray) -> Placing {
        let reached = reading.filled.iter().filter_map(|slot| self.outlets[*slot].reached).max();
        let span_s = reading.span_s();
        let start = reading.start.or_else(|| {
            let next = reached.map(|reached| reached.plus_secs(reading.step_s.unwrap_or(0.0)));
            let on_arrival = self.aligner.device_time(now).plus_secs(-span_s.min(1.0));
            let following = next.filter(|next| on_arrival - *next < FOLLOW_ON_S);
            reading.step_s.map(|_| following.unwrap_or(on_arrival))
        });
        let spans =
            reading.filled.iter().filter_map(|slot| match &reading.columns[*slot].times[..] {
                [] => start.map(|start| Span::new(start, start.plus_secs(span_s))),
                times => times.iter().copied().map(Span::instant).reduce(Span::union),
            });
        let span = spans.reduce(Span::union);
        if let Some(finding) = span.and_then(|span| self.aligner.observe(span, reached, now)) {
            if let Finding::Jump(_) = finding {
                self.outlets.iter_mut().for_each(|outlet| outlet.reached = None);
            }
            let (Finding::Jump(step_s) | Finding::Shift(step_s)) = finding;
            if now - self.clock_reported > CLOCK_EVENT_EVERY_S {
                self.clock_reported = now;
                tray.event(EventKind::Clock { source: self.device.name.clone(), step_s }.at(now));
            }
        }
        let step_ns = reading.step_s.unwrap_or(0.0) * 1e9;
        start.map_or(Placing::Arrival(now), |start| Placing::Spaced { start, step_ns })
    }

    /// Fills `samples` from a column, and counts those left out for their time.
    fn gather(&mut self, slot: usize, column: &Column, placing: Placing) -> u64 {
        let (field, line) = (self.device.fields.get(slot), self.aligner.line());
        let gate = field.and_then(|field| field.zero_unless).map(|gate| self.outlets[gate].value);
        let outlet = &mut self.outlets[slot];
        self.samples.clear();
        let mut set_aside = 0;
        for (index, &number) in column.values.iter().enumerate() {
            let value = match gate {
                Some(None) => f64::NAN,
                Some(Some(0.0)) => 0.0,
                _ => field.map_or(number, |field| converted(field, number)),
            };
            let time = match (column.times.get(index), placing) {
                _ if !value.is_finite() => continue,
                (Some(time), _) => outlet.admit(*time, value, line),
                (None, Placing::Spaced { start, step_ns }) => {
                    let after_ns = (index as f64 * step_ns + 0.5) as i64;
                    outlet.admit(Timestamp(start.0.saturating_add(after_ns)), value, line)
                }
                (None, Placing::Arrival(now)) => Some(now),
            };
            match time {
                Some(time) => self.samples.push(outlet.stamp(time, value)),
                None => set_aside += 1,
            }
        }
        set_aside
    }

    fn emit(&self, slot: usize, now: Timestamp, tray: &mut Tray) {
        let Outlet { channel, raw_channel, .. } = &self.outlets[slot];
        let count = self.samples.len();
        let Some(channel) = channel else { return tray.count_dropped(count as u64) };
        if let Some(block) = tray.room_for(raw_channel.as_ref().unwrap_or(channel), count, now) {
            block.times.extend(self.samples.iter().map(|(time, _)| time));
            block.values.extend(self.samples.iter().map(|(_, value)| value));
        }
        if let Some(table) = self.table.as_ref().filter(|_| raw_channel.is_some())
            && let Some(block) = tray.room_for(channel, count, now)
        {
            for &(time, raw) in &self.samples {
                // An idle generator moves nothing, wherever the table's first segment points.
                block.push(time, if raw == 0.0 { 0.0 } else { table.micrometres(raw) });
            }
        }
    }

    /// A fault that is announced once stands until the field that clears it says otherwise, and
    /// for no less than its staleness time, so that it is seen.
    fn hold_or_clear(&mut self, slot: usize, now: Timestamp, tray: &mut Tray) {
        let Some(raised) = self.raised.get_mut(slot) else { return };
        *raised = now;
        let is_clear = self.outlets[slot].value.is_some_and(|value| value != 0.0);
        for held in 0..self.device.fields.len() {
            let field = &self.device.fields[held];
            if field.cleared_by == Some(slot) {
                let stands = !is_clear || now - self.raised[held] < field.stale_after_s;
                let value = self.outlets[held].value.filter(|_| stands).unwrap_or(0.0);
                self.samples.clear();
                self.samples.push(self.outlets[held].stamp(now, value));
                self.emit(held, now, tray);
            }
        }
    }
}

impl Outlet {
    /// Our time for a sample, unless it is older than the last or repeats it.
    #[inline]
    fn admit(&mut self, time: Timestamp, value: f64, line: Line) -> Option<Timestamp> {
        let is_new =
            Some(time) > self.reached || (Some(time) == self.reached && self.value != Some(value));
        is_new.then(|| {
            self.reached = Some(time);
            line.ours(time)
        })
    }

    #[inline]
    fn stamp(&mut self, time: Timestamp, value: f64) -> (Timestamp, f64) {
        (self.stamped, self.value) = (self.stamped.max(time), Some(value));
        (self.stamped, value)
    }
}

fn converted(field: &Field, mut number: f64) -> f64 {
    if let Some([low, high]) = field.bits.filter(|_| number.is_finite()) {
        number = ((number as i64 >> low) & ((2 << (high - low)) - 1)) as f64;
    }
    let code = field.map.iter().find(|(code, _)| code.parse() == Ok(number));
    field.scaling.conversion.apply(code.map_or(number, |(_, value)| *value))
}

fn channel_info(device: &Device, name: &str, stale_after_s: f64) -> ChannelInfo {
    ChannelInfo { device: device.name.clone(), stale_after_s, ..ChannelInfo::named(name) }
}

fn declared_outlet(device: &Device, field: &Field) -> Outlet {
    let info = |name: &str| channel_info(device, name, field.stale_after_s);
    let (unit, derived) = (field.scaling.unit.clone(), field.zero_unless.is_some());
    let (channel, raw_channel) = match field.scaling.needs_table {
        true => {
            let raw = ChannelInfo { unit, derived, ..info(&format!("{}_raw", field.name)) };
            (ChannelInfo { derived: true, ..info(&field.name) }, Some(raw.into()))
        }
        false => (ChannelInfo { unit, derived, ..info(&field.name) }, None),
    };
    Outlet { channel: Some(channel.into()), raw_channel, ..Outlet::default() }
}
