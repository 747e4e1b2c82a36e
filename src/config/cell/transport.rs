//! What carries a device's bytes.

use std::fmt;
use std::time::Duration;

use serde::Deserialize;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Transport {
    Mqtt {
        topic: String,
    },
    Serial(SerialLine),
    Tcp {
        address: String,
    },
    /// A connection of the protocol's own, made by the device's `Driver`.
    Direct {
        address: String,
    },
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
}

impl SerialLine {
    /// The least silence between Modbus RTU frames: 3.5 characters, and 1.75 ms at high rates.
    pub fn modbus_gap(&self) -> Duration {
        let bits = 1 + self.data_bits + u8::from(self.parity != Parity::None) + self.stop_bits;
        let gap_s = 3.5 * f64::from(bits.max(11)) / f64::from(self.baud);
        Duration::from_secs_f64(gap_s.max(0.001_75))
    }
}

impl fmt::Display for Transport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Mqtt { topic } => topic,
            Self::Serial(line) => &line.port,
            Self::Tcp { address } | Self::Direct { address } => address,
        })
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
