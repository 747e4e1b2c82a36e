//! One device as its link sees it, whatever carries the bytes, and what all of a cell's share.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use tokio::sync::watch;

use super::health::{Health, Symptom};
use super::intake::Intake;
use super::notice::Notice;
use super::outlet::Names;
use super::traffic::looks_binary;
use super::{Clock, Inbox, LinkStatus, Mode, Write, WriteReport, derive, lock};
use crate::config::cell::{Cell, Device, MAX_DEVICES, Protocol, Transport};
use crate::link::codec::command::{Encoded, Envelope};
use crate::link::codec::{Decoder, Unreadable};
use crate::record::{EventKind, SERVICE};
use crate::signal::{Frame, Setpoint, Timestamp};

pub const EXPIRED: &str = "it expired before it could be sent";

pub type Shared = Arc<Mutex<Station>>;

pub struct Site {
    /// For the buses, which write it to a PLC.
    pub notice: watch::Sender<Option<Notice>>,
    pub mode: Mode,
    pub clock: Clock,
    pub inbox: Inbox,
    pub is_in_hole: AtomicBool,
    pub is_displaced: AtomicBool,
    broker: String,
    names: Names,
    stations: Mutex<Vec<Shared>>,
    reports: Mutex<Vec<(u64, WriteReport)>>,
}

impl Site {
    pub fn still_advises(&self, notice: &Notice) -> bool {
        let is_same = self.notice.borrow().as_ref().is_some_and(|it| it.advice == notice.advice);
        is_same && self.clock.now() < notice.expires
    }

    /// Records whether the device took it, unless that is what `last_recorded` says already.
    pub fn record_advice(
        &self,
        notice: &Notice,
        device: &str,
        outcome: Result<(), String>,
        last_recorded: &mut String,
    ) {
        if let (Err(why), Some(station)) = (&outcome, self.station(|it| it.device.name == device)) {
            lock(&station)
                .health
                .note(Symptom::Nothing, &format!("it did not take the advice: {why}"));
        }
        let outcome = outcome
            .map_or_else(|why| format!("not confirmed ({why})"), |()| "confirmed".to_owned());
        let text = format!("advice to {device}, {outcome}: {}", notice.advice);
        if std::mem::replace(last_recorded, text.clone()) != text {
            self.note(text);
        }
    }

    /// Into the log and the record.
    pub fn note(&self, text: String) {
        self.inbox.event(EventKind::Note { text, user: SERVICE.to_owned() }.at(self.clock.now()));
    }

    pub fn new(mode: Mode, cell: &Cell, clock: Clock, inbox: Inbox) -> Arc<Self> {
        let broker = cell.broker.as_ref().map(ToString::to_string).unwrap_or_default();
        let (is_in_hole, is_displaced, names, stations, reports) = Default::default();
        let notice = watch::Sender::new(None);
        let site = Self {
            notice,
            mode,
            clock,
            inbox,
            is_in_hole,
            is_displaced,
            broker,
            names,
            stations,
            reports,
        };
        for device in &cell.devices {
            site.add(device.clone());
        }
        derive::channels_of(cell).for_each(|role| site.names.reserve(role.name()));
        Arc::new(site)
    }

    /// Nothing, if the cell is full.
    pub fn add(&self, device: Arc<Device>) -> Option<Shared> {
        let mut stations = lock(&self.stations);
        if stations.len() >= MAX_DEVICES {
            return None;
        }
        device.channels().for_each(|field| self.names.reserve(&field.name));
        let address = match &device.transport {
            Transport::Mqtt { topic } => format!("{}/{topic}", self.broker),
            other => other.to_string(),
        };
        let station = Arc::new(Mutex::new(Station {
            decoder: Decoder::new(device.clone()),
            intake: Intake::new(device.clone(), self.names.clone()),
            health: Health::new(device.clone(), address, self.inbox.clone()),
            inbox: self.inbox.clone(),
            device,
        }));
        stations.push(station.clone());
        Some(station)
    }

    pub fn stations(&self) -> Vec<Shared> {
        lock(&self.stations).clone()
    }

    pub fn station(&self, is_wanted: impl Fn(&Station) -> bool) -> Option<Shared> {
        self.stations().into_iter().find(|station| is_wanted(&lock(station)))
    }

    pub fn report(&self, id: u64, report: WriteReport) {
        lock(&self.reports).push((id, report));
    }

    pub fn take_reports(&self) -> Vec<(u64, WriteReport)> {
        std::mem::take(&mut lock(&self.reports))
    }
}

pub struct Station {
    pub device: Arc<Device>,
    pub decoder: Decoder,
    pub intake: Intake,
    pub health: Health,
    inbox: Inbox,
}

impl Station {
    pub fn status(&self, now: Timestamp) -> LinkStatus {
        LinkStatus { clock_offset_s: self.intake.aligner().offset_s(), ..self.health.status(now) }
    }

    /// Decodes a message and passes its samples on, or counts it as unreadable.
    pub fn receive(&mut self, source: Option<&str>, payload: &[u8], now: Timestamp) {
        match self.decoder.decode(source, payload) {
            Ok(()) => self.deliver(now),
            // Other protocols may send only what changed, which need not be what we read.
            Err(Unreadable::NoMatch)
                if matches!(self.device.protocol, Protocol::Json | Protocol::Sparkplug)
                    && self.health.was_ever_heard() => {}
            Err(why) => self.reject(&why, payload),
        }
    }

    pub fn receive_frame(&mut self, payload: &[u8], now: Timestamp) {
        let Some((_, layout)) = &self.device.frame else { return };
        match self.decoder.read_frame(layout, payload, now) {
            Ok(frame) => self.deliver_frame(frame),
            Err(why) => self.reject(&why, payload),
        }
    }

    /// Passes on a frame, and its statistics that the decoder holds.
    pub fn deliver_frame(&mut self, frame: Frame) {
        self.deliver(frame.time);
        if let Some(news) = self.decoder.dead_pixels.news.take() {
            self.health.note(Symptom::Nothing, &news);
        }
        self.inbox.add(|tray| tray.frame(frame));
    }

    /// Passes on what the decoder has just read.
    pub fn deliver(&mut self, now: Timestamp) {
        self.health.hear(now);
        let reading = &mut self.decoder.reading;
        reading.apply_flags(&self.device.fields);
        let set_aside = self.inbox.add(|tray| self.intake.deliver(reading, now, tray));
        if self.health.is_guest && (self.intake.gives_role() || self.intake.names_holes()) {
            self.health.admit(now);
        }
        if set_aside > 0 {
            self.health.count_set_aside(set_aside);
        }
        if let Some(problem) = reading.problem.take().or(reading.disowned.take()) {
            self.health.count_unreadable(Symptom::Nothing, &problem);
        }
    }

    pub fn reject(&mut self, why: &Unreadable, payload: &[u8]) {
        let is_garbage = self.device.dialogue.framing.is_none() && looks_binary(payload);
        let symptom = if is_garbage { Symptom::Garbage } else { Symptom::Unreadable };
        self.health.count_unreadable(symptom, &why.to_string());
    }

    /// The command for a write, or why it must not be sent.
    pub fn encode(&self, write: &Write, now: Timestamp) -> Result<Encoded, String> {
        let Write { id, setpoint, value, expires } = *write;
        let (name, unit) = (&self.device.name, setpoint.role().unit());
        let writer = self.device.writers.get(&setpoint).ok_or("the device does not take it")?;
        let (min, max) = (writer.limits.min, writer.limits.max);
        if !(min..=max).contains(&value) {
            return Err(format!("the cell file allows {min} to {max} {unit}"));
        }
        if !self.health.is_up() {
            let LinkStatus { state, detail, .. } = self.health.status(now);
            return Err(format!("{name} is {state}, so nothing was sent: {detail}"));
        }
        if now >= expires {
            return Err(EXPIRED.to_owned());
        }
        let value = if writer.scaling.needs_table { self.to_generator(value)? } else { value };
        // A device that counts from its own start has only the host's calendar to go by.
        let on_device = |time: Timestamp| {
            let aligner = self.intake.aligner();
            let by_device = aligner.offset_s().map(|_| aligner.device_time(time));
            let by_host = Timestamp::now().plus_secs(time - now);
            by_device.filter(|time| time.is_calendar()).unwrap_or(by_host)
        };
        let id = format!("{}-{id}", std::process::id());
        let envelope = Envelope { id, sent: on_device(now), expires: on_device(expires) };
        self.decoder.encode(&writer.target, writer.scaling.conversion.invert(value), &envelope)
    }

    /// The set-point that the device gets if it is sent `value`.
    pub fn as_read(&self, setpoint: Setpoint, value: f64) -> Option<f64> {
        let writer = self.device.writers.get(&setpoint)?;
        let own = if writer.scaling.needs_table { self.to_generator(value).ok()? } else { value };
        let number = self.decoder.rounded(&writer.target, writer.scaling.conversion.invert(own))?;
        self.setpoint_from(setpoint, number)
    }

    fn to_generator(&self, micrometres: f64) -> Result<f64, String> {
        let table = self.intake.table.as_ref().ok_or(
            "this tool has no amplitude table; add one to the cell file's `amplitude_table`",
        )?;
        let (least, most) = table.range_um();
        let generator = table.generator(micrometres);
        generator.ok_or_else(|| format!("the tool's amplitude table covers {least} to {most} µm"))
    }

    /// The set-point that a number in the device's answer stands for.
    pub fn setpoint_from(&self, setpoint: Setpoint, number: f64) -> Option<f64> {
        let scaling = &self.device.writers.get(&setpoint)?.scaling;
        let value = scaling.conversion.apply(number);
        if scaling.needs_table {
            Some(self.intake.table.as_ref()?.micrometres(value))
        } else {
            Some(value)
        }
    }
}
