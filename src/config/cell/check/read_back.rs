//! What a set-point learns from the channels that read it back: the device's unit and scaling.

use crate::config::cell::field::Scaling;
use crate::config::cell::file::{DeviceFile, FieldFile};
use crate::config::cell::place::Place;
use crate::config::cell::protocol::Protocol;
use crate::config::document::ConfigError;
use crate::signal::{Conversion, Setpoint};

pub(super) struct ReadBack<'a> {
    setpoint: Setpoint,
    /// The channel on the very register, metric or key that is written.
    pub same_value: Option<&'a FieldFile>,
    /// The channel by which the device repeats what a command told it.
    echo: Option<&'a FieldFile>,
    /// The channel that confirms a command, wherever it is.
    confirming: Option<&'a FieldFile>,
}

impl<'a> ReadBack<'a> {
    /// `written` holds the set-point's address.
    pub fn find(setpoint: Setpoint, written: &FieldFile, device: &'a DeviceFile) -> Self {
        let role = setpoint.role();
        let key = written.key_or(role.name());
        if device.protocol == Protocol::Native && key == role.name() {
            // The contract fixes a command's unit, whatever the bridge reports in.
            return Self { setpoint, same_value: None, echo: None, confirming: None };
        }
        let named = |name| device.channels().find(|(key, channel)| channel.name(key) == name);
        let (echo, measured) = (named(setpoint.echo_role().name()), named(role.name()));
        let of_its_quantity = device.channels().filter(|(_, channel)| {
            channel.unit.as_deref().is_some_and(|unit| Conversion::to_role(unit, role).is_ok())
        });
        let is_written = |(name, channel): &(&str, &FieldFile)| match device.protocol {
            Protocol::Modbus => {
                (channel.holding, channel.coil) == (written.holding, written.coil)
                    && written.holding.or(written.coil).is_some()
            }
            Protocol::Native | Protocol::Sparkplug | Protocol::Opcua => channel.key_or(name) == key,
            _ => false,
        };
        let same_value = echo.into_iter().chain(measured).chain(of_its_quantity).find(is_written);
        let by_command =
            matches!(device.protocol, Protocol::Json | Protocol::Text | Protocol::Binary);
        let channel = |(_, channel)| channel;
        Self {
            setpoint,
            same_value: same_value.map(channel).filter(|channel| channel.is_linear()),
            echo: echo.map(channel).filter(|channel| by_command && channel.is_linear()),
            confirming: echo.or(measured).map(channel),
        }
    }

    /// Refuses to guess: a wrong unit here sends a wrong number to a machine.
    pub fn scaling(&self, written: &FieldFile, place: &Place) -> Result<Scaling, ConfigError> {
        let name = self.setpoint.role().name();
        let is_silent = written.unit.is_none() && written.scale.is_none() && written.offset == 0.0;
        if let Some(channel) = self.same_value.or(self.echo).filter(|_| is_silent) {
            return channel.scaling(name, place);
        }
        let own = written.scaling(name, place)?;
        if let Some(channel) = self.same_value {
            let differs = "a channel reads this same value with another unit or scaling; \
                           leave `unit`, `scale` and `offset` out here to take the channel's";
            place.require(own.agrees_with(&channel.scaling(name, place)?), "unit", differs)?;
        } else if let Some(channel) = self.confirming.filter(|_| written.unit.is_none()) {
            // A `scale` of its own answers for the channel's scale, but not for its unit.
            let unit_alone = FieldFile { unit: channel.unit.clone(), ..FieldFile::default() };
            let unexplained = if is_silent { channel } else { &unit_alone }.scaling(name, place)?;
            let is_plain = unexplained.agrees_with(&FieldFile::default().scaling(name, place)?);
            let unknown = format!(
                "the device does not report {name} in plain {}, so say what it takes: \
                 add `unit`, and `scale` if it has one",
                self.setpoint.role().unit()
            );
            place.require(is_plain, "unit", unknown)?;
        }
        Ok(own)
    }
}
