//! A device as a cell file spells it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Deserialize;
use serde_json_path::JsonPath;

use super::advice::{AdviceAddress, AdviceField};
use super::amplitude::AmplitudeTable;
use super::driver::{Feature, Security};
use super::frame::FrameFile;
use super::framing::Framing;
use super::number::{ByteOrder, NumberType};
use super::protocol::Protocol;
use super::transport::Parity;
use super::value::{Name, Pattern, Seconds, json_path};
use crate::signal::{ChannelInfo, Setpoint};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DeviceFile {
    pub name: Name,
    #[serde(rename = "preset")]
    _preset: Option<String>,
    #[serde(default)]
    pub protocol: Protocol,
    pub topic: Option<String>,
    pub port: Option<String>,
    pub host: Option<String>,
    pub url: Option<String>,
    pub security: Option<Security>,
    pub pki_folder: Option<PathBuf>,
    pub username: Option<String>,
    pub password_file: Option<PathBuf>,
    pub password_env: Option<String>,
    pub listen: Option<String>,
    pub http_port: Option<u16>,
    pub camera: Option<CameraFile>,
    pub baud: Option<u32>,
    pub data_bits: Option<u8>,
    #[serde(default)]
    pub parity: Parity,
    pub stop_bits: Option<u8>,
    pub poll_s: Option<Seconds>,
    pub timeout_s: Option<Seconds>,
    pub pause_s: Option<Seconds>,
    pub stale_after_s: Option<Seconds>,
    pub dt_s: Option<Seconds>,
    pub unit_id: Option<u8>,
    #[serde(default)]
    pub rtu_over_tcp: bool,
    #[serde(default)]
    pub first_register: u16,
    #[serde(default)]
    pub address: String,
    pub address_pattern: Option<Pattern>,
    pub reply_address: Option<Pattern>,
    pub line_end: Option<String>,
    #[serde(default)]
    pub start: Vec<String>,
    #[serde(default)]
    pub control_start: Vec<String>,
    #[serde(default)]
    pub control_end: Vec<String>,
    pub refusal: Option<Pattern>,
    #[serde(default, deserialize_with = "json_path")]
    pub each: Option<JsonPath>,
    pub framing: Option<Framing>,
    pub frame: Option<FrameFile>,
    pub time: Option<FieldFile>,
    #[serde(default)]
    pub channel: BTreeMap<String, FieldFile>,
    #[serde(default)]
    pub flag: BTreeMap<String, FieldFile>,
    #[serde(default)]
    pub setpoint: BTreeMap<Setpoint, SetpointFile>,
    #[serde(default)]
    pub advice: BTreeMap<AdviceField, AdviceAddress>,
    #[serde(default)]
    pub amplitude_table: BTreeMap<String, AmplitudeTable>,
}

impl DeviceFile {
    pub fn stale_after_s(&self) -> f64 {
        let usual = match self.protocol {
            Protocol::Sparkplug | Protocol::Opcua => ChannelInfo::UNTIL_LOST_S,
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
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FieldFile {
    pub key: Option<String>,
    pub metric: Option<String>,
    pub node: Option<String>,
    pub topic: Option<String>,
    #[serde(deserialize_with = "json_path")]
    pub each: Option<JsonPath>,
    #[serde(deserialize_with = "json_path")]
    pub path: Option<JsonPath>,
    pub request: Option<String>,
    pub pattern: Option<Pattern>,
    pub column: Option<std::num::NonZero<usize>>,
    pub variable: Option<String>,
    pub member: Option<String>,
    pub byte: Option<i32>,
    pub coil: Option<u16>,
    pub discrete: Option<u16>,
    pub holding: Option<u16>,
    pub input: Option<u16>,
    #[serde(rename = "type")]
    pub kind: NumberType,
    pub byte_order: ByteOrder,
    pub word_order: Option<ByteOrder>,
    pub bits: Option<[u8; 2]>,
    pub map: BTreeMap<String, f64>,
    pub unit: Option<String>,
    pub scale: Option<f64>,
    pub offset: f64,
    pub sign: Option<f64>,
    pub zone: Option<String>,
    pub stale_after_s: Option<Seconds>,
    pub zero_unless: Option<String>,
    pub cleared_by: Option<String>,
    pub rename: Option<String>,
    pub enabled: Option<bool>,
    pub optional: bool,
    pub voids: Option<Vec<String>>,
    pub means: Option<String>,
}

impl FieldFile {
    /// The channel's name, where `key` is the field's in the file.
    pub fn name<'a>(&'a self, key: &'a str) -> &'a str {
        self.rename.as_deref().unwrap_or(key)
    }

    /// Its native key, Sparkplug metric or OPC UA node.
    pub fn key_or<'a>(&'a self, usual: &'a str) -> &'a str {
        self.key.as_deref().or(self.metric.as_deref()).or(self.node.as_deref()).unwrap_or(usual)
    }

    /// Whether its scaling alone leads from the device's number to the value, and so back.
    pub fn is_linear(&self) -> bool {
        self.bits.is_none() && self.map.is_empty()
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SetpointFile {
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub max_step: Option<f64>,
    pub tolerance: Option<f64>,
    pub confirm_within_s: Option<Seconds>,
    pub unit: Option<String>,
    pub scale: Option<f64>,
    pub offset: f64,
    pub key: Option<String>,
    pub metric: Option<String>,
    pub node: Option<String>,
    pub topic: Option<String>,
    pub command: Option<String>,
    pub decimals: Option<u8>,
    pub digits: Option<u8>,
    pub reply: Option<Pattern>,
    pub holding: Option<u16>,
    pub coil: Option<u16>,
    #[serde(rename = "type")]
    pub kind: Option<NumberType>,
    pub byte_order: Option<ByteOrder>,
    pub word_order: Option<ByteOrder>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CameraFile {
    pub set_up: Option<bool>,
    pub emissivity: Option<f64>,
    pub reflected_c: Option<f64>,
    pub distance_m: Option<f64>,
    pub correct_every_s: Option<Seconds>,
    pub packet_bytes: Option<u16>,
    pub features: BTreeMap<String, Feature>,
}
