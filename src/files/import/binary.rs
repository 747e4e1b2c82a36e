//! Numbers of either byte order, taken from the front of a slice.

use super::{FileError, Result};

#[derive(Debug, Clone, Copy)]
pub struct Bytes<'a> {
    pub rest: &'a [u8],
    pub is_big_endian: bool,
}

/// How a number is stored, with its size in bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Number {
    Signed(u8),
    Unsigned(u8),
    Float(u8),
}

impl Number {
    pub fn size(self) -> u8 {
        let (Self::Signed(size) | Self::Unsigned(size) | Self::Float(size)) = self;
        size
    }
}

macro_rules! numbers {
    ($($number:ident)*) => {$(
        pub fn $number(&mut self) -> Result<$number> {
            let (bytes, rest) = self.rest.split_first_chunk().ok_or_else(too_short)?;
            self.rest = rest;
            Ok(if self.is_big_endian { $number::from_be_bytes(*bytes) } else { $number::from_le_bytes(*bytes) })
        }
    )*};
}

impl<'a> Bytes<'a> {
    numbers!(u8 i8 u16 i16 u32 i32 u64 i64 i128 f32 f64);

    #[inline]
    pub fn number(&mut self, kind: Number) -> Result<f64> {
        Ok(match kind {
            Number::Signed(1) => self.i8()?.into(),
            Number::Signed(2) => self.i16()?.into(),
            Number::Signed(4) => self.i32()?.into(),
            Number::Signed(8) => self.i64()? as f64,
            Number::Unsigned(1) => self.u8()?.into(),
            Number::Unsigned(2) => self.u16()?.into(),
            Number::Unsigned(4) => self.u32()?.into(),
            Number::Unsigned(8) => self.u64()? as f64,
            Number::Float(4) => self.f32()?.into(),
            Number::Float(8) => self.f64()?,
            _ => return Err(FileError::damaged(format!("a number has {} bytes", kind.size()))),
        })
    }

    pub fn numbers(&mut self, kind: Number, count: usize) -> Result<Vec<f64>> {
        let mut data = Self { rest: self.take(count.saturating_mul(kind.size().into()))?, ..*self };
        // Nearly all are of this kind, which needs no step for each.
        if kind == Number::Float(8) && !self.is_big_endian {
            return Ok(data.rest.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect());
        }
        (0..count).map(|_| data.number(kind)).collect()
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(too_short)
    }

    /// From `offset` on.
    pub fn at(self, offset: usize) -> Self {
        Self { rest: self.rest.get(offset..).unwrap_or_default(), ..self }
    }
}

fn too_short() -> FileError {
    FileError::damaged("a record ends too early")
}
