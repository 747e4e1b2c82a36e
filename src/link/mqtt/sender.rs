//! One connection's way out: it keeps to the broker's terms, and knows what is not yet answered.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex};

use super::client::{Client, Fate, Flags, Terms};
use crate::link::{Write, lock};
use crate::signal::Timestamp;

/// The most that a packet holds besides its topics and payload, and that each topic adds.
const PACKET_OVERHEAD_BYTES: usize = 16;
const FILTER_OVERHEAD_BYTES: usize = 3;

#[derive(Clone)]
pub struct Sender {
    client: Client,
    pub terms: Terms,
    ledger: Arc<Mutex<Ledger>>,
}

#[derive(Clone, Copy)]
pub enum Delivery {
    /// At least once.
    Report { retain: bool },
    /// At most once, and never retained: a command must not come twice or late.
    Command { lasts_s: u32 },
}

#[derive(Debug, thiserror::Error)]
pub enum Unsent {
    #[error("the connection to the broker is stalled")]
    Stalled,
    #[error("the broker takes no packet over {0} bytes; raise its limit")]
    TooLarge(usize),
}

pub struct Published {
    pub topic: String,
    /// The set-point that it carries.
    pub write: Option<Write>,
}

#[derive(Default)]
struct Ledger {
    /// In the client's queue, oldest first.
    queued: VecDeque<Published>,
    /// By packet id.
    unacknowledged: HashMap<u16, Published>,
    /// Commands that get no acknowledgement of their own. A subscription is renewed after each:
    /// a broker reads a connection in order, so its answer to that shows that it has the command.
    followed_up: VecDeque<Published>,
    granted_filter: Option<String>,
}

impl Ledger {
    fn commands(&self) -> impl Iterator<Item = (&str, Write)> {
        let all = self.queued.iter().chain(self.unacknowledged.values()).chain(&self.followed_up);
        all.filter_map(|it| Some((it.topic.as_str(), it.write?)))
    }
}

impl Sender {
    pub fn new(client: Client, terms: Terms) -> Self {
        Self { client, terms, ledger: Arc::default() }
    }

    /// In as few packets as the broker allows. The queue of a new client has room for them.
    pub fn subscribe(&self, filters: &[String]) {
        let room = self.terms.max_packet_bytes.unwrap_or(usize::MAX);
        let longest = filters.iter().map(String::len).max().unwrap_or(0) + FILTER_OVERHEAD_BYTES;
        let per_packet = room.saturating_sub(PACKET_OVERHEAD_BYTES) / longest;
        for filters in filters.chunks(per_packet.max(1)) {
            self.client.subscribe(filters);
        }
    }

    pub fn disconnect(&self) {
        self.client.disconnect();
    }

    pub fn note_granted(&self, filter: Option<&String>) {
        lock(&self.ledger).granted_filter = filter.cloned();
    }

    pub fn publish(
        &self,
        topic: String,
        payload: Vec<u8>,
        delivery: Delivery,
    ) -> Result<(), Unsent> {
        let flags = match delivery {
            Delivery::Report { retain } => Flags {
                acknowledged: self.terms.acknowledges,
                retain: retain && self.terms.retains,
                lasts_s: None,
            },
            Delivery::Command { lasts_s } => Flags { lasts_s: Some(lasts_s), ..Flags::default() },
        };
        self.queue(Published { topic, write: None }, payload, flags)
    }

    /// Only an acknowledgement tells of a denial. But a broker keeps what is acknowledged for a
    /// device that is away, which is safe only in version 5, where it expires. Sparkplug forbids it.
    pub fn command(
        &self,
        (topic, payload): (String, Vec<u8>),
        write: Write,
        now: Timestamp,
        is_sparkplug: bool,
    ) -> Result<(), Unsent> {
        let lasts_s = (write.expires - now).ceil() as u32;
        let command = Published { topic, write: Some(write) };
        if matches!(self.client, Client::V5(_)) && self.terms.acknowledges && !is_sparkplug {
            let flags = Flags { acknowledged: true, retain: false, lasts_s: Some(lasts_s) };
            return self.queue(command, payload, flags);
        }
        self.publish(command.topic.clone(), payload, Delivery::Command { lasts_s })?;
        let mut ledger = lock(&self.ledger);
        if let Some(filter) = ledger.granted_filter.clone() {
            self.client.subscribe(&[filter]);
            ledger.followed_up.push_back(command);
        }
        Ok(())
    }

    fn queue(&self, message: Published, payload: Vec<u8>, flags: Flags) -> Result<(), Unsent> {
        let bytes = PACKET_OVERHEAD_BYTES + message.topic.len() + payload.len();
        if let Some(limit) = self.terms.max_packet_bytes.filter(|limit| bytes > *limit) {
            return Err(Unsent::TooLarge(limit));
        }
        let mut ledger = lock(&self.ledger);
        if !self.client.publish(&message.topic, payload, flags) {
            return Err(Unsent::Stalled);
        }
        ledger.queued.push_back(message);
        Ok(())
    }

    pub fn note_written(&self, packet_id: u16) {
        let mut ledger = lock(&self.ledger);
        if let Some(message) = ledger.queued.pop_front().filter(|_| packet_id != 0) {
            ledger.unacknowledged.insert(packet_id, message);
        }
    }

    pub fn take_acknowledged(&self, packet_id: u16) -> Option<Published> {
        lock(&self.ledger).unacknowledged.remove(&packet_id)
    }

    pub fn take_followed_up(&self) -> Option<Published> {
        lock(&self.ledger).followed_up.pop_front()
    }

    /// Those that the broker is not known to have, each with its topic.
    pub fn unanswered_commands(&self) -> Vec<(String, Write)> {
        lock(&self.ledger).commands().map(|(topic, write)| (topic.to_owned(), write)).collect()
    }
}

impl Published {
    /// Why it went no further than the broker.
    pub fn hindrance(&self, fate: &Fate) -> Option<String> {
        let topic = &self.topic;
        match fate {
            Fate::Denied => Some(format!("the broker's access list denies publishing to {topic}")),
            Fate::Rejected(why) => {
                Some(format!("the broker rejected a message on {topic} ({why})"))
            }
            Fate::NoSubscriber if self.write.is_some() => Some(format!(
                "nobody subscribes to {topic}; check the topic, and the device's bridge"
            )),
            Fate::NoSubscriber | Fate::Taken => None,
        }
    }
}
