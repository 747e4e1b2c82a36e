//! A set-point as its device wants it.

use serde_json::json;

use super::{Decoder, sealed};
use crate::config::cell::{Protocol, Register, Table, Target};
use crate::signal::Timestamp;

#[derive(Debug, Clone, PartialEq)]
pub enum Encoded {
    /// A payload, a frame, or a line without its ending.
    Message(Vec<u8>),
    Words(Register, Vec<u16>),
}

/// What a command says besides its value. Times are on the device's clock.
pub struct Envelope {
    pub id: String,
    pub sent: Timestamp,
    pub expires: Timestamp,
}

impl Decoder {
    /// `value` is in the device's own unit. An error says why it cannot be sent.
    pub fn encode(
        &self,
        target: &Target,
        value: f64,
        envelope: &Envelope,
    ) -> Result<Encoded, String> {
        let Envelope { id, sent, expires } = envelope;
        let too_large = || format!("{} does not fit the device's number", decimal(value, None));
        let expires = (expires.as_secs() * 1e3).floor() / 1e3;
        let message = match target {
            Target::Key(name) if self.device.protocol == Protocol::Sparkplug => {
                self.sparkplug.write(name, value, *sent)?
            }
            // Only the server knows the node's type, so its link makes the message.
            Target::Key(_) if self.device.protocol == Protocol::Opcua => {
                value.to_string().into_bytes()
            }
            Target::Key(key) => {
                json!({"id": id, "expires": expires, key: for_json(value)}).to_string().into_bytes()
            }
            Target::Text { template, decimals, digits, .. } => {
                let number = fitted(value, *decimals, *digits).ok_or_else(too_large)?;
                let text = template.replace("{value}", &number).replace("{id}", id);
                text.replace("{expires}", &expires.to_string()).into_bytes()
            }
            Target::Bytes { before, number, after } => {
                let body =
                    [&before[..], &number.write(value).ok_or_else(too_large)?, after].concat();
                match &self.device.dialogue.framing {
                    Some(framing) => sealed(framing, &body),
                    None => body,
                }
            }
            Target::Register(register) => {
                let bytes = register.number.write(value).ok_or_else(too_large)?;
                let words = bytes.as_chunks().0.iter().copied().map(u16::from_be_bytes);
                return Ok(Encoded::Words(*register, words.collect()));
            }
        };
        Ok(Encoded::Message(message))
    }

    /// The number that the device reads in what [`Self::encode`] makes of `value`.
    pub fn rounded(&self, target: &Target, value: f64) -> Option<f64> {
        let kind = match target {
            Target::Key(name) if self.device.protocol == Protocol::Sparkplug => {
                self.sparkplug.number_type_of(name)?
            }
            Target::Key(name) if self.device.protocol == Protocol::Opcua => {
                *self.node_types.get(name)?
            }
            Target::Key(_) => return Some(for_json(value)),
            Target::Text { decimals, digits, .. } => {
                return fitted(value, *decimals, *digits)?.parse().ok();
            }
            Target::Register(Register { table: Table::Coil, .. }) => {
                return Some(f64::from(value.round() != 0.0));
            }
            Target::Register(Register { number, .. }) | Target::Bytes { number, .. } => number.kind,
        };
        kind.bits_of(value).map(|bits| kind.value_of(bits))
    }
}

/// Without the last digits that converting a unit leaves.
fn for_json(value: f64) -> f64 {
    (value * 1e9).round() / 1e9
}

/// With as many of its `decimals` as leave it no more than `digits` digits.
fn fitted(value: f64, decimals: Option<u8>, digits: Option<u8>) -> Option<String> {
    let Some(digits) = digits else { return Some(decimal(value, decimals)) };
    let fits = |text: &String| text.bytes().filter(u8::is_ascii_digit).count() <= digits.into();
    (0..=decimals.unwrap_or(digits)).rev().map(|places| decimal(value, Some(places))).find(fits)
}

/// Adding zero turns −0 into 0, which a device would not understand with its sign.
fn decimal(value: f64, places: Option<u8>) -> String {
    match places {
        Some(places) => format!("{:.*}", places.into(), value + 0.0),
        None => ((value * 1e6).round() / 1e6 + 0.0).to_string(),
    }
}
