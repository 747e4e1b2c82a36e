//! The native contract's payload, read straight into the columns with no tree in between.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::{Reading, Unreadable, json, malformed, scalar};
use crate::config::cell::Device;
use crate::signal::{Role, Tag, Timestamp};

pub fn read(device: &Device, payload: &[u8], reading: &mut Reading) -> Result<(), Unreadable> {
    let mut attempt = |payload: &[u8]| {
        reading.clear();
        let mut parser = serde_json::Deserializer::from_slice(payload);
        parser.deserialize_map(Message { device, reading, times: Vec::new() })?;
        parser.end()
    };
    attempt(payload)
        .or_else(|error| json::repaired(payload).map_or(Err(error), |repaired| attempt(&repaired)))
        .map_err(|error| match error.is_data() {
            true => malformed(error),
            false => malformed(format!("it is not JSON: {error}")),
        })
}

struct Message<'a> {
    device: &'a Device,
    reading: &'a mut Reading,
    /// Filled where `t` is an array.
    times: Vec<Timestamp>,
}

impl<'de> Visitor<'de> for Message<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object such as {\"thrust\": 81.2}")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<(), A::Error> {
        while let Some(key) = map.next_key_seed(KeyOf(self.reading))? {
            map.next_value_seed(&mut Entry { message: &mut self, key, in_array: false })?;
        }
        if let Some(first) = self.times.first() {
            self.reading.start = Some(*first);
            for slot in &self.reading.filled {
                let column = &mut self.reading.columns[*slot];
                if column.values.len() > 1 {
                    column.times.clone_from(&self.times);
                }
            }
        }
        Ok(())
    }
}

enum Key {
    Time,
    Step,
    Simulated,
    Label(Tag),
    Column(usize),
    /// Gets a column with its first number, so that text and objects use none up.
    New(String),
    Ignored,
}

struct KeyOf<'a>(&'a mut Reading);

impl<'de> DeserializeSeed<'de> for KeyOf<'_> {
    type Value = Key;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Key, D::Error> {
        parser.deserialize_str(self)
    }
}

impl Visitor<'_> for KeyOf<'_> {
    type Value = Key;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a channel's name")
    }

    fn visit_str<E: Error>(self, key: &str) -> Result<Key, E> {
        Ok(match key {
            "t" => Key::Time,
            "dt" => Key::Step,
            "simulated" => Key::Simulated,
            _ if let Some(tag) = Tag::from_name(key) => Key::Label(tag),
            _ => match self.0.find(key) {
                Some(slot) => Key::Column(slot),
                None if Role::from_name(key).is_some() => {
                    self.0.add(key).map_or(Key::Ignored, Key::Column)
                }
                None => Key::New(key.to_owned()),
            },
        })
    }
}

/// The value of one key.
struct Entry<'a, 'b> {
    message: &'a mut Message<'b>,
    key: Key,
    in_array: bool,
}

impl Entry<'_, '_> {
    fn time<E: Error>(&mut self, time: Result<Timestamp, Unreadable>) -> Result<(), E> {
        let time = time.map_err(E::custom)?;
        match self.in_array {
            true => self.message.times.push(time),
            false => self.message.reading.start = Some(time),
        }
        Ok(())
    }

    fn structure<E: Error>(&mut self, what: &str) -> Result<(), E> {
        match self.key {
            Key::Column(slot) => self.message.reading.reject(slot, what),
            Key::Time | Key::Step => return Err(E::custom(format!("`t` or `dt` is {what}"))),
            _ => {}
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Entry<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Entry<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number or an array of numbers")
    }

    #[inline]
    fn visit_f64<E: Error>(self, value: f64) -> Result<(), E> {
        let reading = &mut *self.message.reading;
        match &self.key {
            Key::Column(slot) => reading.push(*slot, value),
            Key::New(key) => {
                self.key = reading.add(key).map_or(Key::Ignored, Key::Column);
                return self.visit_f64(value);
            }
            Key::Time if self.in_array || !value.is_nan() => {
                return self
                    .time(scalar::time_from_count(value, self.message.device.time.as_ref()));
            }
            Key::Step => reading.step_s = Some(value).filter(|step_s| !step_s.is_nan()),
            Key::Simulated => reading.simulated = Some(value > 0.0),
            Key::Label(name) if !value.is_nan() => reading.tag(*name, &value.to_string()),
            Key::Time | Key::Label(_) | Key::Ignored => {}
        }
        Ok(())
    }

    fn visit_u64<E: Error>(self, value: u64) -> Result<(), E> {
        if let Key::Label(_) = self.key {
            return self.visit_str(&value.to_string());
        }
        self.visit_f64(value as f64)
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<(), E> {
        self.visit_f64(value as f64)
    }

    fn visit_bool<E: Error>(self, value: bool) -> Result<(), E> {
        self.visit_f64(u8::from(value).into())
    }

    fn visit_unit<E: Error>(self) -> Result<(), E> {
        self.visit_f64(f64::NAN)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<(), E> {
        let (device, reading) = (self.message.device, &mut *self.message.reading);
        match (&self.key, scalar::number(text)) {
            (Key::Time, _) => return self.time(scalar::time_from_text(text, device.time.as_ref())),
            (Key::Label(name), _) => reading.tag(*name, text),
            (Key::Column(slot), _) => reading.push_word(*slot, device.fields.get(*slot), text),
            (_, Some(value)) => return self.visit_f64(value),
            (_, None) => return self.structure("text"),
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        if std::mem::replace(&mut self.in_array, true) {
            IgnoredAny.visit_seq(items)?;
            return self.structure("an array of arrays");
        }
        while items.next_element_seed(&mut *self)?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<(), A::Error> {
        IgnoredAny.visit_map(entries)?;
        self.structure("an object")
    }
}
