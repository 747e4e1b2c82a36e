//! From a device's `topic`, `port` or `host` to its transport.

use crate::config::cell::file::DeviceFile;
use crate::config::cell::place::Place;
use crate::config::cell::protocol::Protocol;
use crate::config::cell::transport::{SerialLine, Transport, split_port};
use crate::config::document::ConfigError;

impl Transport {
    pub(super) fn check(
        file: &DeviceFile,
        prefix: &str,
        place: &Place,
    ) -> Result<Self, ConfigError> {
        let (name, protocol) = (&file.name.0, file.protocol);
        let transport = match (&file.topic, &file.port, &file.host) {
            (None, None, None) if protocol == Protocol::Opcua => {
                Self::Direct { address: place.needed(file.url.clone(), "url")? }
            }
            (Some(topic), None, None) => Self::Mqtt { topic: checked_filter(topic, place)? },
            (None, Some(port), None) => Self::Serial(SerialLine::check(port, file, place)?),
            (None, None, Some(host)) => Self::to_host(host, protocol, place)?,
            (None, None, None) if protocol == Protocol::Native => {
                Self::Mqtt { topic: format!("{prefix}/data/{name}") }
            }
            (None, None, None) if protocol == Protocol::Frame => {
                Self::Mqtt { topic: format!("{prefix}/frame/{name}") }
            }
            _ => {
                let ways = "give one of `topic` (MQTT), `port` (serial) and `host` (network)";
                return Err(place.error("", ways));
            }
        };
        let on_mqtt = transport.topic().is_some();
        let (suits, needs) = match protocol {
            Protocol::Frame | Protocol::Sparkplug => (on_mqtt, "an MQTT `topic`"),
            Protocol::Opcua => (matches!(transport, Self::Direct { .. }), "a `url` alone"),
            Protocol::Modbus => (!on_mqtt, "a `port` or a `host`"),
            Protocol::KukaVarproxy | Protocol::KukaRsi | Protocol::AtiNetft | Protocol::Gige => {
                (file.host.is_some(), "a `host`")
            }
            // Over a port, an unnamed protocol is more likely forgotten than native.
            Protocol::Native => (on_mqtt, "MQTT; give `protocol` or `preset`"),
            Protocol::Json | Protocol::Text | Protocol::Binary => (true, ""),
        };
        place.require(suits, "protocol", format!("the {protocol} protocol needs {needs}"))?;
        Ok(transport)
    }

    fn to_host(host: &str, protocol: Protocol, place: &Place) -> Result<Self, ConfigError> {
        let usual_port = match protocol {
            Protocol::Modbus => Some(502),
            Protocol::Gige => Some(3956),
            Protocol::KukaVarproxy => Some(7000),
            Protocol::AtiNetft => Some(49152),
            _ => None,
        };
        let address = match (split_port(host), usual_port) {
            (Some((_, None)), _) if protocol == Protocol::KukaRsi => host.to_owned(),
            _ if protocol == Protocol::KukaRsi => {
                let alone = "give the robot's address alone; the port belongs in `listen`";
                return Err(place.error("host", alone));
            }
            (Some((_, Some(_))), _) => host.to_owned(),
            (Some(_), Some(port)) => format!("{host}:{port}"),
            _ => {
                return Err(
                    place.error("host", "give the host and its port, as in \"192.0.2.7:4001\"")
                );
            }
        };
        Ok(match protocol {
            Protocol::Gige | Protocol::AtiNetft | Protocol::KukaRsi => Self::Direct { address },
            _ => Self::Tcp { address },
        })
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

/// A topic to subscribe to, which may have wildcards.
pub(super) fn checked_filter(topic: &str, place: &Place) -> Result<String, ConfigError> {
    let advice = "this is no MQTT topic: `+` stands for one whole level, and `#` comes last";
    place.require(rumqttc::valid_filter(topic), "topic", advice)?;
    let shared = "a shared subscription would give some of the samples to other readers; \
                  leave out `$share/GROUP/`";
    place.require(!topic.starts_with("$share/"), "topic", shared)?;
    Ok(topic.to_owned())
}
