//! From a channel's keys to its field.

use jiff::tz::TimeZone;

use super::transport::checked_filter;
use crate::config::cell::field::{
    FEED_PER_REV, Field, Flag, Locator, Register, Scaling, Table, TimeField,
};
use crate::config::cell::file::{DeviceFile, FieldFile};
use crate::config::cell::number::{ByteOrder, Number, NumberType};
use crate::config::cell::place::Place;
use crate::config::cell::protocol::Protocol;
use crate::config::cell::role_name::misspelt_role;
use crate::config::cell::value::{Pattern, parse_hex};
use crate::config::document::ConfigError;
use crate::signal::{Conversion, Role, Unit};

impl FieldFile {
    /// `key` is the field's name in the file, and `siblings` those of all the device's fields.
    pub fn check(
        &self,
        key: &str,
        siblings: &[&str],
        device: &DeviceFile,
        place: &Place,
    ) -> Result<Field, ConfigError> {
        let sibling = |name: &Option<String>, key| {
            name.as_deref().map(|name| place.one_of(name, siblings, key, "channel")).transpose()
        };
        let name = self.name(key);
        if let Some(role) = misspelt_role(name) {
            let problem = format!(
                "did you mean `{role}`? Only that spelling has a meaning; \
                 if `{name}` is something else, give it a name less like it"
            );
            return Err(place.error(if self.rename.is_some() { "rename" } else { "" }, problem));
        }
        let locator = self.locator(key, device, place)?;
        self.check_bits(&locator, place)?;
        let scaling = self.scaling(name, place)?;
        Ok(Field {
            name: if name == "feed" && scaling.unit == "mm/rev" { FEED_PER_REV } else { name }
                .into(),
            source: self.source(device, place)?,
            locator,
            map: self.map.clone(),
            bits: self.bits,
            scaling,
            stale_after_s: self.stale_after_s.map_or(device.stale_after_s(), |given| given.0),
            optional: self.optional,
            zero_unless: sibling(&self.zero_unless, "zero_unless")?,
            cleared_by: sibling(&self.cleared_by, "cleared_by")?,
            flag: None,
        })
    }

    /// A flag that names no channels voids them all.
    pub fn check_flag(
        &self,
        key: &str,
        channels: &[&str],
        device: &DeviceFile,
        place: &Place,
    ) -> Result<Field, ConfigError> {
        let known: Vec<&str> = device.channel.keys().map(String::as_str).collect();
        for name in self.voids.iter().flatten() {
            place.one_of(name, &known, "voids", "channel")?;
        }
        let is_voided = |slot: &usize| {
            self.voids.as_ref().is_none_or(|names| names.iter().any(|it| it == channels[*slot]))
        };
        let flag = Flag {
            voids: (0..channels.len()).filter(is_voided).collect(),
            meaning: self.means.clone().unwrap_or_else(|| format!("the device flags `{key}`")),
        };
        Ok(Field { optional: true, flag: Some(flag), ..self.check(key, channels, device, place)? })
    }

    fn check_bits(&self, locator: &Locator, place: &Place) -> Result<(), ConfigError> {
        // A value passes through a float, which holds no more bits than this.
        let exact = f64::MANTISSA_DIGITS as usize;
        let top = locator.width_bits().map_or(exact, |width| width.min(exact)) - 1;
        let fits = |[low, high]: [u8; 2]| low <= high && usize::from(high) <= top;
        let range = format!("give [lowest, highest] of this value's bits, which are 0 to {top}");
        place.require(self.bits.is_none_or(fits), "bits", range)
    }

    pub fn check_time(&self, device: &DeviceFile, place: &Place) -> Result<TimeField, ConfigError> {
        let in_seconds = |unit: &str| {
            let conversion = Unit::parse(unit).zip(Unit::parse("s")).and_then(|(a, b)| a.to(b));
            conversion.ok_or_else(|| place.error("unit", "give s, ms, us or ns"))
        };
        let unit = self.unit.as_deref().map(in_seconds).transpose()?;
        let zone = self.zone.as_deref().map_or_else(
            || Ok(TimeZone::system()),
            |zone| jiff::fmt::temporal::DateTimeParser::new().parse_time_zone(zone),
        );
        Ok(TimeField {
            locator: self.locator("time", device, place)?,
            seconds_per_count: unit.map(|unit| unit.scale * self.scale.unwrap_or(1.0)),
            zone: zone.map_err(|_| place.error("zone", "give UTC, +01:00 or Europe/Berlin"))?,
        })
    }

    fn source(&self, device: &DeviceFile, place: &Place) -> Result<Option<String>, ConfigError> {
        if let Some(topic) = &self.topic {
            let mqtt = "the device is not on MQTT; remove this key";
            place.require(device.topic.is_some(), "topic", mqtt)?;
            return checked_filter(topic, place).map(Some);
        }
        if device.protocol == Protocol::KukaVarproxy {
            return place.needed(self.variable.clone(), "variable").map(Some);
        }
        let Some(request) = &self.request else { return Ok(None) };
        let polled = "only a device on a `port` or a `host` can be polled";
        place.require(device.topic.is_none(), "request", polled)?;
        if device.protocol == Protocol::Binary {
            parse_hex(request).map_err(|why| place.error("request", why))?;
        }
        Ok(Some(device.addressed(request)))
    }

    pub fn locator(
        &self,
        key: &str,
        device: &DeviceFile,
        place: &Place,
    ) -> Result<Locator, ConfigError> {
        Ok(match device.protocol {
            Protocol::Native
            | Protocol::Sparkplug
            | Protocol::Frame
            | Protocol::Gige
            | Protocol::KukaRsi
            | Protocol::AtiNetft => Locator::Key(self.key_or(key).into()),
            Protocol::Opcua => Locator::Key(self.node(place)?),
            Protocol::Json => Locator::Path {
                each: self.each.clone().or_else(|| device.each.clone()),
                path: self.path.clone().unwrap_or_default(),
            },
            Protocol::Text | Protocol::KukaVarproxy => {
                let member = self.member.as_deref().map(|member| {
                    let member = regex_lite::escape(member);
                    Pattern::try_from(format!(r"(?i)[{{:,]\s*{member}\s+([^,}}]+)"))
                });
                let member = member.transpose().map_err(|why| place.error("member", why))?;
                let column = self.column.map(std::num::NonZero::get);
                Locator::Text { pattern: member.or_else(|| self.pattern.clone()), column }
            }
            Protocol::Binary => Locator::Bytes {
                offset: place.needed(self.byte, "byte")? as isize,
                number: self.number(self.byte_order),
            },
            Protocol::Modbus => Locator::Register(self.register(device, place)?),
        })
    }

    pub fn node(&self, place: &Place) -> Result<String, ConfigError> {
        let node = place.needed(self.node.clone(), "node")?;
        let form = Pattern::try_from(r"^(?:nsu=[^;]+;|ns=\d+;)?(?:i=\d+|[sgb]=.+)$".to_owned());
        let advice = "write a node as \"nsu=URI;s=Name\" or \"ns=2;i=7\"; `probe opcua` lists them";
        place.require(form.is_ok_and(|form| form.find(&node).is_some()), "node", advice)?;
        Ok(node)
    }

    pub fn number(&self, usual_word_order: ByteOrder) -> Number {
        let word_order = self.word_order.unwrap_or(usual_word_order);
        Number { kind: self.kind, byte_order: self.byte_order, word_order }
    }

    pub fn register(&self, device: &DeviceFile, place: &Place) -> Result<Register, ConfigError> {
        let (table, address) = match (self.coil, self.discrete, self.holding, self.input) {
            (Some(address), None, None, None) => (Table::Coil, address),
            (None, Some(address), None, None) => (Table::Discrete, address),
            (None, None, Some(address), None) => (Table::Holding, address),
            (None, None, None, Some(address)) => (Table::Input, address),
            _ => {
                let one = "give one address, from 0: `holding`, `input`, `coil` or `discrete`";
                return Err(place.error("", one));
            }
        };
        let number = match table {
            Table::Coil | Table::Discrete => Number::plain(NumberType::U16, ByteOrder::Big),
            Table::Holding | Table::Input => self.number(ByteOrder::Big),
        };
        let half = "a register has 16 bits; take one byte of it with `bits = [0, 7]`";
        place.require(number.kind.size() > 1, "type", half)?;
        let register = |address| Register { table, address, number };
        let fits = |it: &Register| it.address.checked_add(it.width() - 1).is_some();
        let register = address.checked_add(device.first_register).map(register).filter(fits);
        register.ok_or_else(|| place.error("", "Modbus addresses end at 65535"))
    }

    /// (number × scale + offset) × sign is in the file's unit, and is converted to the role's.
    pub fn scaling(&self, name: &str, place: &Place) -> Result<Scaling, ConfigError> {
        let (scale, sign) = (self.scale.unwrap_or(1.0), self.sign.unwrap_or(1.0));
        place.require(scale.is_normal(), "scale", "it must be a number other than zero")?;
        place.require(self.offset.is_finite(), "offset", "it must be a number")?;
        place.require(sign.abs() == 1.0, "sign", "give 1 or -1")?;
        let linear = Conversion { scale: scale * sign, offset: self.offset * sign };
        let unit = self.unit.as_deref().unwrap_or_default();
        let scaling = |then, unit: &str, needs_table| {
            Ok(Scaling { conversion: linear.then(then), unit: unit.to_owned(), needs_table })
        };
        let Some(role) = Role::from_name(name) else {
            // Positions may become depth, which is in mm.
            return match Conversion::to_role(unit, Role::Depth) {
                Ok(to_mm) if matches!(name, "x" | "y" | "z") => scaling(to_mm, "mm", false),
                _ => scaling(Conversion::NONE, unit, false),
            };
        };
        let per_rev = unit.strip_suffix("/rev").or_else(|| unit.strip_suffix("/r"));
        if let (Role::Feed, Some(Ok(to_mm))) =
            (role, per_rev.map(|length| Conversion::to_role(length, Role::Depth)))
        {
            return scaling(to_mm, "mm/rev", false);
        }
        let is_amplitude = matches!(role, Role::Amplitude | Role::AmplitudeSetpoint);
        let is_physical = Unit::parse(unit).is_some();
        match Conversion::to_role(unit, role) {
            Ok(conversion) => scaling(conversion, role.unit(), false),
            Err(_) if is_amplitude && !is_physical => scaling(Conversion::NONE, unit, true),
            Err(wrong) => Err(place.error("unit", wrong)),
        }
    }
}
