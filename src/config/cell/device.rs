//! One device of a cell: a transport, a protocol on it, and the fields in its messages.

use std::collections::BTreeMap;
use std::time::Duration;

use super::advice::AdviceMap;
use super::amplitude::AmplitudeTable;
use super::driver::Driver;
use super::field::{Field, TimeField};
use super::frame::FrameLayout;
use super::framing::Framing;
use super::protocol::Protocol;
use super::setpoint::Writer;
use super::transport::Transport;
use super::value::Pattern;
use crate::signal::Setpoint;

#[derive(Debug, Clone)]
pub struct Device {
    pub name: String,
    pub transport: Transport,
    pub protocol: Protocol,
    /// Its channels, then its flags.
    pub fields: Vec<Field>,
    pub time: Option<TimeField>,
    /// Spaces the values of an array that carries no spacing of its own.
    pub dt_s: Option<f64>,
    /// With the topic that its frames come on.
    pub frame: Option<(String, FrameLayout)>,
    pub writers: BTreeMap<Setpoint, Writer>,
    pub advice: AdviceMap,
    /// By the tool's name, or `default`.
    pub amplitude_tables: BTreeMap<String, AmplitudeTable>,
    pub stale_after_s: f64,
    pub dialogue: Dialogue,
    /// For a direct transport.
    pub driver: Option<Driver>,
}

/// How to converse with a device on a serial port or a TCP connection.
#[derive(Debug, Clone)]
pub struct Dialogue {
    pub poll: Duration,
    pub timeout: Duration,
    /// Between one answer and the next request.
    pub pause: Duration,
    pub unit_id: u8,
    /// Modbus keeps its serial framing over TCP, as through a serial device server.
    pub rtu_over_tcp: bool,
    /// With none, messages are lines.
    pub framing: Option<Framing>,
    /// Ends the lines that we send.
    pub line_end: String,
    /// Sent on connecting. They must change nothing, as they are sent without control.
    pub start: Vec<String>,
    /// Sent on connecting and on leaving, only where control is allowed.
    pub control_start: Vec<String>,
    pub control_end: Vec<String>,
    /// Matches a line by which the device rejects a request.
    pub refusal: Option<Pattern>,
    pub address: String,
    /// Finds the address in a line that says who sent it.
    pub reply_address: Option<Pattern>,
}

impl Dialogue {
    /// The address that `line` comes from, if it is not this device's.
    pub fn other_sender<'a>(&self, line: &'a str) -> Option<&'a str> {
        let sender = self.reply_address.as_ref()?.find(line)?;
        // Devices pad a number with zeros, and take no address for 0.
        (sender.trim_start_matches('0') != self.address.trim_start_matches('0')).then_some(sender)
    }
}

impl Device {
    /// The fields that are recorded.
    pub fn channels(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(|field| field.flag.is_none())
    }

    /// The table for a tool, else the default one.
    pub fn amplitude_table(&self, tool: &str) -> Option<&AmplitudeTable> {
        self.amplitude_tables.get(tool).or_else(|| self.amplitude_tables.get("default"))
    }
}
