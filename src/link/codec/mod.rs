//! From a device's bytes to numbers, and from a set-point to bytes. Nothing here does I/O.

mod binary;
pub mod command;
mod counter;
mod dead_pixels;
mod framer;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod hot_spot;
mod json;
pub mod kuka;
pub mod modbus;
mod native;
pub mod netft;
mod reading;
pub mod rsi;
mod scalar;
mod sparkplug;
#[cfg(test)]
mod tests;
mod text;
mod thermal;

use std::collections::HashMap;
use std::sync::Arc;

pub use binary::{check_reply, sealed};
pub use framer::Framer;
pub use reading::{Column, Reading, Sighting};
pub use sparkplug::{News, Sparkplug};

use crate::config::cell::{Device, Field, NumberType, Protocol};

/// Above a 1280×1024 frame of floats.
pub const MAX_PAYLOAD_BYTES: usize = 8 << 20;
/// Of MQTT. Well above the payload limit, so that a message over that is received, counted and shown.
pub const MAX_PACKET_BYTES: usize = 4 * MAX_PAYLOAD_BYTES;

/// Why a message gave no values.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Unreadable {
    /// Well formed, with nothing for any channel: normal where a message holds only changes.
    #[error("nothing in it matches a channel of the cell file")]
    NoMatch,
    #[error("{0}")]
    Malformed(String),
}

fn malformed(why: impl ToString) -> Unreadable {
    Unreadable::Malformed(why.to_string())
}

/// Reads one device's messages into one [`Reading`], whose buffers it keeps.
pub struct Decoder {
    device: Arc<Device>,
    pub reading: Reading,
    pub sparkplug: Sparkplug,
    pub dead_pixels: dead_pixels::DeadPixels,
    /// Of the OPC UA nodes that take set-points, as the server has declared them.
    pub node_types: HashMap<String, NumberType>,
    clock: counter::Counter,
}

impl Decoder {
    pub fn new(device: Arc<Device>) -> Self {
        Self {
            reading: Reading::for_fields(&device.fields),
            sparkplug: Sparkplug::default(),
            dead_pixels: dead_pixels::DeadPixels::default(),
            node_types: HashMap::new(),
            clock: counter::Counter::default(),
            device,
        }
    }

    /// `source` is the request that `payload` answers or the topic that a channel names for it.
    /// For Sparkplug it is the message's own topic.
    pub fn decode(&mut self, source: Option<&str>, payload: &[u8]) -> Result<(), Unreadable> {
        let (device, reading) = (&*self.device, &mut self.reading);
        reading.clear();
        check_size(payload)?;
        let fields = device.fields.iter().enumerate();
        let mut fields = fields.filter(|(_, field)| field.source.as_deref() == source);
        match device.protocol {
            Protocol::Native => native::read(device, payload, reading),
            Protocol::Json => json::read(device, &mut fields, payload, reading),
            Protocol::Text | Protocol::KukaVarproxy => {
                text::read(device, &mut fields, payload, reading)
            }
            Protocol::Binary => {
                binary::read(device, &mut fields, payload, &mut self.clock, reading)
            }
            Protocol::Sparkplug => {
                self.sparkplug.read(device, source.unwrap_or_default(), payload, reading)
            }
            // These have readers of their own, which need more than the bytes.
            Protocol::Modbus
            | Protocol::Frame
            | Protocol::Gige
            | Protocol::Opcua
            | Protocol::AtiNetft
            | Protocol::KukaRsi => Ok(()),
        }?;
        let is_for_all = device.protocol == Protocol::Sparkplug;
        for (field, column) in device.fields.iter().zip(&mut reading.columns) {
            column.was_sought =
                column.was_sought || is_for_all || field.source.as_deref() == source;
        }
        reading.finish(device.dt_s)?;
        // Where each message is whole, a flag that it leaves out is not raised.
        for (slot, field) in device.fields.iter().enumerate().filter(|_| !is_for_all) {
            let is_due = field.flag.is_some() && field.source.as_deref() == source;
            if is_due && reading.columns[slot].values.is_empty() {
                reading.push(slot, 0.0);
            }
        }
        Ok(())
    }
}

/// The fields that a message may hold, each with its column in the [`Reading`].
type Fields<'a> = dyn Iterator<Item = (usize, &'a Field)> + 'a;

pub fn check_size(payload: &[u8]) -> Result<(), Unreadable> {
    if payload.len() <= MAX_PAYLOAD_BYTES {
        return Ok(());
    }
    let (size, limit) = (payload.len(), MAX_PAYLOAD_BYTES >> 20);
    Err(malformed(format!("its {size} bytes are over the limit of {limit} MiB; send less at once")))
}
