//! From one message's numbers to samples and events on our clock.

use std::sync::Arc;

use super::align::{Aligner, Finding};
use super::inbox::Tray;
use super::label::Claim;
use super::outlet::{Names, Outlet, Placing};
use crate::config::cell::{AmplitudeTable, Device, Field, MAX_CHANNELS, Protocol};
use crate::link::codec::Reading;
use crate::record::EventKind;
use crate::signal::{Span, Tag, Timestamp};

/// Batches with a spacing and no time follow on from each other, unless they come this late.
const FOLLOW_ON_S: f64 = 0.25;
/// A device that flaps between two clocks gives one event in this time.
const CLOCK_EVENT_EVERY_S: f64 = 0.25;

pub struct Intake {
    device: Arc<Device>,
    names: Names,
    /// One for each column of the device's readings.
    outlets: Vec<Outlet>,
    /// The device's one clock; or one for each field, where values come from several sources.
    clocks: Vec<Aligner>,
    latest_clock: usize,
    pub table: Option<AmplitudeTable>,
    tags: [String; 3],
    pub claim: Claim,
    clock_reported: Timestamp,
}

impl Intake {
    pub fn new(device: Arc<Device>, names: Names) -> Self {
        let has_sources = matches!(device.protocol, Protocol::Opcua | Protocol::Sparkplug);
        let clocks = if has_sources { device.fields.len().max(1) } else { 1 };
        Self {
            outlets: device.fields.iter().map(|field| Outlet::declared(&device, field)).collect(),
            table: device.amplitude_table("default").cloned(),
            device,
            names,
            clocks: vec![Aligner::default(); clocks],
            latest_clock: 0,
            tags: Default::default(),
            claim: Claim::default(),
            clock_reported: Timestamp::ZERO,
        }
    }

    pub fn select_tool(&mut self, name: &str) {
        self.table = self.device.amplitude_table(name).cloned();
    }

    /// Of the clock that was heard last.
    pub fn aligner(&self) -> &Aligner {
        &self.clocks[self.latest_clock]
    }

    pub fn gives_role(&self) -> bool {
        self.outlets.iter().flat_map(|outlet| &outlet.channel).any(|channel| channel.role.is_some())
    }

    pub fn names_holes(&self) -> bool {
        self.tags.iter().any(|tag| !tag.is_empty())
    }

    /// For a new connection to a device that may have restarted its clock.
    pub fn forget_clock(&mut self) {
        self.clocks.fill(Aligner::default());
        self.outlets.iter_mut().for_each(|outlet| outlet.reached = None);
    }

    /// Adds the reading to the tray, and counts the samples that were repeated or out of order.
    pub fn deliver(&mut self, reading: &mut Reading, now: Timestamp, tray: &mut Tray) -> u64 {
        for column in &reading.columns[self.outlets.len()..] {
            self.outlets.push(Outlet::found(&self.device, column, &self.names));
        }
        reading.take_numbered_tags(&self.device.fields);
        self.announce(reading, now, tray);
        let as_one =
            (self.clocks.len() == 1).then(|| self.place(reading, &reading.filled, 0, now, tray));
        // A field that depends on another of the same message goes after it.
        reading
            .filled
            .sort_by_key(|slot| self.device.fields.get(*slot).and_then(|it| it.zero_unless));
        let mut set_aside = 0;
        for &slot in &reading.filled {
            let placing = as_one.unwrap_or_else(|| self.place(reading, &[slot], slot, now, tray));
            let field = self.device.fields.get(slot);
            if field.is_some_and(|field| field.flag.is_some()) {
                continue;
            }
            let gate = field.map_or(Some(true), |field| self.is_open(field, now));
            let outlet = &mut self.outlets[slot];
            set_aside += outlet.gather(&reading.columns[slot], placing, |number| {
                gated(gate, field.map_or(number, |field| field.convert(number)))
            });
            outlet.emit(self.table.as_ref(), tray);
            if outlet.channel.is_none() {
                reading.problem = Some(format!("the cell has its {MAX_CHANNELS} channels already"));
            }
            self.hold_or_clear(slot, now, tray);
            self.follow_gate(slot, reading, now, tray);
        }
        tray.count_dropped(set_aside);
        set_aside
    }

    fn announce(&mut self, reading: &Reading, now: Timestamp, tray: &mut Tray) {
        self.claim.note(reading.simulated, now);
        for ((tag, text), latest) in Tag::ALL.into_iter().zip(&reading.tags).zip(&mut self.tags) {
            if !text.is_empty() && text != latest {
                latest.clone_from(text);
                tray.event(EventKind::tagged(tag, text.clone()).at(now));
            }
        }
    }

    /// For the columns in `slots`, which are all on that `clock`.
    fn place(
        &mut self,
        reading: &Reading,
        slots: &[usize],
        clock: usize,
        arrival: Timestamp,
        tray: &mut Tray,
    ) -> Placing {
        let (mut stated, mut reached, mut is_unchanged) = (None, None, true);
        for &slot in slots {
            let outlet = &mut self.outlets[slot];
            stated = stated.max(std::mem::replace(&mut outlet.stated, reading.start));
            reached = reached.max(outlet.reached);
            is_unchanged &= outlet.has_seen(&reading.columns[slot]);
        }
        let (span_s, step_s) = (reading.span_s(), reading.step_s.unwrap_or(0.0));
        let next = || reached.map(|reached| reached.plus_secs(step_s));
        let start = match reading.start {
            // A bridge that stamps each batch as it sends it makes them overlap by its jitter.
            start if span_s > 0.0 && start > stated && start <= reached => next(),
            None if step_s > 0.0 => {
                let on_arrival =
                    self.clocks[clock].device_time(arrival).plus_secs(-span_s.min(1.0));
                next().filter(|next| on_arrival - *next < FOLLOW_ON_S).or(Some(on_arrival))
            }
            start => start,
        };
        let spaced = start.map(|start| Span::new(start, start.plus_secs(span_s)));
        let spans = slots.iter().map(|slot| &reading.columns[*slot]).filter_map(|column| {
            column.times.iter().copied().map(Span::instant).reduce(Span::union).or(spaced)
        });
        if let Some(span) = spans.reduce(Span::union) {
            self.latest_clock = clock;
            // Sources that share a clock keep their timing against one another.
            if self.clocks[clock].offset_s().is_none()
                && let Some(shared) = self.clocks.iter().find_map(|it| it.shared_by(span, arrival))
            {
                self.clocks[clock] = shared;
            }
            if let Some(finding) = self.clocks[clock].observe(span, reached, arrival) {
                self.follow(finding, arrival, tray);
            }
        }
        let line = self.clocks[clock].line();
        Placing { arrival, start, step_ns: step_s * 1e9, line, is_unchanged }
    }

    /// Of the clock that was heard last.
    fn follow(&mut self, finding: Finding, now: Timestamp, tray: &mut Tray) {
        let is_on_it = |slot: usize| self.clocks.len() == 1 || slot == self.latest_clock;
        for (slot, outlet) in self.outlets.iter_mut().enumerate() {
            outlet.reached.take_if(|_| matches!(finding, Finding::Jump(_)) && is_on_it(slot));
        }
        let (Finding::Jump(step_s) | Finding::Shift(step_s)) = finding;
        if now - self.clock_reported > CLOCK_EVENT_EVERY_S {
            self.clock_reported = now;
            tray.event(EventKind::Clock { source: self.device.name.clone(), step_s }.at(now));
        }
    }

    /// Whether the field's `zero_unless` lets its value through. Nothing, if that is not known.
    fn is_open(&self, field: &Field, now: Timestamp) -> Option<bool> {
        let Some(gate) = field.zero_unless else { return Some(true) };
        let outlet = &self.outlets[gate];
        let is_fresh = now - outlet.arrived <= self.device.fields[gate].stale_after_s;
        outlet.value.filter(|_| is_fresh).map(|value| value != 0.0)
    }

    /// A device that sends only changes does not send a value again when its gate moves.
    fn follow_gate(&mut self, gate: usize, reading: &Reading, now: Timestamp, tray: &mut Tray) {
        for (slot, field) in self.device.fields.iter().enumerate() {
            if field.zero_unless == Some(gate) && !reading.filled.contains(&slot) {
                let is_open = self.is_open(field, now);
                self.outlets[slot].restate(now, |number| gated(is_open, field.convert(number)));
                self.outlets[slot].emit(self.table.as_ref(), tray);
            }
        }
    }

    /// A fault that is announced once stands until the field that clears it says otherwise, and
    /// for no less than its staleness time, so that it is seen.
    fn hold_or_clear(&mut self, clearer: usize, now: Timestamp, tray: &mut Tray) {
        let is_clear = self.outlets[clearer].value.is_some_and(|value| value != 0.0);
        for (field, outlet) in self.device.fields.iter().zip(&mut self.outlets) {
            if field.cleared_by == Some(clearer) {
                let stands = !is_clear || now - outlet.arrived < field.stale_after_s;
                outlet.add(now, outlet.value.filter(|_| stands).unwrap_or(0.0));
                outlet.emit(self.table.as_ref(), tray);
            }
        }
    }
}

fn gated(is_open: Option<bool>, value: f64) -> f64 {
    is_open.map_or(f64::NAN, |is_open| if is_open { value } else { 0.0 })
}
