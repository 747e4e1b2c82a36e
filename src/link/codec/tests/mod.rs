//! The codecs against figures from vendors' documents and specifications.

mod messages;
mod properties;
mod streams;
mod thermal;

use super::*;
use crate::config::cell::{Cell, parse_hex};

fn decoder(lines: &str) -> Decoder {
    Decoder::new(Cell::of_device(lines).unwrap().devices[0].clone())
}

fn hex(text: &str) -> Vec<u8> {
    parse_hex(text).unwrap()
}

impl Decoder {
    /// The values of a column as last decoded, scaled as its field says. Missing ones are `None`.
    fn values(&self, key: &str) -> Vec<Option<f64>> {
        let slot = self.reading.find(key).unwrap();
        let field = self.device.fields.get(slot);
        let scaled = |value: f64| field.map_or(value, |it| it.scaling.conversion.apply(value));
        let rounded = |value: f64| (!value.is_nan()).then(|| (scaled(value) * 1e6).round() / 1e6);
        self.reading.columns[slot].values.iter().copied().map(rounded).collect()
    }

    fn value(&self, key: &str) -> f64 {
        self.values(key)[0].unwrap()
    }

    fn error(&mut self, payload: impl AsRef<[u8]>) -> String {
        self.decode(None, payload.as_ref()).unwrap_err().to_string()
    }
}
