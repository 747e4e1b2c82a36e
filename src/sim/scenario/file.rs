//! Scenarios by name or path.

use super::check;
use super::setup::{Scenario, VERSION};
use crate::config::document::{ConfigError, Document};

macro_rules! built_in {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../profiles/scenarios/", $name, ".toml")))),*]
    };
}

pub const BUILT_IN: &[(&str, &str)] = built_in![
    "healthy",
    "overheating",
    "blocked-nozzle",
    "worn-tool",
    "broken-tool",
    "detuned-generator",
    "unplugged-device",
    "stopped-short",
    "collision",
    "frozen-imager",
    "sputtering-oil",
    "cfrp-ti",
    "cfrp-ti-countersunk",
    "al-ti",
    "orbital",
    "mill",
    "grind"
];

impl Scenario {
    /// A built-in scenario by name, or a file.
    pub fn load(name: &str) -> Result<Self, ConfigError> {
        Self::parse(&Document::find("scenario", name, || BUILT_IN.to_vec())?)
    }

    pub fn names() -> Vec<&'static str> {
        BUILT_IN.iter().map(|(name, _)| *name).collect()
    }

    pub fn parse(document: &Document) -> Result<Self, ConfigError> {
        check::faults_have_their_values(document)?;
        let scenario = document.parse(VERSION)?;
        check::whole(&scenario, document).map(|()| scenario)
    }
}
