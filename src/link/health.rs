//! A link's state and counts, and what to tell a technician when it is not up.

use std::sync::Arc;
use std::time::Duration;

use super::traffic::Traffic;
use super::{Inbox, LinkStatus};
use crate::config::cell::{Device, Driver, Protocol, Transport};
use crate::record::{EventKind, LinkState};
use crate::signal::{Timestamp, printable};

/// Unreadable messages and samples set aside make one event in this time, however many they are.
const REPORT_EVERY_S: f64 = 1.0;

/// The most telling thing that has come since the last good message.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symptom {
    Nothing,
    Retained,
    Unreadable,
    /// Bytes that make no line or frame.
    Garbage,
    Refusal,
}

pub struct Health {
    device: Arc<Device>,
    inbox: Inbox,
    pub traffic: Traffic,
    status: LinkStatus,
    /// The device's `control_start` was not sent, for want of control.
    pub is_ungreeted: bool,
    /// The cell file does not list it, and nothing that it sends bears on a hole. Its silence and
    /// its losses are then no events, since they would hold the robot.
    pub is_guest: bool,
    symptom: Symptom,
    /// When it counts as down unless it is heard first, and why.
    deadline: Option<(Timestamp, &'static str)>,
    connected: Option<Timestamp>,
    heard: Option<Timestamp>,
    /// When the rate was last worked out, and the count of messages then.
    rate_base: (Timestamp, u64),
    unreported: Unreported,
    reported: Timestamp,
}

#[derive(Default)]
struct Unreported {
    unreadable: u64,
    why: String,
    set_aside: u64,
    lost: u64,
    loss: String,
}

impl Health {
    pub fn new(device: Arc<Device>, address: String, inbox: Inbox) -> Self {
        let is_binary = matches!(
            device.protocol,
            Protocol::Binary | Protocol::Modbus | Protocol::Sparkplug | Protocol::AtiNetft
        );
        let status = LinkStatus {
            name: device.name.clone(),
            state: LinkState::Connecting,
            address,
            detail: String::new(),
            age_s: None,
            messages: 0,
            messages_per_s: 0.0,
            unreadable: 0,
            lost: 0,
            last_error: None,
            clock_offset_s: None,
        };
        Self {
            device,
            inbox,
            traffic: Traffic::new(is_binary),
            status,
            is_ungreeted: false,
            is_guest: false,
            symptom: Symptom::Nothing,
            deadline: None,
            connected: None,
            heard: None,
            rate_base: (Timestamp::ZERO, 0),
            unreported: Unreported::default(),
            reported: Timestamp::ZERO,
        }
    }

    pub fn status(&self, now: Timestamp) -> LinkStatus {
        let mut status = self.status.clone();
        status.age_s = self.heard.map(|heard| (now - heard).max(0.0));
        if self.connected.is_some()
            && matches!(status.state, LinkState::Connecting | LinkState::Silent)
        {
            status.detail = self.diagnosis();
        }
        status
    }

    pub fn is_up(&self) -> bool {
        self.status.state == LinkState::Up
    }

    /// For a guest that turns out to be part of the cell.
    pub fn admit(&mut self, now: Timestamp) {
        (self.is_guest, self.status.state) = (false, LinkState::Connecting);
        self.enter(LinkState::Up, String::new(), now);
    }

    pub fn was_ever_heard(&self) -> bool {
        self.heard.is_some()
    }

    pub fn connect(&mut self, now: Timestamp) {
        self.connected = Some(now);
        if self.status.state == LinkState::Down {
            self.enter(LinkState::Connecting, String::new(), now);
        }
    }

    /// For a connection that is made afresh whenever it is quiet, which must not hide the silence.
    pub fn reconnect(&mut self, now: Timestamp) {
        if self.connected.is_none() {
            self.connect(now);
        }
    }

    pub fn lose(&mut self, why: &str, now: Timestamp) {
        (self.connected, self.symptom, self.deadline) = (None, Symptom::Nothing, None);
        self.enter(LinkState::Down, printable(why).into_owned(), now);
    }

    pub fn expect_by(&mut self, deadline: Timestamp, otherwise: &'static str) {
        self.deadline.get_or_insert((deadline, otherwise));
    }

    pub fn hear(&mut self, now: Timestamp) {
        (self.heard, self.symptom, self.deadline) = (Some(now), Symptom::Nothing, None);
        self.status.messages += 1;
        if !self.is_up() {
            self.enter(LinkState::Up, String::new(), now);
        }
    }

    /// Something amiss that cost no data, or none that can be counted.
    pub fn note(&mut self, symptom: Symptom, what: &str) {
        let what = printable(what);
        self.traffic.mark_last(&what);
        if symptom != Symptom::Retained {
            self.status.last_error = Some(what.into_owned());
        }
        self.symptom = self.symptom.max(symptom);
    }

    pub fn count_unreadable(&mut self, symptom: Symptom, why: &str) {
        // An error may quote the payload, which can be of any length.
        let why = &why[..why.floor_char_boundary(240)];
        self.note(symptom, why);
        self.status.unreadable += 1;
        self.unreported.unreadable += 1;
        self.unreported.why = printable(why).into_owned();
    }

    pub fn note_missed(&mut self, timeout: Duration) {
        if self.symptom == Symptom::Nothing {
            self.note(Symptom::Nothing, &format!("no answer within {} s", timeout.as_secs_f64()));
        }
    }

    /// The device understood the request and would not answer it.
    pub fn count_refusal(&mut self, why: &str) {
        self.note(Symptom::Refusal, why);
        self.status.unreadable += 1;
    }

    pub fn count_lost(&mut self, messages: u64, why: &str) {
        if messages == 0 {
            return;
        }
        self.status.lost += messages;
        self.status.last_error = Some(why.to_owned());
        self.unreported.lost += messages;
        why.clone_into(&mut self.unreported.loss);
    }

    pub fn count_set_aside(&mut self, samples: u64) {
        self.traffic.mark_last("repeated or out of order");
        self.unreported.set_aside += samples;
    }

    pub fn tick(&mut self, now: Timestamp) {
        let (since, count) = self.rate_base;
        if now - since >= 1.0 {
            self.status.messages_per_s = (self.status.messages - count) as f64 / (now - since);
            self.rate_base = (now, self.status.messages);
        }
        if let Some((_, why)) = self.deadline.filter(|(deadline, _)| now > *deadline) {
            self.lose(why, now);
        }
        if self.is_overdue(now)
            && matches!(self.status.state, LinkState::Up | LinkState::Connecting)
        {
            self.enter(LinkState::Silent, self.diagnosis(), now);
        }
        if now - self.reported >= REPORT_EVERY_S {
            self.report_losses(now);
        }
    }

    /// A topic that has never carried anything may belong to a device that this cell lacks.
    fn is_overdue(&self, now: Timestamp) -> bool {
        let is_expected = self.heard.is_some() || self.device.transport.topic().is_none();
        let soonest = self.device.fields.iter().map(|field| field.stale_after_s).reduce(f64::min);
        let patience_s = self.device.stale_after_s.max(soonest.unwrap_or(0.0));
        is_expected && self.heard.max(self.connected).is_some_and(|last| now - last > patience_s)
    }

    pub fn report_losses(&mut self, now: Timestamp) {
        let Unreported { unreadable, why, set_aside, lost, loss } =
            std::mem::take(&mut self.unreported);
        let unreadable =
            (unreadable > 0).then(|| (format!("{unreadable} unreadable: {why}"), None));
        let set_aside =
            (set_aside > 0).then(|| ("repeated or out of order".into(), Some(set_aside)));
        let lost = (lost > 0).then_some((loss, Some(lost)));
        for (cause, samples) in unreadable.into_iter().chain(set_aside).chain(lost) {
            let source = self.device.name.clone();
            self.record(EventKind::Gap { source, cause, samples }, now);
            self.reported = now;
        }
    }

    fn enter(&mut self, state: LinkState, detail: String, now: Timestamp) {
        if self.status.state != state {
            let device = self.device.name.clone();
            self.record(EventKind::Link { device, state, detail: detail.clone() }, now);
        }
        (self.status.state, self.status.detail) = (state, detail);
    }

    fn record(&self, event: EventKind, now: Timestamp) {
        if !self.is_guest {
            self.inbox.event(event.at(now));
        }
    }

    fn silence_advice(&self) -> String {
        match &self.device.driver {
            Some(Driver::Rsi { listen }) => {
                format!("check that RSI is running, and sends to {listen} past the firewall")
            }
            Some(Driver::NetFt { .. }) => "check that RDT is enabled, and the firewall".to_owned(),
            Some(Driver::Camera(_)) => {
                "it answers, but no whole frame comes; check the firewall, its trigger mode and `camera.packet_bytes`".to_owned()
            }
            Some(Driver::OpcUa(_)) | None => "check the device".to_owned(),
        }
    }

    fn diagnosis(&self) -> String {
        let transport = &self.device.transport;
        let error = self.status.last_error.as_deref().unwrap_or_default();
        let is_modbus = self.device.protocol == Protocol::Modbus;
        let needs_greeting = "the device needs its connect command, which is a write and is sent \
                              only by `serve --allow-control`";
        match (self.symptom, transport) {
            (Symptom::Nothing, _) if self.is_ungreeted && self.heard.is_none() => {
                format!("silence on {transport}; {needs_greeting}")
            }
            (Symptom::Refusal, _) if self.is_ungreeted => format!("{error}; {needs_greeting}"),
            (Symptom::Nothing, _) if self.heard > self.connected => {
                format!("its data on {transport} has stopped; check the device and its cable")
            }
            (Symptom::Nothing, Transport::Mqtt { topic }) => {
                format!("no traffic on {topic}; check that the device publishes, and the spelling")
            }
            (Symptom::Nothing, Transport::Serial(line)) => format!(
                "silence on {transport} at {} baud; check the power, cable, {} and baud rate",
                line.baud,
                if is_modbus { "`unit_id`" } else { "address" }
            ),
            (Symptom::Nothing, Transport::Tcp { .. }) if is_modbus => {
                format!(
                    "silence from {transport}, though it connects; check the port and `unit_id`"
                )
            }
            (Symptom::Nothing, Transport::Tcp { .. }) => {
                format!("silence from {transport}, though it connects; check the port and protocol")
            }
            (Symptom::Nothing, Transport::Direct { .. }) => {
                format!("silence from {transport}; {}", self.silence_advice())
            }
            (Symptom::Retained, _) => {
                format!(
                    "only an old, retained message on {transport}; the device is not publishing"
                )
            }
            (Symptom::Garbage, Transport::Serial(line)) => format!(
                "garbage on {transport} at {} baud; the device may use another baud rate or parity",
                line.baud
            ),
            (Symptom::Refusal, _) => error.to_owned(),
            _ => format!("what comes from {transport} cannot be read: {error}"),
        }
    }
}
