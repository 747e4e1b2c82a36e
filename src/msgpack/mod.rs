//! MessagePack with field names: how values are stored, sent to clients, and taken from parsed TOML
//! or JSON to their types.
//!
//! `rmp-serde` writes it. Its reader is compiled to try every kind of value on every type, and so
//! is each other format's, which is slow to build. [`Reader`] tries only the kind that the type asks
//! for.

mod cursor;
mod reader;
#[cfg(test)]
mod tests;
mod token;

use std::fmt;

use erased_serde::Serialize;
use serde::de::DeserializeOwned;

use reader::Reader;

#[derive(Debug, thiserror::Error)]
pub struct Error {
    /// Such as `layer.0.thickness_mm`; empty for the value as a whole.
    pub key: String,
    pub problem: String,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.key.as_str() {
            "" => write!(f, "{}", self.problem),
            key => write!(f, "{}, at `{key}`", self.problem),
        }
    }
}

/// What becomes of the items of a list that is longer than its type.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Surplus {
    Refused,
    Skipped,
}

impl Error {
    fn of_whole(problem: impl fmt::Display) -> Self {
        Self { key: String::new(), problem: problem.to_string() }
    }
}

pub fn append(bytes: &mut Vec<u8>, value: &dyn Serialize) -> Result<(), Error> {
    rmp_serde::encode::write_named(bytes, value).map_err(Error::of_whole)
}

pub fn write(value: &dyn Serialize) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    append(&mut bytes, value).map(|()| bytes)
}

pub fn read<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    Reader::new(bytes, Surplus::Refused).read()
}

/// A tree of plain values as the type that it describes.
pub fn convert<T: DeserializeOwned>(tree: &dyn Serialize, surplus: Surplus) -> Result<T, Error> {
    Reader::new(&write(tree)?, surplus).read()
}

pub fn from_json<T: DeserializeOwned>(text: &[u8]) -> Result<T, Error> {
    let tree: serde_json::Value = serde_json::from_slice(text).map_err(Error::of_whole)?;
    convert(&tree, Surplus::Refused)
}
