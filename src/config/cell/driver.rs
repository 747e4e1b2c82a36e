//! What the protocols that make their own connections need to know.

use std::collections::BTreeMap;
use std::fmt;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use serde::Deserialize;

use super::broker::Secret;
use super::frame::FrameLayout;

#[derive(Debug, Clone)]
pub enum Driver {
    Camera(Box<Camera>),
    NetFt { http_port: u16 },
    OpcUa(Server),
    Rsi { listen: SocketAddr },
}

/// An OPC UA server, and how we and it prove who we are.
#[derive(Debug, Clone)]
#[cfg_attr(not(feature = "opcua"), expect(dead_code))]
pub struct Server {
    pub url: String,
    pub security: Security,
    /// Holds our certificate and key, and the certificates that we trust.
    pub pki_folder: Option<PathBuf>,
    pub login: Option<(String, Secret<String>)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Security {
    None,
    Sign,
    Encrypt,
}

#[derive(Debug, Clone)]
pub struct Camera {
    pub layout: FrameLayout,
    /// What the camera must be set to, by GenICam's names.
    pub features: BTreeMap<String, Feature>,
    /// Whether a feature that differs may be written.
    pub may_set_up: bool,
    /// How often its non-uniformity correction is run, between holes.
    pub correct_every: Option<Duration>,
    /// With none, the largest that the network carries.
    pub packet_bytes: Option<u16>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(untagged, expecting = "give a number, a word in quotes, `true` or `false`")]
pub enum Feature {
    Switch(bool),
    Number(f64),
    Word(String),
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Switch(is_on) => is_on.fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Word(word) => word.fmt(f),
        }
    }
}
