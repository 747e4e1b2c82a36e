//! How a set-point is written to its device, and within what limits.

use serde::Deserialize;

use super::device_file::DeviceFile;
use super::field_file::FieldFile;
use super::place::Place;
use super::read_back::ReadBack;
use super::value::{Pattern, Seconds, parse_hex};
use super::{ByteOrder, Number, NumberType, Protocol, Register, Scaling};
use crate::config::document::ConfigError;
use crate::signal::Setpoint;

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

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct SetpointFile {
    min: Option<f64>,
    max: Option<f64>,
    max_step: Option<f64>,
    tolerance: Option<f64>,
    confirm_within_s: Option<Seconds>,
    unit: Option<String>,
    scale: Option<f64>,
    offset: f64,
    key: Option<String>,
    metric: Option<String>,
    topic: Option<String>,
    command: Option<String>,
    decimals: Option<u8>,
    digits: Option<u8>,
    reply: Option<Pattern>,
    holding: Option<u16>,
    coil: Option<u16>,
    #[serde(rename = "type")]
    kind: Option<NumberType>,
    byte_order: Option<ByteOrder>,
    word_order: Option<ByteOrder>,
}

impl SetpointFile {
    pub fn check(
        &self,
        setpoint: Setpoint,
        device: &DeviceFile,
        prefix: &str,
        place: &Place,
    ) -> Result<Writer, ConfigError> {
        let mut field = FieldFile {
            unit: self.unit.clone(),
            scale: self.scale,
            offset: self.offset,
            holding: self.holding,
            coil: self.coil,
            key: self.key.clone(),
            metric: self.metric.clone(),
            ..FieldFile::default()
        };
        let read_back = ReadBack::find(setpoint, &field, device);
        let read = read_back.same_value;
        field.kind = self.kind.or(read.map(|it| it.kind)).unwrap_or_default();
        field.byte_order = self.byte_order.or(read.map(|it| it.byte_order)).unwrap_or_default();
        field.word_order = self.word_order.or(read.and_then(|it| it.word_order));
        let topic = match device.protocol {
            Protocol::Native if self.topic.is_none() => {
                Some(format!("{prefix}/cmd/{}", device.name.0))
            }
            Protocol::Sparkplug => None,
            _ if device.port.is_some() || device.host.is_some() => None,
            _ => Some(place.needed(self.topic.clone(), "topic")?),
        };
        let is_topic = topic.as_deref().is_none_or(rumqttc::valid_topic);
        place.require(is_topic, "topic", "a command's topic has no `+` or `#`")?;
        Ok(Writer {
            limits: self.limits(&device.name.0, place)?,
            target: self.target(setpoint, &field, device, place)?,
            scaling: read_back.scaling(&field, place)?,
            topic,
        })
    }

    fn limits(&self, device: &str, place: &Place) -> Result<SetpointLimits, ConfigError> {
        let (min, max) = (place.needed(self.min, "min")?, place.needed(self.max, "max")?);
        let range = max - min;
        place.require(range > 0.0 && range.is_finite(), "max", "it must be above `min`")?;
        let positive = |given: Option<f64>, usual: f64, key| {
            let value = given.unwrap_or(usual);
            place.require(value > 0.0 && value.is_finite(), key, "it must be above zero")?;
            Ok(value)
        };
        Ok(SetpointLimits {
            device: device.to_owned(),
            min,
            max,
            max_step: positive(self.max_step, range, "max_step")?,
            tolerance: positive(self.tolerance, range / 100.0, "tolerance")?,
            confirm_within_s: self.confirm_within_s.map_or(2.0, |given| given.0),
        })
    }

    fn target(
        &self,
        setpoint: Setpoint,
        field: &FieldFile,
        device: &DeviceFile,
        place: &Place,
    ) -> Result<Target, ConfigError> {
        let template = || {
            let template = device.addressed(&place.needed(self.command.clone(), "command")?);
            let advice = "put `{value}` where the number belongs";
            place.require(template.contains("{value}"), "command", advice).map(|()| template)
        };
        Ok(match device.protocol {
            Protocol::Native | Protocol::Sparkplug => {
                Target::Key(field.key_or(setpoint.role().name()).to_owned())
            }
            Protocol::Json | Protocol::Text => Target::Text {
                template: template()?,
                decimals: self.decimals,
                digits: self.digits,
                reply: self.reply.clone(),
            },
            Protocol::Binary => {
                let template = template()?;
                let (before, after) = template.split_once("{value}").unwrap_or_default();
                let bytes = |hex| parse_hex(hex).map_err(|why| place.error("command", why));
                let number = field.number(field.byte_order);
                Target::Bytes { before: bytes(before)?, number, after: bytes(after)? }
            }
            Protocol::Modbus => Target::Register(field.register(device, place)?),
            Protocol::Frame | Protocol::KukaVarproxy => {
                let problem = format!("the {} protocol only reads; remove this", device.protocol);
                return Err(place.error("", problem));
            }
        })
    }
}
