//! One device on a bus: what it is asked and when, and whether its answers can be trusted.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::advice;
use super::exchange::{Exchanger, Expected, Outcome};
use super::modbus::ModbusClient;
use super::wire::{Lost, Wire};
use crate::config::cell::{Device, Protocol, Target, Transport, parse_hex};
use crate::link::codec::command::Encoded;
use crate::link::codec::{kuka, modbus};
use crate::link::health::Symptom;
use crate::link::station::{EXPIRED, Shared, Site};
use crate::link::{Mode, Write, WriteReport, lock};

/// The longest that a device is left alone after it has missed an answer.
const MAX_SETTLING: Duration = Duration::from_secs(3);
/// A stream that sends within this time of opening was in the middle of a line.
const MID_LINE: Duration = Duration::from_millis(30);

enum Query {
    /// A field's `source`.
    Request(String),
    Registers(modbus::Block),
}

/// Answers on a serial line do not say which request they belong to. After a miss, the next
/// answer may be the late one, so it is thrown away; then the device is left alone for as long
/// as that took, in which time whatever else it owes arrives unasked.
#[derive(Clone, Copy)]
enum Trust {
    Full,
    MissedAt(Instant),
    SettlingUntil(Instant),
}

pub struct Talker {
    pub station: Shared,
    site: Arc<Site>,
    device: Arc<Device>,
    exchanger: Exchanger,
    modbus: Option<ModbusClient>,
    queries: Vec<Query>,
    next_query: usize,
    round_started: Instant,
    due: Instant,
    trust: Trust,
    tag: u16,
    /// What was last recorded of the advice that it took, or did not.
    advised: String,
}

impl Talker {
    pub fn new(station: Shared, site: Arc<Site>) -> Self {
        let device = lock(&station).device.clone();
        let mut requests: Vec<_> =
            device.fields.iter().filter_map(|it| it.source.clone()).collect();
        requests.sort();
        requests.dedup();
        let blocks = modbus::blocks(&device.fields).into_iter().map(Query::Registers);
        Self {
            exchanger: Exchanger::new(station.clone(), site.clock),
            modbus: None,
            queries: requests.into_iter().map(Query::Request).chain(blocks).collect(),
            next_query: 0,
            round_started: Instant::now(),
            due: Instant::now(),
            trust: Trust::Full,
            tag: 0,
            advised: String::new(),
            station,
            site,
            device,
        }
    }

    pub fn is(&self, name: &str) -> bool {
        self.device.name == name
    }

    /// When it is next to be asked, if it is polled at all.
    pub fn due(&self) -> Option<Instant> {
        (!self.queries.is_empty()).then_some(self.due)
    }

    pub fn patience(&self) -> Duration {
        Duration::from_secs_f64(2.0 * self.device.stale_after_s)
    }

    pub async fn greet(&mut self, wire: &mut Wire) -> Result<(), Lost> {
        lock(&self.station).health.connect(self.site.clock.now());
        self.exchanger.start_afresh();
        let device = self.device.clone();
        let is_serial = matches!(device.transport, Transport::Serial(_));
        if is_serial && self.queries.is_empty() {
            self.exchanger.join_stream(wire, MID_LINE).await?;
        }
        lock(&self.station).health.is_ungreeted =
            self.site.mode != Mode::Control && !device.dialogue.control_start.is_empty();
        let control_start =
            device.dialogue.control_start.iter().filter(|_| self.site.mode == Mode::Control);
        for text in control_start.chain(&device.dialogue.start).collect::<Vec<_>>() {
            self.say(wire, text).await?;
        }
        Ok(())
    }

    pub async fn take_leave(&mut self, wire: &mut Wire) -> Result<(), Lost> {
        if self.site.mode == Mode::Control {
            for text in &self.device.clone().dialogue.control_end {
                self.say(wire, text).await?;
            }
        }
        Ok(())
    }

    async fn say(&mut self, wire: &mut Wire, text: &str) -> Result<(), Lost> {
        let request = self.request(text);
        if self.queries.is_empty() {
            return self.exchanger.send(wire, &request).await;
        }
        self.exchanger.clear_line(wire).await?;
        self.exchanger.exchange(wire, &request, Expected::Acknowledgement(None)).await.map(drop)
    }

    fn request(&mut self, text: &str) -> Vec<u8> {
        self.tag = self.tag.wrapping_add(1);
        match self.device.protocol {
            Protocol::KukaVarproxy => kuka::request(self.tag, text),
            // The cell file's check has read it once.
            Protocol::Binary => parse_hex(text).unwrap_or_default(),
            _ => text.into(),
        }
    }

    pub fn overhear(&mut self, bytes: &[u8]) {
        self.exchanger.overhear(bytes);
    }

    /// Asks the next of its queries.
    pub async fn poll(&mut self, wire: &mut Wire) -> Result<(), Lost> {
        if self.queries.is_empty() {
            return Ok(());
        }
        let asked = Instant::now();
        if self.next_query == 0 {
            self.round_started = asked;
        }
        self.exchanger.clear_line(wire).await?;
        let outcome = match &self.queries[self.next_query] {
            Query::Request(source) => {
                let source = source.clone();
                let request = self.request(&source);
                self.exchanger.exchange(wire, &request, Expected::Reading(&source)).await?
            }
            Query::Registers(block) => {
                let client = self
                    .modbus
                    .get_or_insert_with(|| ModbusClient::new(&self.station, self.site.clock));
                client.read(wire, block).await?
            }
        };
        let now = Instant::now();
        self.due = now;
        if let (Trust::MissedAt(missed), false) = (self.trust, outcome == Outcome::Missed) {
            self.due += (now - missed).min(MAX_SETTLING.max(self.device.dialogue.timeout));
            self.trust = Trust::SettlingUntil(self.due);
            return Ok(());
        }
        match outcome {
            Outcome::Answered(_) => lock(&self.station).deliver(self.site.clock.now()),
            Outcome::Refused(why) | Outcome::Failed(why) => {
                lock(&self.station).health.count_refusal(&why)
            }
            Outcome::Missed => self.miss(asked),
        }
        self.next_query = (self.next_query + 1) % self.queries.len();
        if self.next_query == 0 {
            self.due = now.max(self.round_started + self.device.dialogue.poll);
        }
        Ok(())
    }

    pub async fn advise(&mut self, wire: &mut Wire) -> Result<(), Lost> {
        let (site, device) = (self.site.clone(), self.device.clone());
        let notice = site.notice.borrow().clone().filter(|_| !device.advice.is_empty());
        let Some(notice) = notice.filter(|_| self.is_trusted()) else { return Ok(()) };
        self.exchanger.clear_line(wire).await?;
        let is_current = || site.still_advises(&notice);
        let (asked, station) = (Instant::now(), &self.station);
        let client = self.modbus.get_or_insert_with(|| ModbusClient::new(station, site.clock));
        let outcome =
            match advice::deliver(client, wire, &device.advice, &notice, is_current).await? {
                Ok(()) => Ok(()),
                Err(Outcome::Refused(why) | Outcome::Failed(why)) => Err(why),
                Err(Outcome::Missed | Outcome::Answered(_)) => {
                    self.miss(asked);
                    Err("no answer".to_owned())
                }
            };
        site.record_advice(&notice, &device.name, outcome, &mut self.advised);
        Ok(())
    }

    fn is_trusted(&self) -> bool {
        match self.trust {
            Trust::Full => true,
            Trust::SettlingUntil(until) => Instant::now() >= until,
            Trust::MissedAt(_) => false,
        }
    }

    fn miss(&mut self, asked: Instant) {
        self.modbus = None;
        if self.queries.is_empty() {
            // A stream is never polled, so no later answer would restore the trust.
            self.trust = Trust::SettlingUntil(Instant::now() + MAX_SETTLING);
        } else if !matches!(self.trust, Trust::MissedAt(_)) {
            self.trust = Trust::MissedAt(asked);
        }
    }

    pub async fn write(
        &mut self,
        wire: &mut Wire,
        write: Write,
        command: Encoded,
    ) -> Result<(), Lost> {
        let site = self.site.clone();
        let report = |report| site.report(write.id, report);
        let cleared = self.exchanger.clear_line(wire).await;
        let obstacle = match self.is_trusted() {
            _ if cleared.is_err() => Some("the link was lost"),
            _ if site.clock.now() >= write.expires => Some(EXPIRED),
            true => None,
            false => Some("the device has just missed an answer; try again"),
        };
        if let Some(why) = obstacle {
            report(WriteReport::NotSent(why.to_owned()));
            return cleared;
        }
        report(WriteReport::Sent);
        let (asked, device) = (Instant::now(), self.device.clone());
        let outcome = match command {
            Encoded::Words(register, words) => {
                let client =
                    self.modbus.get_or_insert_with(|| ModbusClient::new(&self.station, site.clock));
                client.write(wire, register.table, register.address, &words).await?
            }
            Encoded::Message(message) => {
                let reply = match device.writers.get(&write.setpoint).map(|writer| &writer.target) {
                    Some(Target::Text { reply, .. }) => reply.as_ref(),
                    _ => None,
                };
                self.exchanger.exchange(wire, &message, Expected::Acknowledgement(reply)).await?
            }
        };
        match outcome {
            Outcome::Answered(number) => {
                let value =
                    number.and_then(|it| lock(&self.station).setpoint_from(write.setpoint, it));
                report(value.map_or(WriteReport::Answered, WriteReport::Accepted));
            }
            Outcome::Refused(why) => {
                lock(&self.station).health.note(Symptom::Nothing, &why);
                report(WriteReport::Refused(why));
            }
            Outcome::Failed(why) => report(WriteReport::Unsure(why)),
            Outcome::Missed => self.miss(asked),
        }
        // The read-back should not wait for the next round.
        self.due = Instant::now();
        Ok(())
    }
}
