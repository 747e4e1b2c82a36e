//! Values that check themselves as they are read.

use std::time::Duration;

use regex_lite::Regex;
use serde::{Deserialize, Deserializer, de};
use serde_json_path::JsonPath;
use unicode_normalization::UnicodeNormalization;

use crate::signal::is_name_character;

/// Of a cell or a device. It becomes part of MQTT topics.
#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Name(pub String);

impl TryFrom<String> for Name {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        // An accent may be typed as part of its letter or after it, and the topic must be the same.
        let name: String = name.nfc().collect();
        let is_plain = |c: char| is_name_character(c) || "-_. ".contains(c);
        let fits = (1..=64).contains(&name.len()) && name.chars().all(is_plain);
        fits.then_some(Self(name)).ok_or("use 1 to 64 letters, digits, spaces, `-`, `_` or `.`")
    }
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub struct Seconds(pub f64);

impl TryFrom<f64> for Seconds {
    type Error = &'static str;

    fn try_from(seconds: f64) -> Result<Self, Self::Error> {
        let fits = seconds > 0.0 && seconds <= 1e8;
        fits.then_some(Self(seconds)).ok_or("give a time in seconds, above 0 and at most 1e8")
    }
}

pub fn duration_or(seconds: Option<Seconds>, default_s: f64) -> Duration {
    Duration::from_secs_f64(seconds.map_or(default_s, |given| given.0))
}

/// A regular expression.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct Pattern(Regex);

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Regex::new(&text).map(Self).map_err(|error| format!("not a regular expression: {error}"))
    }
}

impl Pattern {
    /// What the first group matched, or the whole pattern if it has no group.
    pub fn find<'t>(&self, text: &'t str) -> Option<&'t str> {
        let found = self.0.captures(text)?;
        Some(found.get(usize::from(found.len() > 1))?.as_str())
    }

    pub fn as_str(&self) -> &str {
        self.0.as_str()
    }
}

/// Reads an optional JSONPath, with advice that its parser does not give.
pub fn json_path<'de, D: Deserializer<'de>>(from: D) -> Result<Option<JsonPath>, D::Error> {
    let text = String::deserialize(from)?;
    JsonPath::parse(&text).map(Some).map_err(|error| {
        de::Error::custom(if text.starts_with('$') {
            format!(
                "not a JSONPath ({error}); write as in `$.a.b[0]`, or `$['a-b']` for an odd name"
            )
        } else {
            format!("a JSONPath starts with `$.`, as in `$.{}`", text.trim_start_matches('.'))
        })
    })
}

/// Bytes written as `AA 0D`.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(try_from = "String")]
pub struct Hex(pub Vec<u8>);

impl TryFrom<String> for Hex {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        parse_hex(&text).map(Self)
    }
}

pub fn parse_hex(text: &str) -> Result<Vec<u8>, String> {
    let byte = |word: &str| {
        u8::from_str_radix(word.trim_start_matches("0x"), 16)
            .map_err(|_| format!("`{word}` is not a byte; write bytes in hex, as in \"AA 0D\""))
    };
    text.split_whitespace().map(byte).collect()
}
