//! One record's values that are no list or object, each by the path to it: `wrench.force.z`, `q.0`.

use std::fmt::{self, Write};
use std::ops::Range;

use serde::de::{DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::values::Value;
use crate::files::import::{Warnings, limits};

/// A longer list in one record is an image or a block of samples, not so many channels.
pub const LIST_ITEMS: usize = 64;
/// More of a text than any name, time or number takes.
const TEXT_BYTES: usize = 256;

/// It is filled again for each record, which then needs no allocation.
#[derive(Default)]
pub struct Fields {
    path: String,
    names: String,
    /// Each with the place of its name.
    values: Vec<(Range<usize>, Value)>,
    left_out: Vec<String>,
}

impl Fields {
    /// Replaces what it holds. The names start with `root`.
    pub fn read<'de, D: Deserializer<'de>>(
        &mut self,
        root: &str,
        record: D,
    ) -> Result<(), D::Error> {
        root.clone_into(&mut self.path);
        self.names.clear();
        self.values.clear();
        self.left_out.clear();
        self.deserialize(record)
    }

    pub fn read_json(&mut self, root: &str, json: &str) -> serde_json::Result<()> {
        let mut record = serde_json::Deserializer::from_str(json);
        self.read(root, &mut record).and_then(|()| record.end())
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.values.iter().map(|(name, value)| (&self.names[name.clone()], value))
    }

    /// `warnings` hears of what was left out.
    pub fn drain(
        &mut self,
        warnings: &mut Warnings,
    ) -> impl Iterator<Item = (&str, Value)> + use<'_> {
        self.left_out.drain(..).for_each(|what| warnings.add(format!("{what}: left out")));
        self.values.drain(..).map(|(name, value)| (&self.names[name], value))
    }

    fn add<E>(&mut self, value: Value) -> Result<(), E> {
        let start = self.names.len();
        self.names.push_str(&self.path);
        self.values.push((start..self.names.len(), value));
        Ok(())
    }

    /// Data loggers wrap a device's JSON in a string.
    fn add_wrapped(&mut self, text: &str) -> bool {
        let (path, values) = (self.path.len(), self.values.len());
        let mut inner = serde_json::Deserializer::from_str(text);
        let is_json = (&mut *self).deserialize(&mut inner).and_then(|()| inner.end()).is_ok();
        self.path.truncate(path);
        self.values.truncate(if is_json { usize::MAX } else { values });
        is_json
    }
}

impl<'de> DeserializeSeed<'de> for &mut Fields {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, value: D) -> Result<(), D::Error> {
        if self.path.len() <= limits::NAME_BYTES {
            return value.deserialize_any(self);
        }
        self.left_out = vec!["a value's name is too long".to_owned()];
        value.deserialize_ignored_any(IgnoredAny).map(drop)
    }
}

impl<'de> Visitor<'de> for &mut Fields {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("any JSON")
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_bool<E>(self, value: bool) -> Result<(), E> {
        self.add(Value::Number(value.into()))
    }

    fn visit_i64<E>(self, number: i64) -> Result<(), E> {
        self.add(Value::whole(number))
    }

    fn visit_u64<E>(self, number: u64) -> Result<(), E> {
        self.add(number.try_into().map_or(Value::Number(number as f64), Value::whole))
    }

    fn visit_f64<E>(self, number: f64) -> Result<(), E> {
        self.add(Value::Number(number))
    }

    fn visit_str<E>(self, text: &str) -> Result<(), E> {
        if text.trim_start().starts_with('{') && self.add_wrapped(text) {
            return Ok(());
        }
        self.add(Value::Text(text[..text.floor_char_boundary(TEXT_BYTES)].to_owned().into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let (own, values) = (self.path.len(), self.values.len());
        for index in 0..=LIST_ITEMS {
            match own {
                0 => write!(self.path, "column {}", index + 1),
                _ => write!(self.path, ".{index}"),
            }
            .map_err(A::Error::custom)?;
            let item = items.next_element_seed(&mut *self)?;
            self.path.truncate(own);
            if item.is_none() {
                return Ok(());
            }
        }
        self.values.truncate(values);
        self.left_out.push(format!("`{}` is a list of over {LIST_ITEMS} values", self.path));
        IgnoredAny.visit_seq(items).map(drop)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let own = self.path.len();
        while entries.next_key_seed(Key(&mut self.path))?.is_some() {
            entries.next_value_seed(&mut *self)?;
            self.path.truncate(own);
        }
        Ok(())
    }
}

/// Adds itself to a path.
struct Key<'a>(&'a mut String);

impl<'de> DeserializeSeed<'de> for Key<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, key: D) -> Result<(), D::Error> {
        key.deserialize_str(self)
    }
}

impl Visitor<'_> for Key<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E>(self, key: &str) -> Result<(), E> {
        if !self.0.is_empty() {
            self.0.push('.');
        }
        self.0.push_str(key);
        Ok(())
    }
}
