//! From a device's keys to the device.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::config::cell::device::{Device, Dialogue};
use crate::config::cell::driver::Driver;
use crate::config::cell::field::Field;
use crate::config::cell::file::{DeviceFile, FieldFile};
use crate::config::cell::frame::FrameLayout;
use crate::config::cell::framing::Framing;
use crate::config::cell::place::Place;
use crate::config::cell::protocol::Protocol;
use crate::config::cell::setpoint::Writer;
use crate::config::cell::transport::Transport;
use crate::config::cell::value::{duration_or, parse_hex};
use crate::config::cell::{advice, built_in};
use crate::config::document::{ConfigError, Document};
use crate::signal::Setpoint;

/// The keys of a channel or a set-point that mean something to some protocols only.
const PARTICULAR_KEYS: &[(&[&str], &[Protocol])] = {
    use Protocol::*;
    &[
        (&["key"], &[Native, KukaRsi, AtiNetft]),
        (&["metric"], &[Sparkplug]),
        (&["node"], &[Opcua]),
        (&["path", "each"], &[Json]),
        (&["request", "command"], &[Json, Text, Binary]),
        (&["pattern", "column"], &[Text, KukaVarproxy]),
        (&["variable", "member"], &[KukaVarproxy]),
        (&["byte"], &[Binary]),
        (&["holding", "input", "coil", "discrete"], &[Modbus]),
        (&["type", "byte_order", "word_order"], &[Binary, Modbus]),
    ]
};

impl Device {
    /// A device that keeps to the native contract and has no entry in the cell file.
    pub fn undeclared(name: &str, prefix: &str) -> Option<Self> {
        let table = toml::Table::from_iter([("name".to_owned(), name.into())]);
        Self::check(table, prefix, &Place::root(&Document::new("", ""))).ok()
    }

    pub(in crate::config::cell) fn check(
        table: toml::Table,
        prefix: &str,
        place: &Place,
    ) -> Result<Self, ConfigError> {
        let table = built_in::with_preset(&table, place)?;
        let mut file: DeviceFile = place.read(&table)?;
        let transport = Transport::check(&file, prefix, place)?;
        check_keys_suit(file.protocol, &table, place)?;
        let driver = Driver::check(&file, place)?;
        let frame = file.frame(&transport, prefix, place)?;
        let time = file.time.as_ref().map(|time| time.check_time(&file, &place.within("time")));
        let mut device = Self {
            name: file.name.0.clone(),
            protocol: file.protocol,
            fields: file.fields(place)?,
            time: time.transpose()?,
            dt_s: file.dt_s.map(|given| given.0),
            frame,
            writers: BTreeMap::new(),
            advice: advice::check(&file.advice, (file.protocol, file.first_register), place)?,
            amplitude_tables: std::mem::take(&mut file.amplitude_table),
            stale_after_s: file.stale_after_s(),
            dialogue: file.dialogue(&transport, place)?,
            driver,
            transport,
        };
        for (&setpoint, given) in &file.setpoint {
            let place = place.within(format_args!("setpoint.{setpoint}"));
            let writer = given.check(setpoint, &file, prefix, &place)?;
            device.check_writable(setpoint, &writer, &place)?;
            device.writers.insert(setpoint, writer);
        }
        device.check_sparkplug_topic(place)?;
        Ok(device)
    }

    /// Devices on one port take turns, so they must agree on its settings.
    pub(in crate::config::cell) fn check_sharing_with(
        &self,
        other: &Self,
        place: &Place,
    ) -> Result<(), ConfigError> {
        if let (Some(Driver::Rsi { listen: ours }), Some(Driver::Rsi { listen: theirs })) =
            (&self.driver, &other.driver)
        {
            let taken = format!("`{}` listens here; give each robot its own port", other.name);
            place.require(ours != theirs, "listen", taken)?;
        }
        let (Transport::Serial(ours), Transport::Serial(theirs)) =
            (&self.transport, &other.transport)
        else {
            return Ok(());
        };
        let problem =
            format!("`{}` uses this port with other settings; make them agree", other.name);
        place.require(ours.port != theirs.port || ours == theirs, "port", problem)
    }

    fn check_writable(
        &self,
        setpoint: Setpoint,
        writer: &Writer,
        place: &Place,
    ) -> Result<(), ConfigError> {
        let read_backs = [setpoint.role().name(), setpoint.echo_role().name()];
        let is_read_back = self.protocol == Protocol::Native
            || self.channels().any(|field| read_backs.contains(&field.name.as_str()));
        let blind = format!("nothing confirms it; add a channel `{}`", read_backs.join("` or `"));
        place.require(is_read_back, "", blind)?;
        let no_table = format!(
            "the generator counts in {}, so add `amplitude_table = {{ default = [[0, 0], ...] }}`",
            writer.scaling.unit
        );
        place.require(
            !writer.scaling.needs_table || !self.amplitude_tables.is_empty(),
            "",
            no_table,
        )
    }

    fn check_sparkplug_topic(&self, place: &Place) -> Result<(), ConfigError> {
        let topic = self.transport.topic().unwrap_or_default();
        let levels: Vec<&str> = topic.split('/').collect();
        let is_one_source =
            matches!(levels[..], ["spBv1.0", _, "+", _] | ["spBv1.0", _, "+", _, _])
                && topic.matches(['+', '#']).count() == 1;
        let form = "write spBv1.0/GROUP/+/NODE, or spBv1.0/GROUP/+/NODE/DEVICE";
        place.require(self.protocol != Protocol::Sparkplug || is_one_source, "topic", form)
    }
}

fn check_keys_suit(
    protocol: Protocol,
    device: &toml::Table,
    place: &Place,
) -> Result<(), ConfigError> {
    for section in ["channel", "flag", "setpoint"] {
        for (name, entry) in
            device.get(section).and_then(toml::Value::as_table).into_iter().flatten()
        {
            let foreign = PARTICULAR_KEYS.iter().filter(|(_, users)| !users.contains(&protocol));
            if let Some(key) =
                foreign.flat_map(|(keys, _)| *keys).find(|key| entry.get(key).is_some())
            {
                let problem = format!("the {protocol} protocol has no such key; check `protocol`");
                return Err(place.error(&format!("{section}.{name}.{key}"), problem));
            }
        }
    }
    Ok(())
}

impl DeviceFile {
    fn fields(&self, place: &Place) -> Result<Vec<Field>, ConfigError> {
        let keys: Vec<&str> = self.channels().map(|(key, _)| key).collect();
        let finds_its_own =
            matches!(self.protocol, Protocol::Native | Protocol::Frame | Protocol::Gige);
        let empty = "the device gives nothing; add a channel, such as `channel.thrust = { ... }`";
        place.require(finds_its_own || !keys.is_empty(), "", empty)?;
        let check = |(key, field): (&str, &FieldFile)| {
            let place = place.within(format_args!("channel.{key}"));
            let misplaced = "`voids` and `means` belong to a flag; move this under `flag`";
            place.require(field.voids.is_none() && field.means.is_none(), "", misplaced)?;
            field.check(key, &keys, self, &place)
        };
        let flags = self.flag.iter().filter(|(_, flag)| flag.enabled != Some(false));
        let flags = flags.map(|(key, flag)| {
            flag.check_flag(key, &keys, self, &place.within(format_args!("flag.{key}")))
        });
        self.channels().map(check).chain(flags).collect()
    }

    fn frame(
        &mut self,
        transport: &Transport,
        prefix: &str,
        place: &Place,
    ) -> Result<Option<(String, FrameLayout)>, ConfigError> {
        let (topic, frame) = match (self.protocol, self.frame.take()) {
            (Protocol::Frame, frame) => (transport.to_string(), frame.unwrap_or_default()),
            (_, None) | (Protocol::Gige, _) => return Ok(None),
            (Protocol::Native, Some(frame)) => (format!("{prefix}/frame/{}", self.name.0), frame),
            _ => return Err(place.error("frame", "frames need `protocol = \"frame\"`")),
        };
        Ok(Some((topic, frame.check(&place.within("frame"))?)))
    }

    fn dialogue(&self, transport: &Transport, place: &Place) -> Result<Dialogue, ConfigError> {
        if let Some(pattern) = &self.address_pattern {
            let problem = format!("this device's addresses look like {}", pattern.as_str());
            place.require(pattern.find(&self.address).is_some(), "address", problem)?;
        }
        let framing = match self.protocol {
            Protocol::KukaVarproxy => Some(Framing::kuka()),
            // MQTT delivers whole messages.
            Protocol::Binary if transport.topic().is_some() && self.framing.is_none() => None,
            Protocol::Binary => Some(place.needed(self.framing.clone(), "framing")?),
            _ => None,
        };
        framing.iter().try_for_each(|framing| framing.check(&place.within("framing")))?;
        let messages = |texts: &[String], key| {
            if self.protocol == Protocol::Binary {
                let mut bytes = texts.iter().map(|text| parse_hex(text));
                bytes.try_for_each(|hex| hex.map(drop)).map_err(|why| place.error(key, why))?;
            }
            Ok(texts.iter().map(|text| self.addressed(text)).collect())
        };
        let least_pause = match transport {
            Transport::Serial(line) if self.protocol == Protocol::Modbus => line.modbus_gap(),
            _ => Duration::ZERO,
        };
        Ok(Dialogue {
            poll: duration_or(self.poll_s, 0.1),
            timeout: duration_or(self.timeout_s, 0.5),
            pause: duration_or(self.pause_s, 0.004).max(least_pause),
            unit_id: self.unit_id.unwrap_or(1),
            rtu_over_tcp: self.rtu_over_tcp,
            framing,
            line_end: self.line_end.clone().unwrap_or_else(|| "\r".to_owned()),
            start: messages(&self.start, "start")?,
            control_start: messages(&self.control_start, "control_start")?,
            control_end: messages(&self.control_end, "control_end")?,
            refusal: self.refusal.clone(),
            address: self.address.clone(),
            reply_address: self.reply_address.clone(),
        })
    }
}
