//! The one connection to the broker, which carries all of a cell's MQTT devices.

mod client;
mod failure;
mod outbox;
mod overhear;
mod rival;
mod routes;
mod sender;
mod sparkplug;

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::station::Site;
use super::{Mode, WriteReport};
use crate::config::cell::{Broker, MqttVersion};
use crate::record::ServiceState;
use client::{Greeting, Incoming, Receiver, Terms};
use failure::Failure;
pub use outbox::Outbox;
pub use overhear::{Heard, overhear};
pub use rival::is_advised_already;
use routes::Routes;
use sender::{Published, Sender};

const FIRST_RETRY: Duration = Duration::from_millis(100);
const LAST_RETRY: Duration = Duration::from_secs(2);
const EXPIRY_CHECK: Duration = Duration::from_millis(100);

/// Each connection has a new client, so that nothing left in an old one's queue is ever sent.
pub async fn run(broker: Broker, site: Arc<Site>, outbox: Arc<Outbox>) {
    let mut routes = Routes::new(&broker, site.clone());
    let mut greeting = Greeting::of_listener();
    if site.mode != Mode::Check {
        greeting.id = broker.client_id.clone().unwrap_or(greeting.id);
        greeting.with_will = true;
    }
    let mut retry = FIRST_RETRY;
    loop {
        let failure = match connect(&broker, &greeting).await {
            Ok((sender, receiver)) => {
                let connected = site.clock.now();
                if !site.is_displaced.load(Ordering::Relaxed) {
                    outbox.open(sender.clone(), &broker.prefix);
                }
                let failure = tokio::select! {
                    biased;
                    failure = listen(&mut routes, &sender, receiver, (&site, &outbox)) => failure,
                    () = a_command_expires(&sender, &site) => Failure::CommandExpired,
                };
                outbox.close();
                for (topic, write) in sender.unanswered_commands() {
                    let why =
                        format!("it was published to {topic}, but {}", failure.explain(&broker));
                    site.report(write.id, WriteReport::Unsure(why));
                }
                if site.clock.now() - connected > LAST_RETRY.as_secs_f64() {
                    retry = FIRST_RETRY;
                }
                failure
            }
            Err(failure) => failure,
        };
        if site.is_displaced.load(Ordering::Relaxed) {
            greeting =
                Greeting { v3_packet_bytes: greeting.v3_packet_bytes, ..Greeting::of_listener() };
        }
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
    let (mut version, mut expected) = (broker.version.unwrap_or(MqttVersion::V5), Terms::default());
    loop {
        let may_fall_back = broker.version.is_none() && version == MqttVersion::V5;
        match client::connect(broker, version, greeting, expected).await {
            Ok((client, terms, receiver)) => return Ok((Sender::new(client, terms), receiver)),
            Err(Failure::NoRetain) if expected.retains => expected.retains = false,
            Err(Failure::NoAcknowledgements) if expected.acknowledges => {
                expected.acknowledges = false
            }
            Err(Failure::Other(_) | Failure::Timeout) if may_fall_back => version = MqttVersion::V3,
            Err(failure) => return Err(failure),
        }
    }
}

async fn a_command_expires(sender: &Sender, site: &Site) {
    while sender.unanswered_commands().iter().all(|(_, write)| site.clock.now() < write.expires) {
        tokio::time::sleep(EXPIRY_CHECK).await;
    }
}

/// Leaves the broker in good order, or the last will would tell of the other service's death.
fn give_way(site: &Site, outbox: &Outbox, sender: &Sender) {
    site.is_displaced.store(true, Ordering::Relaxed);
    outbox.close();
    outbox.note("rival", ServiceState::Displaced.to_string());
    sender.disconnect();
}

async fn listen(
    routes: &mut Routes,
    sender: &Sender,
    mut receiver: Receiver,
    (site, outbox): (&Site, &Outbox),
) -> Failure {
    let (filters, mut answers) = (routes.filters(), Vec::new());
    sender.subscribe(&filters);
    loop {
        match receiver.next().await {
            Ok(Incoming::Message { topic, payload, retained }) => {
                if routes.shows_elder(&topic, &payload, retained) {
                    give_way(site, outbox, sender);
                }
                routes.dispatch(&topic, &payload, retained, sender);
            }
            Ok(Incoming::Subscribed { granted }) if answers.len() < filters.len() => {
                answers.extend(granted);
                if answers.len() >= filters.len() {
                    sender
                        .note_granted(filters.iter().zip(&answers).find(|it| *it.1).map(|it| it.0));
                    routes.subscribed(&filters, &answers, sender);
                }
            }
            Ok(Incoming::Subscribed { .. }) => {
                if let Some(Published { topic, write: Some(write) }) = sender.take_followed_up() {
                    let why = format!(
                        "the broker has it, but does not tell whether its access list denies \
                         publishing to {topic}"
                    );
                    site.report(write.id, WriteReport::Unsure(why));
                }
            }
            Ok(Incoming::Written { packet_id }) => sender.note_written(packet_id),
            Ok(Incoming::Acknowledged { packet_id, fate }) => {
                let Some(message) = sender.take_acknowledged(packet_id) else { continue };
                match (message.hindrance(&fate), message.write) {
                    (Some(why), Some(write)) => {
                        site.report(write.id, WriteReport::Undeliverable(why))
                    }
                    (Some(why), None) => outbox.note(&message.topic, why),
                    (None, _) => {}
                }
            }
            Ok(Incoming::Other) => {}
            Err(Failure::Other(why)) => return Failure::Closed(why),
            Err(failure) => return failure,
        }
    }
}
