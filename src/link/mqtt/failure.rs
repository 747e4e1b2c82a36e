//! Why there is no connection to the broker, and what to do about it.

use std::io;

use rumqttc::v5;
use rumqttc::v5::mqttbytes::v5 as packets;

use crate::config::cell::Broker;
use crate::link::codec::MAX_PACKET_BYTES;

pub enum Failure {
    NotListening,
    Login,
    Tls(String),
    Timeout,
    Oversized(usize),
    /// The broker will not keep a retained last will.
    NoRetain,
    /// Nor one that is to be delivered at least once.
    NoAcknowledgements,
    TakenOver,
    /// It hung up on something that its access list forbids.
    Forbidden,
    /// We hung up, so that a command could go no further.
    CommandExpired,
    /// A connection that had worked has ended.
    Closed(String),
    Other(String),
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
        use packets::DisconnectReasonCode as Reason;
        use v5::ConnectionError as E;
        match error {
            E::ConnectionRefused(packets::ConnectReturnCode::RetainNotSupported) => Self::NoRetain,
            E::ConnectionRefused(packets::ConnectReturnCode::QoSNotSupported) => {
                Self::NoAcknowledgements
            }
            E::MqttState(v5::StateError::ServerDisconnect { reason_code, .. }) => match reason_code
            {
                Reason::SessionTakenOver => Self::TakenOver,
                Reason::NotAuthorized => Self::Forbidden,
                reason => Self::Closed(format!("{reason:?}")),
            },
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

fn name_of_ours(broker: &Broker) -> String {
    broker
        .client_id
        .as_ref()
        .map_or("our client id".to_owned(), |id| format!("the client id `{id}`"))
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
            Self::NoRetain | Self::NoAcknowledgements => {
                format!("the broker {broker} takes no last will; check its settings")
            }
            Self::TakenOver => format!(
                "another client of the broker {broker} has {}; give each its own `client_id`",
                name_of_ours(broker)
            ),
            Self::Forbidden => {
                format!(
                    "the broker {broker} ended the connection as not authorised; check its access list"
                )
            }
            Self::CommandExpired => format!(
                "the broker {broker} did not acknowledge a command in time, so the connection was \
                 dropped; check the network"
            ),
            // Version 3.1.1 gives no reason for hanging up, and nor do some brokers of version 5.
            Self::Closed(why) if broker.client_id.is_some() => format!(
                "the broker {broker} closed the connection ({why}); if that repeats, another \
                 client has {}: give each its own `client_id`",
                name_of_ours(broker)
            ),
            Self::Closed(why) => {
                format!("the broker {broker} closed the connection ({why}); check its log")
            }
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
