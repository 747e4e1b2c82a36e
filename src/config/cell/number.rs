//! Numbers as devices lay them out in bytes and registers.

use serde::Deserialize;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum NumberType {
    U8,
    I8,
    #[default]
    U16,
    I16,
    U32,
    I32,
    U64,
    I64,
    F32,
    F64,
}

impl NumberType {
    pub fn size(self) -> usize {
        match self {
            Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 => 2,
            Self::U32 | Self::I32 | Self::F32 => 4,
            Self::U64 | Self::I64 | Self::F64 => 8,
        }
    }

    /// The number in the low bits. Whatever lies above the type's width is ignored.
    pub fn value_of(self, bits: u64) -> f64 {
        match self {
            Self::U8 => f64::from(bits as u8),
            Self::I8 => f64::from(bits as i8),
            Self::U16 => f64::from(bits as u16),
            Self::I16 => f64::from(bits as i16),
            Self::U32 => f64::from(bits as u32),
            Self::I32 => f64::from(bits as i32),
            Self::U64 => bits as f64,
            Self::I64 => bits as i64 as f64,
            Self::F32 => f32::from_bits(bits as u32).into(),
            Self::F64 => f64::from_bits(bits),
        }
    }

    /// The nearest number of this type, unless `value` is out of its range.
    pub fn bits_of(self, value: f64) -> Option<u64> {
        match self {
            Self::F32 => (value as f32).is_finite().then(|| (value as f32).to_bits().into()),
            Self::F64 => value.is_finite().then(|| value.to_bits()),
            _ => {
                let bits = value.round() as i128 as u64;
                (self.value_of(bits) == value.round()).then_some(bits)
            }
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ByteOrder {
    #[default]
    Big,
    Little,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Number {
    pub kind: NumberType,
    /// Of the two bytes in each 16-bit word.
    pub byte_order: ByteOrder,
    pub word_order: ByteOrder,
}

impl Number {
    pub fn plain(kind: NumberType, order: ByteOrder) -> Self {
        Self { kind, byte_order: order, word_order: order }
    }

    /// The number that `bytes` starts with, if it is long enough.
    pub fn read(self, bytes: &[u8]) -> Option<f64> {
        let bytes = bytes.get(..self.kind.size())?;
        let shifted = |(place, byte): (usize, &u8)| u64::from(*byte) << self.shift(place);
        Some(self.kind.value_of(bytes.iter().enumerate().map(shifted).sum()))
    }

    pub fn write(self, value: f64) -> Option<Vec<u8>> {
        let bits = self.kind.bits_of(value)?;
        Some((0..self.kind.size()).map(|place| (bits >> self.shift(place)) as u8).collect())
    }

    /// How many bits up the byte at `place` belongs.
    fn shift(self, place: usize) -> usize {
        let last = self.kind.size() - 1;
        let rank = |order, index: usize, last: usize| match order {
            ByteOrder::Little => index,
            ByteOrder::Big => last - index,
        };
        16 * rank(self.word_order, place / 2, last / 2)
            + 8 * rank(self.byte_order, place % 2, last % 2)
    }
}

#[cfg(test)]
mod tests {
    use super::ByteOrder::{Big, Little};
    use super::*;

    #[test]
    fn a_float_is_read_and_written_in_all_four_orders() {
        // 123456.0 is 0x47F12000 in IEEE 754.
        for (byte_order, word_order, bytes) in [
            (Big, Big, [0x47, 0xF1, 0x20, 0x00]),
            (Big, Little, [0x20, 0x00, 0x47, 0xF1]),
            (Little, Big, [0xF1, 0x47, 0x00, 0x20]),
            (Little, Little, [0x00, 0x20, 0xF1, 0x47]),
        ] {
            let number = Number { kind: NumberType::F32, byte_order, word_order };
            assert_eq!(number.read(&bytes), Some(123_456.0));
            assert_eq!(number.write(123_456.0).unwrap(), bytes);
        }
    }

    #[test]
    fn a_value_that_does_not_fit_is_refused_and_never_wraps() {
        let write = |kind, value| Number::plain(kind, Big).write(value);
        assert_eq!(write(NumberType::I16, -6.2), Some(vec![0xFF, 0xFA]));
        for value in [-1.0, 65_535.5, f64::NAN, f64::INFINITY] {
            assert_eq!(write(NumberType::U16, value), None, "{value}");
        }
    }
}
