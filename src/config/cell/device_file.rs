//! A device as a cell file spells it, and its checks.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json_path::JsonPath;

use super::device::Dialogue;
use super::field_file::FieldFile;
use super::frame::FrameFile;
use super::place::Place;
use super::setpoint::SetpointFile;
use super::value::{Name, Pattern, Seconds, duration_or, json_path, parse_hex};
use super::{
    AmplitudeTable, Device, Field, FrameLayout, Framing, Parity, Protocol, Transport, Writer,
    built_in,
};
use crate::config::document::ConfigError;
use crate::signal::{ChannelInfo, Setpoint};

/// Sparkplug sends a value only when it changes, and says by a death when it no longer holds.
const UNTIL_DEATH_S: f64 = 1e8;

/// The keys of a channel or a set-point that mean something to some protocols only.
const PARTICULAR_KEYS: &[(&[&str], &[Protocol])] = {
    use Protocol::*;
    &[
        (&["key"], &[Native]),
        (&["metric"], &[Sparkplug]),
        (&["path", "each"], &[Json]),
        (&["request", "command"], &[Json, Text, Binary]),
        (&["pattern", "column"], &[Text, KukaVarproxy]),
        (&["variable", "member"], &[KukaVarproxy]),
        (&["byte"], &[Binary]),
        (&["holding", "input", "coil", "discrete"], &[Modbus]),
        (&["type", "byte_order", "word_order"], &[Binary, Modbus]),
    ]
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct DeviceFile {
    pub name: Name,
    #[serde(rename = "preset")]
    _preset: Option<String>,
    #[serde(default)]
    pub protocol: Protocol,
    pub topic: Option<String>,
    pub port: Option<String>,
    pub host: Option<String>,
    pub baud: Option<u32>,
    pub data_bits: Option<u8>,
    #[serde(default)]
    pub parity: Parity,
    pub stop_bits: Option<u8>,
    poll_s: Option<Seconds>,
    timeout_s: Option<Seconds>,
    pause_s: Option<Seconds>,
    stale_after_s: Option<Seconds>,
    dt_s: Option<Seconds>,
    unit_id: Option<u8>,
    #[serde(default)]
    rtu_over_tcp: bool,
    #[serde(default)]
    pub first_register: u16,
    #[serde(default)]
    address: String,
    address_pattern: Option<Pattern>,
    reply_address: Option<Pattern>,
    line_end: Option<String>,
    #[serde(default)]
    start: Vec<String>,
    #[serde(default)]
    control_start: Vec<String>,
    #[serde(default)]
    control_end: Vec<String>,
    refusal: Option<Pattern>,
    #[serde(default, deserialize_with = "json_path")]
    pub each: Option<JsonPath>,
    framing: Option<Framing>,
    frame: Option<FrameFile>,
    time: Option<FieldFile>,
    #[serde(default)]
    channel: BTreeMap<String, FieldFile>,
    #[serde(default)]
    setpoint: BTreeMap<Setpoint, SetpointFile>,
    #[serde(default)]
    amplitude_table: BTreeMap<String, AmplitudeTable>,
}

impl Device {
    pub(super) fn check(
        table: toml::Table,
        prefix: &str,
        place: &Place,
    ) -> Result<Self, ConfigError> {
        let table = built_in::with_preset(&table, place)?;
        let mut file: DeviceFile = table.clone().try_into().map_err(|why| place.error("", why))?;
        let transport = Transport::check(&file, prefix, place)?;
        check_keys_suit(file.protocol, &table, place)?;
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
            amplitude_tables: std::mem::take(&mut file.amplitude_table),
            stale_after_s: file.stale_after_s(),
            dialogue: file.dialogue(&transport, place)?,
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

    fn check_writable(
        &self,
        setpoint: Setpoint,
        writer: &Writer,
        place: &Place,
    ) -> Result<(), ConfigError> {
        let read_backs = [setpoint.role().name(), setpoint.echo_role().name()];
        let is_read_back = self.protocol == Protocol::Native
            || self.fields.iter().any(|field| read_backs.contains(&field.name.as_str()));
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
    for section in ["channel", "setpoint"] {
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
    pub fn stale_after_s(&self) -> f64 {
        let usual = match self.protocol {
            Protocol::Sparkplug => UNTIL_DEATH_S,
            _ => {
                ChannelInfo::DEFAULT_STALE_AFTER_S.max(self.poll_s.map_or(0.0, |poll| 3.0 * poll.0))
            }
        };
        self.stale_after_s.map_or(usual, |given| given.0)
    }

    pub fn addressed(&self, template: &str) -> String {
        template.replace("{address}", &self.address)
    }

    /// Those that are enabled, each with its key in the file.
    pub fn channels(&self) -> impl Iterator<Item = (&str, &FieldFile)> {
        let all = self.channel.iter().map(|(key, field)| (key.as_str(), field));
        all.filter(|(_, field)| field.enabled != Some(false))
    }

    fn fields(&self, place: &Place) -> Result<Vec<Field>, ConfigError> {
        let keys: Vec<&str> = self.channels().map(|(key, _)| key).collect();
        let finds_its_own = matches!(self.protocol, Protocol::Native | Protocol::Frame);
        let empty = "the device gives nothing; add a channel, such as `channel.thrust = { ... }`";
        place.require(finds_its_own || !keys.is_empty(), "", empty)?;
        let check = |(key, field): (&str, &FieldFile)| {
            field.check(key, &keys, self, &place.within(format_args!("channel.{key}")))
        };
        self.channels().map(check).collect()
    }

    fn frame(
        &mut self,
        transport: &Transport,
        prefix: &str,
        place: &Place,
    ) -> Result<Option<(String, FrameLayout)>, ConfigError> {
        let (topic, frame) = match (self.protocol, self.frame.take()) {
            (Protocol::Frame, frame) => (transport.to_string(), frame.unwrap_or_default()),
            (_, None) => return Ok(None),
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
        Ok(Dialogue {
            poll: duration_or(self.poll_s, 0.1),
            timeout: duration_or(self.timeout_s, 0.5),
            pause: duration_or(self.pause_s, 0.004),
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
