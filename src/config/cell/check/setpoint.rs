//! From a set-point's keys to its writer.

use super::read_back::ReadBack;
use crate::config::cell::file::{DeviceFile, FieldFile, SetpointFile};
use crate::config::cell::place::Place;
use crate::config::cell::protocol::Protocol;
use crate::config::cell::setpoint::{SetpointLimits, Target, Writer};
use crate::config::cell::value::parse_hex;
use crate::config::document::ConfigError;
use crate::signal::Setpoint;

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
            node: self.node.clone(),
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
            Protocol::Sparkplug | Protocol::Opcua => None,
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
            Protocol::Opcua => Target::Key(field.node(place)?),
            Protocol::Modbus => Target::Register(field.register(device, place)?),
            Protocol::Frame
            | Protocol::Gige
            | Protocol::KukaVarproxy
            | Protocol::KukaRsi
            | Protocol::AtiNetft => {
                let problem = format!("the {} protocol only reads; remove this", device.protocol);
                return Err(place.error("", problem));
            }
        })
    }
}
