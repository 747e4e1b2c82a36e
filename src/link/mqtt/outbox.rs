//! The way out to the broker, while there is one, and what could not take it.

use std::collections::BTreeMap;
use std::sync::Mutex;

use super::sender::{Delivery, Sender, Unsent};
use crate::config::cell::Protocol;
use crate::link::codec::Sparkplug;
use crate::link::codec::command::Encoded;
use crate::link::station::Station;
use crate::link::{Write, lock};
use crate::signal::{Timestamp, printable};

#[derive(Default)]
pub struct Outbox(Mutex<Outgoing>);

#[derive(Default)]
struct Outgoing {
    /// With the cell's prefix.
    sender: Option<(Sender, String)>,
    /// Published again on each connection, since the last will replaces it.
    retained: Option<(String, Vec<u8>)>,
    /// What this connection has not been able to publish, by subject.
    unpublished: BTreeMap<String, String>,
}

impl Outbox {
    pub fn publish(&self, subtopic: &str, payload: Vec<u8>, retain: bool) {
        let mut outgoing = lock(&self.0);
        if retain {
            outgoing.retained = Some((subtopic.to_owned(), payload.clone()));
        }
        let Some((sender, prefix)) = &outgoing.sender else { return };
        let (topic, delivery) = (format!("{prefix}/{subtopic}"), Delivery::Report { retain });
        let remark = match sender.publish(topic.clone(), payload, delivery) {
            Ok(()) => return,
            // The robot still needs its heartbeat, and the last will must not stand.
            Err(why @ Unsent::TooLarge(_)) if retain => {
                let brief = serde_json::json!({"state": "online", "t": Timestamp::now().as_secs()});
                let _ = sender.publish(topic.clone(), brief.to_string().into_bytes(), delivery);
                format!("{topic} is published with `state` and `t` alone: {why}")
            }
            Err(why) => format!("a message on {topic} was not published: {why}"),
        };
        outgoing.note(&topic, remark);
    }

    pub fn command(
        &self,
        station: &mut Station,
        write: &Write,
        command: Encoded,
        now: Timestamp,
    ) -> Result<(), String> {
        let device = &station.device;
        let topic = device.writers.get(&write.setpoint).and_then(|writer| writer.topic.clone());
        let topic =
            topic.unwrap_or_else(|| Sparkplug::command_topic(&device.transport.to_string()));
        let Encoded::Message(payload) = command else { return Err("it is no message".to_owned()) };
        let outgoing = lock(&self.0);
        let (sender, _) = outgoing.sender.as_ref().ok_or("the broker is not connected")?;
        let is_sparkplug = device.protocol == Protocol::Sparkplug;
        let sent = sender.command((topic, payload.clone()), *write, now, is_sparkplug);
        sent.map_err(|why| why.to_string())?;
        station.health.traffic.record(now, true, &payload);
        Ok(())
    }

    pub fn unpublished(&self) -> Vec<String> {
        lock(&self.0).unpublished.values().cloned().collect()
    }

    pub(super) fn note(&self, subject: &str, remark: String) {
        lock(&self.0).note(subject, remark);
    }

    pub(super) fn open(&self, sender: Sender, prefix: &str) {
        let mut outgoing = lock(&self.0);
        outgoing.unpublished.clear();
        if !sender.terms.retains {
            let remark = format!("the broker retains nothing, so {prefix}/status is not retained");
            outgoing.note("retain", remark);
        }
        if !sender.terms.acknowledges {
            let remark = "the broker allows only QoS 0, so holes and alarms may be lost on the way";
            outgoing.note("qos", remark.to_owned());
        }
        outgoing.sender = Some((sender, prefix.to_owned()));
        let retained = outgoing.retained.take();
        drop(outgoing);
        if let Some((subtopic, payload)) = retained {
            self.publish(&subtopic, payload, true);
        }
    }

    pub(super) fn close(&self) {
        lock(&self.0).sender = None;
    }
}

impl Outgoing {
    /// Logged once, however often it happens.
    fn note(&mut self, subject: &str, remark: String) {
        if self.unpublished.get(subject) != Some(&remark) {
            tracing::warn!("{}", printable(&remark));
            self.unpublished.insert(subject.to_owned(), remark);
        }
    }
}
