//! rumqttc's two clients, for MQTT 3.1.1 and 5, behind one face.

use std::io;
use std::time::Duration;

use bytes::Bytes;
use rumqttc::v5::mqttbytes::QoS as QoS5;
use rumqttc::v5::mqttbytes::v5 as packets;
use rumqttc::{NetworkOptions, QoS, TlsConfiguration, Transport, v5};

use crate::codec::MAX_PAYLOAD_BYTES;
use crate::config::cell::{Broker, MqttVersion};

/// Well above the payload limit, so that a message over that is received, counted and shown.
pub const MAX_PACKET_BYTES: usize = 4 * MAX_PAYLOAD_BYTES;
const CONNECT_WITHIN_S: u64 = 3;
const QUEUED_REQUESTS: usize = 256;
const LAST_WILL: &str = r#"{"state":"offline"}"#;

#[derive(Clone)]
pub enum Sender {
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
    Other,
}

#[derive(Clone, Copy)]
pub enum Delivery {
    /// At least once.
    Report { retain: bool },
    /// At most once, and never retained: a command must not come twice or late.
    Command { lasts_s: u32 },
}

pub enum Failure {
    NotListening,
    Login,
    Tls(String),
    Timeout,
    Oversized(usize),
    Other(String),
}

pub struct Greeting {
    pub id: String,
    pub with_will: bool,
    /// Version 3.1.1 cannot tell the broker of a limit, and drops the connection past this one.
    pub v3_packet_bytes: usize,
}

pub async fn connect(
    broker: &Broker,
    version: MqttVersion,
    Greeting { id, with_will, v3_packet_bytes }: &Greeting,
) -> Result<(Sender, Receiver), Failure> {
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
    let (sender, mut receiver) = match version {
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
            (Sender::V3(client), Receiver::V3(Box::new(events)))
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
                    QoS5::AtLeastOnce,
                    true,
                    None,
                ));
            }
            let (client, events) = v5::AsyncClient::new(options, QUEUED_REQUESTS);
            (Sender::V5(client), Receiver::V5(Box::new(events)))
        }
    };
    // The first event is the broker's acceptance.
    receiver.next().await?;
    Ok((sender, receiver))
}

impl Sender {
    /// At most once: with acknowledgements a broker sends a few at a time, and drops a burst.
    pub fn subscribe(&self, filters: &[String]) {
        let filters = filters.iter().cloned();
        // The queue of a new client has room, and with no filters there is nothing to do.
        match self {
            Self::V3(client) => {
                let filter = |path| rumqttc::SubscribeFilter::new(path, QoS::AtMostOnce);
                drop(client.try_subscribe_many(filters.map(filter)));
            }
            Self::V5(client) => {
                let filter = |path| packets::Filter::new(path, QoS5::AtMostOnce);
                drop(client.try_subscribe_many(filters.map(filter)));
            }
        }
    }

    /// Whether there was room for it.
    pub fn publish(&self, topic: String, payload: Vec<u8>, delivery: Delivery) -> bool {
        let (qos, qos5, retain, message_expiry_interval) = match delivery {
            Delivery::Report { retain } => (QoS::AtLeastOnce, QoS5::AtLeastOnce, retain, None),
            Delivery::Command { lasts_s } => {
                (QoS::AtMostOnce, QoS5::AtMostOnce, false, Some(lasts_s))
            }
        };
        match self {
            Self::V3(client) => client.try_publish(topic, qos, retain, payload).is_ok(),
            Self::V5(client) => {
                let properties =
                    packets::PublishProperties { message_expiry_interval, ..Default::default() };
                client.try_publish_with_properties(topic, qos5, retain, payload, properties).is_ok()
            }
        }
    }
}

impl Receiver {
    pub async fn next(&mut self) -> Result<Incoming, Failure> {
        Ok(match self {
            Self::V3(events) => match events.poll().await? {
                rumqttc::Event::Incoming(rumqttc::Packet::Publish(it)) => Incoming::Message {
                    topic: it.topic.into(),
                    payload: it.payload,
                    retained: it.retain,
                },
                rumqttc::Event::Incoming(rumqttc::Packet::SubAck(ack)) => {
                    let granted = |code| matches!(code, rumqttc::SubscribeReasonCode::Success(_));
                    Incoming::Subscribed {
                        granted: ack.return_codes.into_iter().map(granted).collect(),
                    }
                }
                _ => Incoming::Other,
            },
            Self::V5(events) => match events.poll().await? {
                v5::Event::Incoming(packets::Packet::Publish(it)) => {
                    Incoming::Message { topic: it.topic, payload: it.payload, retained: it.retain }
                }
                v5::Event::Incoming(packets::Packet::SubAck(ack)) => {
                    let granted = |code| matches!(code, packets::SubscribeReasonCode::Success(_));
                    Incoming::Subscribed {
                        granted: ack.return_codes.into_iter().map(granted).collect(),
                    }
                }
                _ => Incoming::Other,
            },
        })
    }
}

impl From<rumqttc::ConnectionError> for Failure {
    fn from(error: rumqttc::ConnectionError) -> Self {
        use rumqttc::ConnectReturnCode::{BadUserNamePassword, NotAuthorized};
        use rumqttc::{ConnectionError as E, StateError};
        match error {
            E::ConnectionRefused(BadUserNamePassword | NotAuthorized) => Self::Login,
            E::Tls(error) => Self::Tls(error.to_string()),
            E::NetworkTimeout | E::FlushTimeout | E::MqttState(StateError::AwaitPingResp) => {
                Self::Timeout
            }
            E::MqttState(StateError::Deserialization(
                rumqttc::Error::PayloadSizeLimitExceeded(size),
            )) => Self::Oversized(size),
            E::Io(error) => error.into(),
            other => Self::Other(other.to_string()),
        }
    }
}

impl From<v5::ConnectionError> for Failure {
    fn from(error: v5::ConnectionError) -> Self {
        use packets::ConnectReturnCode::{BadUserNamePassword, NotAuthorized};
        use v5::ConnectionError as E;
        match error {
            E::ConnectionRefused(BadUserNamePassword | NotAuthorized) => Self::Login,
            E::Tls(error) => Self::Tls(error.to_string()),
            E::Timeout(_) | E::MqttState(v5::StateError::AwaitPingResp) => Self::Timeout,
            E::Io(error) => error.into(),
            other => Self::Other(other.to_string()),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::ConnectionRefused => Self::NotListening,
            _ => Self::Other(error.to_string()),
        }
    }
}

impl Failure {
    pub fn explain(&self, broker: &Broker) -> String {
        let is_secure = broker.tls.is_some();
        match self {
            Self::NotListening => {
                format!(
                    "cannot reach the broker {broker}: connection refused; check that it runs there"
                )
            }
            Self::Login => {
                format!("the broker {broker} refused the login; check the username and password")
            }
            Self::Tls(why) => format!(
                "no TLS with the broker {broker} ({why}); check `ca_file`, and that the broker's \
                 certificate is for this host name"
            ),
            Self::Timeout => format!("the broker {broker} does not answer; check the network"),
            Self::Oversized(size) => format!(
                "the broker {broker} sent a message of {size} bytes, over the limit of {} MiB; \
                 if it is retained, clear it",
                MAX_PACKET_BYTES >> 20
            ),
            Self::Other(why) => {
                let wants = if is_secure { "a client certificate" } else { "TLS (mqtts://)" };
                format!(
                    "no connection to the broker {broker} ({why}); check that it runs there, \
                     and whether it wants {wants}"
                )
            }
        }
    }
}
