//! Scenario files, for fuzzers.

use super::scenario::BUILT_IN;
use super::{Scenario, Simulation};
use crate::config::document::Document;

type Parser = fn(&[u8]);

pub const PARSERS: &[(&str, Parser)] = &[("scenario", scenario)];

/// Whatever is accepted must start, and give numbers.
fn scenario(bytes: &[u8]) {
    if let Ok(scenario) = Scenario::parse(&Document::new("", &String::from_utf8_lossy(bytes))) {
        let batch = Simulation::new(scenario.light(), 1).step();
        assert!(batch.blocks.iter().flat_map(|block| &block.values).all(|value| value.is_finite()));
    }
}

pub fn seeds(_parser: &str) -> Vec<Vec<u8>> {
    BUILT_IN.iter().map(|(_, text)| text.as_bytes().into()).collect()
}
