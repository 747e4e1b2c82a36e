//! One request and its answer, in lines or binary frames, amid echoes, noise and unasked messages.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::wire::{Lost, Wire};
use crate::config::cell::{Device, Pattern, Protocol};
use crate::link::codec::{Framer, Unreadable, check_reply, kuka};
use crate::link::health::Symptom;
use crate::link::station::{Shared, Station};
use crate::link::traffic::looks_binary;
use crate::link::{Clock, lock};

const UNASKED: &str = "nothing was asked; if this is a late answer, raise `timeout_s`";

#[derive(Clone, Copy)]
pub enum Expected<'a> {
    /// Values for the fields with this source. They are left in the station's decoder.
    Reading(&'a str),
    /// For text, a line that matches; with no pattern, the timeout passing without a refusal.
    Acknowledgement(Option<&'a Pattern>),
}

#[derive(Debug, PartialEq)]
pub enum Outcome {
    /// With the number in an acknowledgement, if it has one.
    Answered(Option<f64>),
    Refused(String),
    /// An error that leaves open whether the request is carried out.
    Failed(String),
    Missed,
}

pub struct Exchanger {
    station: Shared,
    device: Arc<Device>,
    clock: Clock,
    framer: Framer,
}

impl Exchanger {
    pub fn new(station: Shared, clock: Clock) -> Self {
        let device = lock(&station).device.clone();
        Self { framer: Framer::new(device.dialogue.framing.clone()), station, device, clock }
    }

    fn is_lines(&self) -> bool {
        self.device.dialogue.framing.is_none()
    }

    pub fn start_afresh(&mut self) {
        self.framer.take_rest();
    }

    pub async fn join_stream(&mut self, wire: &mut Wire, within: Duration) -> Result<(), Lost> {
        if let Some(bytes) = wire.read_until(Instant::now() + within).await? {
            self.framer.skip_partial_line();
            self.overhear(&bytes);
        }
        Ok(())
    }

    /// Keeps the pause between messages, and takes whatever comes in it as unasked.
    pub async fn clear_line(&mut self, wire: &mut Wire) -> Result<(), Lost> {
        // The last answer may have had others behind it.
        self.drain_unasked();
        let mut until = Instant::now() + self.device.dialogue.pause;
        // The second deadline ends it even if the device never stops.
        let at_last = until + self.device.dialogue.timeout;
        while let Some(bytes) = wire.read_until(until).await? {
            self.overhear(&bytes);
            // Only silence parts Modbus frames.
            if self.device.protocol == Protocol::Modbus {
                until = Instant::now() + self.device.dialogue.pause;
            }
            if Instant::now() > at_last {
                break;
            }
        }
        if !self.is_lines() && self.device.fields.iter().all(|field| field.source.is_some()) {
            self.discard_rest();
        }
        Ok(())
    }

    pub fn overhear(&mut self, bytes: &[u8]) {
        if self.device.protocol == Protocol::Modbus {
            let mut station = lock(&self.station);
            station.health.traffic.record(self.clock.now(), false, bytes);
            return station.health.count_unreadable(Symptom::Unreadable, UNASKED);
        }
        self.framer.push(bytes);
        self.drain_unasked();
        self.note_noise(bytes);
    }

    fn drain_unasked(&mut self) {
        let streams = self.device.fields.iter().all(|field| field.source.is_none());
        while let Some(message) = self.next_message() {
            let mut station = lock(&self.station);
            if streams {
                station.receive(None, &message, self.clock.now());
            } else if !self.take_unasked(&mut station, &message) {
                station.reject(&Unreadable::Malformed(UNASKED.to_owned()), &message);
            }
        }
    }

    /// At the wrong baud rate a line's end may never come, so nothing else would be said.
    fn note_noise(&self, bytes: &[u8]) {
        let mut station = lock(&self.station);
        if !station.health.is_up() && self.is_lines() && looks_binary(bytes) {
            station.health.traffic.record(self.clock.now(), false, bytes);
            station.health.note(Symptom::Garbage, "these bytes are not text");
        }
    }

    /// The next whole message, with it and any noise before it logged.
    fn next_message(&mut self) -> Option<Vec<u8>> {
        loop {
            let message = self.framer.next_message()?;
            let health = &mut lock(&self.station).health;
            health.traffic.record(self.clock.now(), false, message.as_deref().unwrap_or_default());
            match message {
                Ok(message) => return Some(message),
                Err(noise) => health.count_unreadable(Symptom::Garbage, &noise.to_string()),
            }
        }
    }

    /// Whether the message is for the fields that have no request.
    fn take_unasked(&self, station: &mut Station, message: &[u8]) -> bool {
        let is_read = station.decoder.decode(None, message).is_ok();
        if is_read {
            station.deliver(self.clock.now());
        }
        is_read
    }

    /// Whether there was anything.
    fn discard_rest(&mut self) -> bool {
        let rest = self.framer.take_rest();
        if !rest.is_empty() {
            let mut station = lock(&self.station);
            station.health.traffic.record(self.clock.now(), false, &rest);
            let is_text = self.is_lines() && !looks_binary(&rest);
            let symptom = if is_text { Symptom::Unreadable } else { Symptom::Garbage };
            station.health.count_unreadable(symptom, "these bytes make no whole message");
        }
        !rest.is_empty()
    }

    pub async fn send(&mut self, wire: &mut Wire, request: &[u8]) -> Result<(), Lost> {
        lock(&self.station).health.traffic.record(self.clock.now(), true, request);
        let ending = if self.is_lines() { self.device.dialogue.line_end.as_bytes() } else { &[] };
        wire.send(&[request, ending].concat()).await
    }

    pub async fn exchange(
        &mut self,
        wire: &mut Wire,
        request: &[u8],
        expected: Expected<'_>,
    ) -> Result<Outcome, Lost> {
        self.send(wire, request).await?;
        let timeout = self.device.dialogue.timeout;
        let deadline = Instant::now() + timeout;
        let mut is_past = false;
        while !is_past && let Some(bytes) = wire.read_until(deadline).await? {
            self.framer.push(&bytes);
            while let Some(message) = self.next_message() {
                if let Some(outcome) = self.judge(request, &message, expected) {
                    return Ok(outcome);
                }
            }
            is_past = Instant::now() > deadline;
        }
        if self.is_lines() && matches!(expected, Expected::Acknowledgement(None)) {
            return Ok(Outcome::Answered(None));
        }
        if !self.discard_rest() {
            lock(&self.station).health.note_missed(timeout);
        }
        Ok(Outcome::Missed)
    }

    /// Nothing, if the message is not the answer.
    fn judge(&self, request: &[u8], message: &[u8], expected: Expected) -> Option<Outcome> {
        let mut station = lock(&self.station);
        let body = match self.body_of(&mut station, request, message) {
            Ok(body) => body?,
            Err(refusal) => return Some(Outcome::Refused(refusal)),
        };
        match expected {
            Expected::Reading(source) => match station.decoder.decode(Some(source), body) {
                Ok(()) => return Some(Outcome::Answered(None)),
                Err(why) => station.reject(&why, message),
            },
            Expected::Acknowledgement(_) if !self.is_lines() => {
                return Some(Outcome::Answered(None));
            }
            Expected::Acknowledgement(pattern) => {
                let line = String::from_utf8_lossy(body);
                return Some(Outcome::Answered(pattern?.find(line.trim())?.parse().ok()));
            }
        }
        None
    }

    /// What holds the values, nothing for a message that cannot be the answer, or a refusal.
    fn body_of<'a>(
        &self,
        station: &mut Station,
        request: &[u8],
        message: &'a [u8],
    ) -> Result<Option<&'a [u8]>, String> {
        let dialogue = &self.device.dialogue;
        let asked = || String::from_utf8_lossy(request);
        match &dialogue.framing {
            _ if self.device.protocol == Protocol::KukaVarproxy => {
                match kuka::value(request, message) {
                    Ok(None) => Err(format!("the robot cannot read {}", kuka::variable(request))),
                    Ok(value) => Ok(value),
                    Err(why) => {
                        station.reject(&why, message);
                        Ok(None)
                    }
                }
            }
            Some(framing) => Ok(check_reply(framing, request, message)?.then_some(message)),
            None => {
                let line = String::from_utf8_lossy(message);
                if let Some(sender) = dialogue.other_sender(line.trim()) {
                    let why = format!("the answer is from address {sender}; check `address`");
                    station.reject(&Unreadable::Malformed(why), message);
                    return Ok(None);
                }
                let is_echo = message.trim_ascii() == request.trim_ascii();
                // A refusal may be the only word of a fault, so it is read first.
                let is_unasked = !is_echo && self.take_unasked(station, message);
                if dialogue.refusal.as_ref().is_some_and(|it| it.find(line.trim()).is_some()) {
                    return Err(format!("the device answered {} to {}", line.trim(), asked()));
                }
                Ok((!is_echo && !is_unasked).then_some(message))
            }
        }
    }
}
