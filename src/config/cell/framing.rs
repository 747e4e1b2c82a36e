//! How a stream of bytes divides into binary frames.

use serde::Deserialize;

use super::number::{ByteOrder, Number, NumberType};
use super::place::Place;
use super::value::Hex;
use crate::config::document::ConfigError;

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Framing {
    pub sync: Hex,
    /// Of the whole frame.
    pub length: Option<u16>,
    /// Where the frame gives the number of bytes that follow that field.
    pub length_at: Option<u16>,
    length_type: Option<NumberType>,
    length_order: ByteOrder,
    /// Bytes after the length field that it does not count.
    pub length_adds: i16,
    /// Bounds the wait that noise in a length field can cause.
    max_length: Option<u16>,
    /// Ends the frame.
    pub checksum: Option<Checksum>,
    /// The first byte that the checksum covers.
    pub checksum_from: usize,
    checksum_order: Option<ByteOrder>,
    /// A byte of a reply that is zero when the request was accepted.
    pub status_at: Option<usize>,
    /// A reply repeats the request's byte at the first offset, at the second.
    pub echo: Option<[usize; 2]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Checksum {
    Sum8,
    /// Makes the covered bytes and itself sum to zero.
    Sum8Zero,
    Xor8,
    Crc8,
    Crc16Modbus,
    Crc16X25,
    Crc16Ccitt,
    Crc16Xmodem,
    Crc32,
}

impl Framing {
    /// KUKAVARPROXY's: a tag, then the number of bytes that follow.
    pub fn kuka() -> Self {
        Self {
            length_at: Some(2),
            length_type: Some(NumberType::U16),
            max_length: Some(u16::MAX),
            ..Self::default()
        }
    }

    pub fn max_length(&self) -> usize {
        self.length.or(self.max_length).unwrap_or(1024).into()
    }

    pub fn length_number(&self) -> Number {
        Number::plain(self.length_type.unwrap_or(NumberType::U8), self.length_order)
    }

    pub fn checksum_number(&self, checksum: Checksum) -> Number {
        let kind = match checksum {
            Checksum::Sum8 | Checksum::Sum8Zero | Checksum::Xor8 | Checksum::Crc8 => NumberType::U8,
            Checksum::Crc32 => NumberType::U32,
            _ => NumberType::U16,
        };
        Number::plain(kind, self.checksum_order.unwrap_or(ByteOrder::Little))
    }

    pub(super) fn check(&self, place: &Place) -> Result<(), ConfigError> {
        let one = "give either `length`, or `length_at` for frames that state their own";
        place.require(self.length.is_some() != self.length_at.is_some(), "", one)?;
        let short = "a frame is longer than its sync bytes";
        place.require(self.max_length() > self.sync.0.len(), "length", short)
    }
}
