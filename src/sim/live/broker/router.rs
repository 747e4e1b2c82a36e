//! Who has subscribed to what, and what each is still to be sent.
//!
//! Messages are taken at any QoS and handed on at QoS 0. No session outlasts its connection.

use std::collections::BTreeSet;
use std::sync::Arc;

use bytes::{Bytes, BytesMut};
use rumqttc::{
    ConnAck, Connect, ConnectReturnCode, LastWill, Packet, PubAck, PubComp, PubRec, Publish, QoS,
    SubAck, Subscribe, SubscribeReasonCode, UnsubAck, valid_filter, valid_topic,
};
use tokio::sync::Notify;

use crate::small_map::SmallMap;
use crate::topic::covers;

/// A client that is this far behind loses what comes next, and holds up nobody.
const MOST_UNSENT_BYTES: usize = 16 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClientKey(u64);

#[derive(Default)]
pub struct Router {
    clients: SmallMap<ClientKey, Client>,
    joined: u64,
    retained: SmallMap<String, Bytes>,
}

struct Client {
    id: String,
    will: Option<LastWill>,
    filters: BTreeSet<String>,
    unsent: BytesMut,
    has_mail: Arc<Notify>,
}

impl Router {
    /// The second is notified whenever [`Self::unsent`] has news.
    pub fn join(&mut self, connect: Connect) -> (ClientKey, Arc<Notify>) {
        let Connect { client_id: id, last_will: will, .. } = connect;
        let namesake = self.clients.iter().find(|(_, held)| held.id == id && !id.is_empty());
        if let Some((&earlier, _)) = namesake {
            self.lose(earlier);
        }
        let (key, has_mail) = (ClientKey(self.joined), Arc::new(Notify::new()));
        let (filters, unsent) = Default::default();
        let mut client = Client { id, will, filters, unsent, has_mail: Arc::clone(&has_mail) };
        client.send(&Packet::ConnAck(ConnAck::new(ConnectReturnCode::Success, false)));
        self.clients.insert(key, client);
        self.joined += 1;
        (key, has_mail)
    }

    /// Nothing, once the client is to be hung up on.
    pub fn unsent(&mut self, key: ClientKey) -> Option<BytesMut> {
        Some(std::mem::take(&mut self.clients.get_mut(&key)?.unsent))
    }

    /// Publishes its last will, if it has not said goodbye.
    pub fn lose(&mut self, key: ClientKey) {
        let Some(client) = self.clients.remove(&key) else { return };
        client.has_mail.notify_one();
        if let Some(will) = client.will {
            self.publish(will.topic, will.message, will.retain);
        }
    }

    pub fn take(&mut self, key: ClientKey, packet: Packet) {
        let Some(client) = self.clients.get_mut(&key) else { return };
        match packet {
            Packet::Publish(message) if valid_topic(&message.topic) => {
                match message.qos {
                    QoS::AtMostOnce => {}
                    QoS::AtLeastOnce => client.send(&Packet::PubAck(PubAck::new(message.pkid))),
                    QoS::ExactlyOnce => client.send(&Packet::PubRec(PubRec::new(message.pkid))),
                }
                self.publish(message.topic, message.payload, message.retain);
            }
            Packet::PubRel(release) => client.send(&Packet::PubComp(PubComp::new(release.pkid))),
            Packet::Subscribe(request) => client.subscribe(request, &self.retained),
            Packet::Unsubscribe(request) => {
                client.filters.retain(|filter| !request.topics.contains(filter));
                client.send(&Packet::UnsubAck(UnsubAck::new(request.pkid)));
            }
            Packet::PingReq => client.send(&Packet::PingResp),
            Packet::Disconnect => {
                client.will = None;
                self.lose(key);
            }
            _ => self.lose(key),
        }
    }

    fn publish(&mut self, topic: String, payload: Bytes, retain: bool) {
        if retain && payload.is_empty() {
            self.retained.remove(&topic);
        } else if retain {
            self.retained.insert(topic.clone(), payload.clone());
        }
        let message = Packet::Publish(Publish::from_bytes(&topic, QoS::AtMostOnce, payload));
        for client in self.clients.values_mut() {
            if client.filters.iter().any(|filter| covers(filter, &topic)) {
                client.send(&message);
            }
        }
    }
}

impl Client {
    fn subscribe(&mut self, request: Subscribe, retained: &SmallMap<String, Bytes>) {
        let asked = request.filters.into_iter().map(|filter| filter.path);
        let answer = |filter: String| match valid_filter(&filter) {
            true => (SubscribeReasonCode::Success(QoS::AtMostOnce), Some(filter)),
            false => (SubscribeReasonCode::Failure, None),
        };
        let (answers, granted): (_, Vec<_>) = asked.map(answer).unzip();
        self.send(&Packet::SubAck(SubAck::new(request.pkid, answers)));
        for (topic, payload) in retained {
            if granted.iter().flatten().any(|filter| covers(filter, topic)) {
                let message = Publish::from_bytes(topic, QoS::AtMostOnce, payload.clone());
                self.send(&Packet::Publish(Publish { retain: true, ..message }));
            }
        }
        self.filters.extend(granted.into_iter().flatten());
    }

    fn send(&mut self, packet: &Packet) {
        let room = MOST_UNSENT_BYTES.saturating_sub(self.unsent.len());
        if packet.write(&mut self.unsent, room).is_ok() {
            self.has_mail.notify_one();
        }
    }
}
