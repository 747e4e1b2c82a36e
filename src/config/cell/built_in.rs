//! The cells and device presets that the binary carries.

use super::place::Place;
use crate::config::document::ConfigError;

macro_rules! files {
    ($folder:literal: $($name:literal)*) => {
        &[$(($name, include_str!(concat!("../../../profiles/", $folder, "/", $name, ".toml")))),*]
    };
}

pub const CELLS: &[(&str, &str)] = files!("cells": "mqtt");
const PRESETS: &[(&str, &str)] = files!("presets":
    "alicat" "alicat-liquid" "ati-axia" "ati-netft" "bota" "flir-a615" "flir-ax5" "flir-linear"
    "ft300" "ft300-stream" "kuka-rsi" "kuka-varproxy" "mlx90640" "ne1000" "optris-ct"
    "pdus210" "skf-ufd10" "sonaer"
);
const LOCATING_KEYS: &[&str] = &[
    "key", "metric", "node", "topic", "path", "request", "pattern", "column", "variable", "byte",
    "holding", "input", "coil", "discrete",
];

pub fn preset_names() -> Vec<&'static str> {
    PRESETS.iter().map(|(name, _)| *name).collect()
}

/// A device's keys laid over those of the preset it names, if it names one.
pub fn with_preset(device: &toml::Table, place: &Place) -> Result<toml::Table, ConfigError> {
    let mut merged = toml::Table::new();
    if let Some(name) = device.get("preset").and_then(toml::Value::as_str) {
        let (_, text) = PRESETS[place.one_of(name, &preset_names(), "preset", "preset")?];
        merged = toml::from_str(text).map_err(|error| place.error("preset", error))?;
    }
    // A preset knows how to write a set-point, but only the cell file can give it limits.
    if let Some(toml::Value::Table(setpoints)) = merged.get_mut("setpoint") {
        let wanted = device.get("setpoint");
        setpoints.retain(|name, _| wanted.is_some_and(|wanted| wanted.get(name).is_some()));
    }
    check_amended_channels(&merged, device, place)?;
    overlay(&mut merged, device);
    Ok(merged)
}

/// A channel that does not say where its value is can only be meant as one of the preset's.
fn check_amended_channels(
    preset: &toml::Table,
    device: &toml::Table,
    place: &Place,
) -> Result<(), ConfigError> {
    let [Some(known), Some(given)] = [preset, device].map(|it| it.get("channel")?.as_table())
    else {
        return Ok(());
    };
    let known: Vec<&str> = known.keys().map(String::as_str).collect();
    for (name, channel) in given {
        if LOCATING_KEYS.iter().all(|key| channel.get(key).is_none()) {
            place.one_of(name, &known, &format!("channel.{name}"), "preset channel")?;
        }
    }
    Ok(())
}

fn overlay(base: &mut toml::Table, top: &toml::Table) {
    for (key, value) in top {
        match (base.get_mut(key), value) {
            (Some(toml::Value::Table(base)), toml::Value::Table(top)) => overlay(base, top),
            _ => drop(base.insert(key.clone(), value.clone())),
        }
    }
}
