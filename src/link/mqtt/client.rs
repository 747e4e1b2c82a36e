//! rumqttc's two clients, for MQTT 3.1.1 and 5, behind one face.

use std::time::Duration;

use bytes::Bytes;
use rumqttc::v5::mqttbytes::QoS as QoS5;
use rumqttc::v5::mqttbytes::v5 as packets;
use rumqttc::{NetworkOptions, Outgoing, QoS, TlsConfiguration, Transport, v5};

use super::failure::Failure;
use crate::config::cell::{Broker, MqttVersion};
use crate::link::codec::MAX_PACKET_BYTES;
use crate::signal::Timestamp;

const CONNECT_WITHIN_S: u64 = 3;
const QUEUED_REQUESTS: usize = 256;
const LAST_WILL: &str = r#"{"state":"offline"}"#;

#[derive(Clone)]
pub enum Client {
    V3(rumqttc::AsyncClient),
    V5(v5::AsyncClient),
}

pub enum Receiver {
    V3(Box<rumqttc::EventLoop>),
    V5(Box<v5::EventLoop>),
}

pub enum Incoming {
    Message {
        topic: Bytes,
        payload: Bytes,
        retained: bool,
    },
    /// For each filter, in order.
    Subscribed {
        granted: Vec<bool>,
    },
    /// The oldest message that was queued has gone out. Its id is 0 unless it is to be acknowledged.
    Written {
        packet_id: u16,
    },
    Acknowledged {
        packet_id: u16,
        fate: Fate,
    },
    Other,
}

/// What the broker says that it did with a message.
pub enum Fate {
    Taken,
    NoSubscriber,
    Denied,
    Rejected(String),
}

/// What a broker of version 5 announces that it takes.
#[derive(Clone, Copy)]
pub struct Terms {
    pub retains: bool,
    pub acknowledges: bool,
    pub max_packet_bytes: Option<usize>,
}

impl Default for Terms {
    fn default() -> Self {
        Self { retains: true, acknowledges: true, max_packet_bytes: None }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Flags {
    pub acknowledged: bool,
    pub retain: bool,
    /// After this, a broker of version 5 hands it to nobody.
    pub lasts_s: Option<u32>,
}

pub struct Greeting {
    pub id: String,
    pub with_will: bool,
    /// Version 3.1.1 cannot tell the broker of a limit, and drops the connection past this one.
    pub v3_packet_bytes: usize,
}

impl Greeting {
    /// Under an id of its own, so that it pushes no service off the broker.
    pub fn of_listener() -> Self {
        let id =
            format!("drillscope-{:x}", Timestamp::now().0 as u32 ^ std::process::id().swap_bytes());
        Self { id, with_will: false, v3_packet_bytes: MAX_PACKET_BYTES }
    }
}

/// The last will keeps to `expected`, since it is sent before the broker announces its terms.
pub async fn connect(
    broker: &Broker,
    version: MqttVersion,
    Greeting { id, with_will, v3_packet_bytes }: &Greeting,
    expected: Terms,
) -> Result<(Client, Terms, Receiver), Failure> {
    let transport = broker.tls.as_ref().map_or(Transport::Tcp, |tls| {
        let client_auth = tls.identity.as_ref().map(|(cert, key)| (cert.clone(), key.reveal()));
        Transport::Tls(TlsConfiguration::Simple {
            ca: tls.authorities.clone(),
            alpn: None,
            client_auth,
        })
    });
    let keep_alive = Duration::from_secs(broker.keep_alive_s.into());
    let mut network = NetworkOptions::new();
    network.set_tcp_nodelay(true);
    network.set_connection_timeout(CONNECT_WITHIN_S);
    let will_topic = with_will.then(|| format!("{}/status", broker.prefix));
    let login = broker.login.as_ref().map(|(user, password)| (user, password.reveal()));
    let (client, mut receiver) = match version {
        MqttVersion::V3 => {
            let mut options = rumqttc::MqttOptions::new(id, &broker.host, broker.port);
            options.set_transport(transport).set_keep_alive(keep_alive);
            options.set_max_packet_size(*v3_packet_bytes, MAX_PACKET_BYTES);
            if let Some((user, password)) = login {
                options.set_credentials(user, password);
            }
            if let Some(topic) = will_topic {
                options.set_last_will(rumqttc::LastWill::new(
                    topic,
                    LAST_WILL,
                    QoS::AtLeastOnce,
                    true,
                ));
            }
            let (client, mut events) = rumqttc::AsyncClient::new(options, QUEUED_REQUESTS);
            events.set_network_options(network);
            (Client::V3(client), Receiver::V3(Box::new(events)))
        }
        MqttVersion::V5 => {
            let mut options = v5::MqttOptions::new(id, &broker.host, broker.port);
            options.set_transport(transport).set_keep_alive(keep_alive);
            options.set_max_packet_size(Some(MAX_PACKET_BYTES as u32));
            options.set_network_options(network).set_connection_timeout(CONNECT_WITHIN_S);
            options.set_outgoing_inflight_upper_limit(100);
            if let Some((user, password)) = login {
                options.set_credentials(user, password);
            }
            if let Some(topic) = will_topic {
                options.set_last_will(packets::LastWill::new(
                    topic,
                    LAST_WILL,
                    if expected.acknowledges { QoS5::AtLeastOnce } else { QoS5::AtMostOnce },
                    expected.retains,
                    None,
                ));
            }
            let (client, events) = v5::AsyncClient::new(options, QUEUED_REQUESTS);
            (Client::V5(client), Receiver::V5(Box::new(events)))
        }
    };
    let terms = receiver.accepted(keep_alive).await?;
    Ok((client, terms, receiver))
}

/// Each method tells whether the client's queue had room.
impl Client {
    /// At most once: with acknowledgements a broker sends a few at a time, and drops a burst.
    pub fn subscribe(&self, filters: &[String]) -> bool {
        let filters = filters.iter().cloned();
        match self {
            Self::V3(client) => {
                let filter = |path| rumqttc::SubscribeFilter::new(path, QoS::AtMostOnce);
                client.try_subscribe_many(filters.map(filter)).is_ok()
            }
            Self::V5(client) => {
                let filter = |path| packets::Filter {
                    retain_forward_rule: packets::RetainForwardRule::OnNewSubscribe,
                    ..packets::Filter::new(path, QoS5::AtMostOnce)
                };
                client.try_subscribe_many(filters.map(filter)).is_ok()
            }
        }
    }

    /// The broker then forgets the last will.
    pub fn disconnect(&self) -> bool {
        match self {
            Self::V3(client) => client.try_disconnect().is_ok(),
            Self::V5(client) => client.try_disconnect().is_ok(),
        }
    }

    pub fn publish(&self, topic: &str, payload: Vec<u8>, flags: Flags) -> bool {
        let Flags { acknowledged, retain, lasts_s: message_expiry_interval } = flags;
        match self {
            Self::V3(client) => {
                let qos = if acknowledged { QoS::AtLeastOnce } else { QoS::AtMostOnce };
                client.try_publish(topic, qos, retain, payload).is_ok()
            }
            Self::V5(client) => {
                let qos = if acknowledged { QoS5::AtLeastOnce } else { QoS5::AtMostOnce };
                let properties =
                    packets::PublishProperties { message_expiry_interval, ..Default::default() };
                client.try_publish_with_properties(topic, qos, retain, payload, properties).is_ok()
            }
        }
    }
}

impl Receiver {
    pub async fn next(&mut self) -> Result<Incoming, Failure> {
        Ok(match self {
            Self::V3(events) => match events.poll().await? {
                rumqttc::Event::Incoming(packet) => packet.into(),
                rumqttc::Event::Outgoing(outgoing) => outgoing.into(),
            },
            Self::V5(events) => match events.poll().await? {
                v5::Event::Incoming(packet) => packet.into(),
                v5::Event::Outgoing(outgoing) => outgoing.into(),
            },
        })
    }

    /// Connects. The first event is the broker's acceptance.
    async fn accepted(&mut self, keep_alive: Duration) -> Result<Terms, Failure> {
        let Self::V5(events) = self else { return self.next().await.map(|_| Terms::default()) };
        let v5::Event::Incoming(packets::Packet::ConnAck(packets::ConnAck {
            properties: Some(announced),
            ..
        })) = events.poll().await?
        else {
            return Ok(Terms::default());
        };
        // Zero means that the broker needs no pings, and rumqttc would send them without pause.
        if announced.server_keep_alive == Some(0) {
            events.options.set_keep_alive(keep_alive);
        }
        Ok(Terms {
            retains: announced.retain_available != Some(0),
            acknowledges: announced.max_qos != Some(0),
            max_packet_bytes: announced.max_packet_size.map(|bytes| bytes as usize),
        })
    }
}

impl From<Outgoing> for Incoming {
    fn from(outgoing: Outgoing) -> Self {
        if let Outgoing::Publish(packet_id) = outgoing {
            Self::Written { packet_id }
        } else {
            Self::Other
        }
    }
}

impl From<rumqttc::Packet> for Incoming {
    fn from(packet: rumqttc::Packet) -> Self {
        let granted = |code| matches!(code, rumqttc::SubscribeReasonCode::Success(_));
        match packet {
            rumqttc::Packet::Publish(it) => {
                Self::Message { topic: it.topic.into(), payload: it.payload, retained: it.retain }
            }
            rumqttc::Packet::SubAck(ack) => {
                Self::Subscribed { granted: ack.return_codes.into_iter().map(granted).collect() }
            }
            rumqttc::Packet::PubAck(ack) => {
                Self::Acknowledged { packet_id: ack.pkid, fate: Fate::Taken }
            }
            _ => Self::Other,
        }
    }
}

impl From<packets::Packet> for Incoming {
    fn from(packet: packets::Packet) -> Self {
        let granted = |code| matches!(code, packets::SubscribeReasonCode::Success(_));
        match packet {
            packets::Packet::Publish(it) => {
                Self::Message { topic: it.topic, payload: it.payload, retained: it.retain }
            }
            packets::Packet::SubAck(ack) => {
                Self::Subscribed { granted: ack.return_codes.into_iter().map(granted).collect() }
            }
            packets::Packet::PubAck(ack) => {
                let fate = match ack.reason {
                    packets::PubAckReason::Success => Fate::Taken,
                    packets::PubAckReason::NoMatchingSubscribers => Fate::NoSubscriber,
                    packets::PubAckReason::NotAuthorized => Fate::Denied,
                    reason => Fate::Rejected(format!("{reason:?}")),
                };
                Self::Acknowledged { packet_id: ack.pkid, fate }
            }
            _ => Self::Other,
        }
    }
}
