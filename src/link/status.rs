//! What links report about themselves.

use serde::{Deserialize, Serialize};

use crate::record::LinkState;
use crate::signal::Timestamp;

/// One device's link.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LinkStatus {
    pub name: String,
    pub state: LinkState,
    /// The broker and topic, port or host. Never holds a password.
    pub address: String,
    /// Why it is not up, with the remedy.
    pub detail: String,
    /// Since its last readable message.
    pub age_s: Option<f64>,
    pub messages: u64,
    pub messages_per_s: f64,
    /// Messages that could not be read.
    pub unreadable: u64,
    /// Messages that the device numbered and that never came whole.
    pub lost: u64,
    pub last_error: Option<String>,
    /// What is added to the device's timestamps to give ours.
    pub clock_offset_s: Option<f64>,
}

/// One message of a link's recent raw traffic, cut short and made printable.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TrafficLine {
    pub time: Timestamp,
    pub sent: bool,
    pub text: String,
    pub error: Option<String>,
}
