//! How a set-point is written to its device, and within what limits.

use super::field::{Register, Scaling};
use super::number::Number;
use super::value::Pattern;

/// In the set-point's own unit: µm, ml/min or MPa.
#[derive(Debug, Clone, PartialEq)]
pub struct SetpointLimits {
    pub device: String,
    pub min: f64,
    pub max: f64,
    /// The most that one command may change it.
    pub max_step: f64,
    /// A read-back this close to the command confirms it.
    pub tolerance: f64,
    pub confirm_within_s: f64,
}

impl SetpointLimits {
    /// Whether a read-back could not tell the two apart.
    pub fn is_near(&self, a: f64, b: f64) -> bool {
        (a - b).abs() <= self.tolerance
    }
}

#[derive(Debug, Clone)]
pub struct Writer {
    pub limits: SetpointLimits,
    /// From the number that is sent to the set-point's unit.
    pub scaling: Scaling,
    pub target: Target,
    /// Where the command is published, for a device on MQTT.
    pub topic: Option<String>,
}

#[derive(Debug, Clone)]
pub enum Target {
    /// A key of a native command, or a Sparkplug metric.
    Key(String),
    Text {
        /// Holds `{value}`, and may hold `{id}` and `{expires}`.
        template: String,
        decimals: Option<u8>,
        /// The most digits that the device takes.
        digits: Option<u8>,
        /// Matches the answer to an accepted command; its group, if any, is the value taken.
        reply: Option<Pattern>,
    },
    /// The checksum is added.
    Bytes {
        before: Vec<u8>,
        number: Number,
        after: Vec<u8>,
    },
    Register(Register),
}
