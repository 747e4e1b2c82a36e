//! The one connection to the broker, which carries all of a cell's MQTT devices.

mod client;
mod routes;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::station::{Site, Station};
use super::{Mode, lock};
use crate::codec::Sparkplug;
use crate::codec::command::Encoded;
use crate::config::cell::{Broker, MqttVersion};
use crate::signal::{Setpoint, Timestamp};
use client::{Delivery, Failure, Greeting, Incoming, MAX_PACKET_BYTES, Receiver, Sender};
use routes::Routes;

const FIRST_RETRY: Duration = Duration::from_millis(100);
const LAST_RETRY: Duration = Duration::from_secs(2);

/// The way out to the broker, while there is one.
#[derive(Default)]
pub struct Outbox(Mutex<Outgoing>);

#[derive(Default)]
struct Outgoing {
    /// With the cell's prefix.
    sender: Option<(Sender, String)>,
    /// Published again on each connection, since the last will replaces it.
    retained: Option<(String, Vec<u8>)>,
}

impl Outbox {
    pub fn publish(&self, subtopic: &str, payload: Vec<u8>, retain: bool) {
        let mut outgoing = lock(&self.0);
        if retain {
            outgoing.retained = Some((subtopic.to_owned(), payload.clone()));
        }
        if let Some((sender, prefix)) = &outgoing.sender
            && !sender.publish(format!("{prefix}/{subtopic}"), payload, Delivery::Report { retain })
        {
            tracing::warn!("the broker is not keeping up; a message on {subtopic} was not sent");
        }
    }

    pub fn command(
        &self,
        station: &mut Station,
        setpoint: Setpoint,
        command: Encoded,
        now: Timestamp,
        expires: Timestamp,
    ) -> Result<(), String> {
        let device = &station.device;
        let topic = device.writers.get(&setpoint).and_then(|writer| writer.topic.clone());
        let topic =
            topic.unwrap_or_else(|| Sparkplug::command_topic(&device.transport.to_string()));
        let Encoded::Message(payload) = command else { return Err("it is no message".to_owned()) };
        let delivery = Delivery::Command { lasts_s: (expires - now).ceil() as u32 };
        let outgoing = lock(&self.0);
        let (sender, _) = outgoing.sender.as_ref().ok_or("the broker is not connected")?;
        if !sender.publish(topic, payload.clone(), delivery) {
            return Err("the connection to the broker is stalled".to_owned());
        }
        station.health.traffic.record(now, true, &payload);
        Ok(())
    }

    fn open(&self, sender: Sender, prefix: &str) {
        lock(&self.0).sender = Some((sender, prefix.to_owned()));
        let retained = lock(&self.0).retained.take();
        if let Some((subtopic, payload)) = retained {
            self.publish(&subtopic, payload, true);
        }
    }
}

/// Each connection has a new client, so that nothing left in an old one's queue is ever sent.
pub async fn run(broker: Broker, site: Arc<Site>, outbox: Arc<Outbox>) {
    let mut routes = Routes::new(&broker, site.clone());
    let id = match (&broker.client_id, site.mode) {
        (Some(id), Mode::Watch | Mode::Control) => id.clone(),
        // A check must not push the service off the broker by taking its name.
        _ => {
            format!("drillscope-{:x}", site.clock.now().0 as u32 ^ std::process::id().swap_bytes())
        }
    };
    let mut greeting =
        Greeting { id, with_will: site.mode != Mode::Check, v3_packet_bytes: MAX_PACKET_BYTES };
    let mut retry = FIRST_RETRY;
    loop {
        let failure = match connect(&broker, &greeting).await {
            Ok((sender, receiver)) => {
                let connected = site.clock.now();
                outbox.open(sender.clone(), &broker.prefix);
                let failure = listen(&mut routes, &sender, receiver).await;
                lock(&outbox.0).sender = None;
                if site.clock.now() - connected > LAST_RETRY.as_secs_f64() {
                    retry = FIRST_RETRY;
                }
                failure
            }
            Err(failure) => failure,
        };
        // A retained message would end every connection, so the next one reads past it.
        if let Failure::Oversized(bytes) = failure
            && has_room_for(bytes)
        {
            greeting.v3_packet_bytes = bytes;
        }
        routes.lose(&failure.explain(&broker));
        tokio::time::sleep(retry).await;
        retry = LAST_RETRY.min(retry * 2);
    }
}

/// The client's buffer doubles as it grows, and a failed allocation would end the recording.
fn has_room_for(packet_bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let is_granted = trial.try_reserve(4 * packet_bytes).is_ok();
    // An allocation that nothing uses may be optimised away.
    std::hint::black_box(trial);
    is_granted
}

/// Version 5 comes first because it can tell the broker how large a message may be.
async fn connect(broker: &Broker, greeting: &Greeting) -> Result<(Sender, Receiver), Failure> {
    let first = broker.version.unwrap_or(MqttVersion::V5);
    match client::connect(broker, first, greeting).await {
        Err(Failure::Other(_) | Failure::Timeout) if broker.version.is_none() => {
            client::connect(broker, MqttVersion::V3, greeting).await
        }
        outcome => outcome,
    }
}

async fn listen(routes: &mut Routes, sender: &Sender, mut receiver: Receiver) -> Failure {
    let filters = routes.filters();
    sender.subscribe(&filters);
    loop {
        match receiver.next().await {
            Ok(Incoming::Message { topic, payload, retained }) => {
                routes.dispatch(&topic, &payload, retained, sender);
            }
            Ok(Incoming::Subscribed { granted }) => routes.subscribed(&filters, &granted, sender),
            Ok(Incoming::Other) => {}
            Err(failure) => return failure,
        }
    }
}
