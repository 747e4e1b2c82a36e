//! What carries a device's bytes.

use std::fmt;

use serde::Deserialize;

use super::Protocol;
use super::device_file::DeviceFile;
use super::place::Place;
use crate::config::document::ConfigError;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Transport {
    Mqtt { topic: String },
    Serial(SerialLine),
    Tcp { address: String },
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SerialLine {
    pub port: String,
    pub baud: u32,
    pub data_bits: u8,
    pub parity: Parity,
    pub stop_bits: u8,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Parity {
    #[default]
    None,
    Even,
    Odd,
}

impl Transport {
    pub fn topic(&self) -> Option<&str> {
        match self {
            Self::Mqtt { topic } => Some(topic),
            _ => None,
        }
    }

    pub(super) fn check(
        file: &DeviceFile,
        prefix: &str,
        place: &Place,
    ) -> Result<Self, ConfigError> {
        let (name, protocol) = (&file.name.0, file.protocol);
        let transport = match (&file.topic, &file.port, &file.host) {
            (Some(topic), None, None) => Self::Mqtt { topic: checked_filter(topic, place)? },
            (None, Some(port), None) => Self::Serial(SerialLine::check(port, file, place)?),
            (None, None, Some(host)) => Self::Tcp { address: with_port(host, protocol, place)? },
            (None, None, None) if protocol == Protocol::Native => {
                Self::Mqtt { topic: format!("{prefix}/data/{name}") }
            }
            (None, None, None) if protocol == Protocol::Frame => {
                Self::Mqtt { topic: format!("{prefix}/frame/{name}") }
            }
            _ => {
                let ways = "give one of `topic` (MQTT), `port` (serial) and `host` (TCP)";
                return Err(place.error("", ways));
            }
        };
        let on_mqtt = transport.topic().is_some();
        let (suits, needs) = match protocol {
            Protocol::Frame | Protocol::Sparkplug => (on_mqtt, "an MQTT `topic`"),
            Protocol::Modbus => (!on_mqtt, "a `port` or a `host`"),
            Protocol::KukaVarproxy => (file.host.is_some(), "a `host`"),
            // Over a port, an unnamed protocol is more likely forgotten than native.
            Protocol::Native => (on_mqtt, "MQTT; give `protocol` or `preset`"),
            Protocol::Json | Protocol::Text | Protocol::Binary => (true, ""),
        };
        place.require(suits, "protocol", format!("the {protocol} protocol needs {needs}"))?;
        Ok(transport)
    }
}

impl SerialLine {
    fn check(port: &str, file: &DeviceFile, place: &Place) -> Result<Self, ConfigError> {
        let line = Self {
            port: port.to_owned(),
            baud: file.baud.unwrap_or(9600),
            data_bits: file.data_bits.unwrap_or(8),
            parity: file.parity,
            stop_bits: file.stop_bits.unwrap_or(1),
        };
        place.require(line.baud > 0, "baud", "give a rate such as 9600")?;
        place.require(matches!(line.data_bits, 7 | 8), "data_bits", "give 7 or 8")?;
        place.require(matches!(line.stop_bits, 1 | 2), "stop_bits", "give 1 or 2")?;
        Ok(line)
    }
}

impl fmt::Display for Transport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Mqtt { topic } => topic,
            Self::Serial(line) => &line.port,
            Self::Tcp { address } => address,
        })
    }
}

/// A topic to subscribe to, which may have wildcards.
pub(super) fn checked_filter(topic: &str, place: &Place) -> Result<String, ConfigError> {
    let advice = "this is no MQTT topic: `+` stands for one whole level, and `#` comes last";
    place.require(rumqttc::valid_filter(topic), "topic", advice)?;
    Ok(topic.to_owned())
}

fn with_port(host: &str, protocol: Protocol, place: &Place) -> Result<String, ConfigError> {
    match (split_port(host), protocol) {
        (Some((_, Some(_))), _) => Ok(host.to_owned()),
        (Some(_), Protocol::Modbus) => Ok(format!("{host}:502")),
        (Some(_), Protocol::KukaVarproxy) => Ok(format!("{host}:7000")),
        _ => Err(place.error("host", "give the host and its port, as in \"192.0.2.7:4001\"")),
    }
}

/// `host`, `host:port` or `[v6]:port`, if it is one of these.
pub(super) fn split_port(address: &str) -> Option<(&str, Option<u16>)> {
    let (host, port) = match address.rsplit_once(':') {
        Some((host, port)) if !address.ends_with(']') => (host, Some(port.parse().ok()?)),
        _ => (address, None),
    };
    (!host.is_empty() && !host.contains(['/', ' '])).then_some((host, port))
}
