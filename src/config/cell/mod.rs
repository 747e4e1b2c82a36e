//! Cell files: how each device connects, what its values mean and how far it may be commanded.

mod advice;
mod amplitude;
mod broker;
mod built_in;
mod check;
mod device;
mod driver;
mod field;
mod file;
mod frame;
mod framing;
mod number;
mod place;
mod protocol;
mod role_name;
mod setpoint;
#[cfg(test)]
mod tests;
mod transport;
mod value;

use std::collections::HashSet;
use std::sync::Arc;

use serde::Deserialize;

pub use advice::{AdviceField, AdviceMap, AdviceTarget};
pub use amplitude::AmplitudeTable;
pub use broker::{Broker, MqttVersion};
pub use built_in::preset_names;
pub use device::Device;
pub use driver::{Camera, Driver, Feature};
#[cfg(feature = "opcua")]
pub use driver::{Security, Server};
pub use field::{FEED_PER_REV, Field, Locator, Register, Table, TimeField};
pub use frame::{FrameLayout, Radiometry};
pub use framing::{Checksum, Framing};
pub use number::{ByteOrder, Number, NumberType};
pub use protocol::Protocol;
pub use role_name::misspelt_role;
pub use setpoint::{SetpointLimits, Target};
pub use transport::{Parity, SerialLine, Transport};
pub use value::{Pattern, parse_hex};

use super::document::{ConfigError, Document};
use crate::signal::Setpoint;
use place::Place;
use value::Name;

const VERSION: u32 = 1;
const NO_OPC_UA: &str = "this build of drillscope has no OPC UA client; build one that has, in its \
                         source folder, with `cargo install --path . --features opcua`";
/// Of a whole cell, whether declared or found in native payloads.
pub const MAX_CHANNELS: usize = 512;
pub const MAX_DEVICES: usize = 64;

#[derive(Debug, Clone)]
pub struct Cell {
    pub name: String,
    pub simulated: bool,
    /// The one to start with, by name or path.
    pub profile: Option<String>,
    pub broker: Option<Broker>,
    pub devices: Vec<Arc<Device>>,
    pub depth: Option<DepthFromPosition>,
}

/// Depth into the stack, as the robot's travel since thrust first rose.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DepthFromPosition {
    /// One to three channels in mm, at right angles to each other.
    pub position: Vec<String>,
    pub contact_n: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CellFile {
    #[serde(rename = "version")]
    _version: Option<u32>,
    name: Name,
    #[serde(default)]
    simulated: bool,
    profile: Option<String>,
    mqtt: Option<broker::BrokerFile>,
    #[serde(default)]
    device: Vec<file::DeviceFile>,
    depth: Option<DepthFromPosition>,
}

/// The devices as plain tables, for laying over their presets.
#[derive(Deserialize)]
struct DeviceTables {
    #[serde(default)]
    device: Vec<toml::Table>,
}

impl Cell {
    pub fn load(name_or_path: &str, broker_override: Option<&str>) -> Result<Self, ConfigError> {
        Self::parse(
            Document::find("cell", name_or_path, || built_in::CELLS.to_vec())?,
            broker_override,
        )
    }

    pub fn parse(document: Document, broker_override: Option<&str>) -> Result<Self, ConfigError> {
        let root = Place::root(&document);
        // Said first, since no other mistake in such a device is worth mending.
        let tables = document.parse::<DeviceTables>(VERSION).map(|it| it.device);
        for (index, table) in tables.iter().flatten().enumerate() {
            let is_opc_ua = table.get("protocol").and_then(toml::Value::as_str) == Some("opcua");
            root.require(
                !is_opc_ua || cfg!(feature = "opcua"),
                &format!("device.{index}.protocol"),
                NO_OPC_UA,
            )?;
        }
        // Read once as written, so that a mistake is found on its line, before presets are added.
        let file: CellFile = document.parse(VERSION)?;
        let tables = tables?;
        let count = file.device.len();
        let advice = format!("a cell has 1 to {MAX_DEVICES} devices, each under `[[device]]`");
        root.require((1..=MAX_DEVICES).contains(&count), "device", advice)?;

        let name = file.name.0;
        let prefix = broker::prefix(file.mqtt.as_ref(), &name);
        let mut devices = Vec::new();
        for (index, table) in tables.into_iter().enumerate() {
            let place = root.within(format_args!("device.{index}"));
            devices.push(Arc::new(Device::check(table, &prefix, &place)?));
        }
        let on_mqtt = devices.iter().any(|device| device.transport.topic().is_some());
        let broker = (on_mqtt || file.mqtt.is_some() || broker_override.is_some())
            .then(|| file.mqtt.unwrap_or_default().check(prefix, broker_override, &root))
            .transpose()?;
        let profile = file.profile.map(|profile| {
            let beside = root.beside(profile.as_ref());
            let is_path = beside.is_file() || profile.contains('/') || profile.ends_with(".toml");
            if is_path { beside.display().to_string() } else { profile }
        });
        let (simulated, depth) = (file.simulated, file.depth);
        let cell = Self { name, simulated, profile, broker, devices, depth };
        cell.check_devices_together(&root)?;
        cell.check_depth(&root)?;
        Ok(cell)
    }

    /// The limits of a set-point that the cell can command.
    pub fn setpoint(&self, setpoint: Setpoint) -> Option<&SetpointLimits> {
        self.devices.iter().find_map(|device| Some(&device.writers.get(&setpoint)?.limits))
    }

    fn check_devices_together(&self, root: &Place) -> Result<(), ConfigError> {
        let mut channels = HashSet::new();
        for (index, device) in self.devices.iter().enumerate() {
            let place = root.within(format_args!("device.{index}"));
            for earlier in &self.devices[..index] {
                let taken = "an earlier device has this name; choose another";
                place.require(earlier.name != device.name, "name", taken)?;
                device.check_sharing_with(earlier, &place)?;
            }
            self.devices.iter().try_for_each(|other| advice::check_apart(device, other, &place))?;
            for field in device.channels() {
                let key = format!("channel.{}", field.name);
                let taken = "the cell has a channel of this name already; \
                             give this one `rename = \"...\"` or `enabled = false`";
                place.require(channels.insert(&field.name), &key, taken)?;
                let many = format!("a cell has at most {MAX_CHANNELS} channels");
                place.require(channels.len() <= MAX_CHANNELS, &key, many)?;
            }
            for setpoint in device.writers.keys() {
                let taken = "an earlier device takes this set-point; remove one of the two";
                let is_free =
                    self.devices[..index].iter().all(|it| !it.writers.contains_key(setpoint));
                place.require(is_free, &format!("setpoint.{setpoint}"), taken)?;
            }
        }
        Ok(())
    }

    fn check_depth(&self, root: &Place) -> Result<(), ConfigError> {
        let Some(depth) = &self.depth else { return Ok(()) };
        let axes = "name one to three channels, such as [\"x\", \"y\", \"z\"]";
        root.require((1..=3).contains(&depth.position.len()), "depth.position", axes)?;
        root.require(depth.contact_n > 0.0, "depth.contact_n", "it must be above zero")?;
        let fields = self.devices.iter().flat_map(|device| device.channels());
        let names: Vec<&str> = fields.map(|field| field.name.as_str()).collect();
        let twice = "a device gives `depth` already; remove one of the two";
        root.require(!names.contains(&"depth"), "depth", twice)?;
        // A native device's channels are not known until it sends them.
        if self.devices.iter().all(|device| device.protocol != Protocol::Native) {
            for axis in &depth.position {
                root.one_of(axis, &names, "depth.position", "channel")?;
            }
        }
        Ok(())
    }
}
