//! Sparkplug B's messages, as protobuf.

use prost::Message;

use crate::config::cell::{ByteOrder, Number, NumberType};
use crate::link::codec::{Unreadable, malformed};

pub const BOOLEAN: u32 = 11;
/// The arrays of numbers follow from here, in the order of the single numbers.
const INT8_ARRAY: u32 = 22;
/// An empty metric takes two bytes to send and over a hundred to hold.
const MAX_BYTES: usize = 512 << 10;

/// The parts of the specification's `Payload` that carry numbers and names.
#[derive(Clone, PartialEq, Message)]
pub struct Payload {
    #[prost(uint64, optional, tag = "1")]
    pub timestamp: Option<u64>,
    #[prost(message, repeated, tag = "2")]
    pub metrics: Vec<Metric>,
    #[prost(uint64, optional, tag = "3")]
    pub seq: Option<u64>,
}

impl Payload {
    pub fn read(bytes: &[u8]) -> Result<Self, Unreadable> {
        if bytes.len() > MAX_BYTES {
            return Err(malformed(format!("Sparkplug is limited to {} KiB", MAX_BYTES >> 10)));
        }
        Self::decode(bytes).map_err(|error| malformed(format!("it is not Sparkplug B: {error}")))
    }

    /// The number that a node's birth shares with the death of the same connection.
    pub fn connection(&self) -> Option<u64> {
        let metric = self.metrics.iter().find(|metric| metric.name == "bdSeq")?;
        metric.long.or(metric.int.map(u64::from))
    }
}

#[derive(Clone, PartialEq, Message)]
pub struct Metric {
    #[prost(string, tag = "1")]
    pub name: String,
    #[prost(uint64, optional, tag = "2")]
    pub alias: Option<u64>,
    #[prost(uint64, optional, tag = "3")]
    pub timestamp: Option<u64>,
    #[prost(uint32, tag = "4")]
    pub datatype: u32,
    #[prost(bool, tag = "5")]
    pub is_historical: bool,
    #[prost(bool, tag = "7")]
    pub is_null: bool,
    #[prost(message, optional, tag = "9")]
    pub properties: Option<Properties>,
    #[prost(uint32, optional, tag = "10")]
    pub int: Option<u32>,
    #[prost(uint64, optional, tag = "11")]
    pub long: Option<u64>,
    #[prost(float, optional, tag = "12")]
    pub float: Option<f32>,
    #[prost(double, optional, tag = "13")]
    pub double: Option<f64>,
    #[prost(bool, optional, tag = "14")]
    pub boolean: Option<bool>,
    #[prost(string, optional, tag = "15")]
    pub string: Option<String>,
    #[prost(bytes, optional, tag = "16")]
    pub bytes: Option<Vec<u8>>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Properties {
    #[prost(string, repeated, tag = "1")]
    pub keys: Vec<String>,
    #[prost(message, repeated, tag = "2")]
    pub values: Vec<Property>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Property {
    #[prost(uint32, optional, tag = "3")]
    pub int: Option<u32>,
    #[prost(uint64, optional, tag = "4")]
    pub long: Option<u64>,
}

pub fn number_type(datatype: u32) -> Option<NumberType> {
    use NumberType::*;
    [I8, I16, I32, I64, U8, U16, U32, U64, F32, F64].get(datatype.checked_sub(1)? as usize).copied()
}

impl Metric {
    /// The word for its quality, if that is stated and not good.
    pub fn poor_quality(&self) -> Option<&'static str> {
        let Properties { keys, values } = self.properties.as_ref()?;
        let quality = values.get(keys.iter().position(|key| key == "Quality")?)?;
        match quality.int.map(u64::from).or(quality.long)? {
            // The specification has 192 alone; gateways pass on OPC's kinds of good above it.
            192..=255 => None,
            500 => Some("stale"),
            _ => Some("bad"),
        }
    }

    /// Its numbers, if it is an array of them.
    pub fn array(&self, datatype: u32) -> Option<Vec<f64>> {
        let kind = number_type(datatype.checked_sub(INT8_ARRAY)? + 1)?;
        let items = self.bytes.as_ref()?.chunks(kind.size());
        let number = Number::plain(kind, ByteOrder::Little);
        Some(items.map(|item| number.read(item).unwrap_or(f64::NAN)).collect())
    }

    /// Libraries differ in what they put above a narrow integer's width, so that is cut off.
    pub fn number(&self, datatype: u32) -> f64 {
        let whole = self.int.map(u64::from).or(self.long).zip(number_type(datatype));
        let value = whole.map(|(bits, kind)| kind.value_of(bits));
        let value = value.or(self.float.map(f64::from)).or(self.double);
        let value = value.or(self.boolean.map(|flag| u8::from(flag).into()));
        value.unwrap_or(f64::NAN)
    }
}
