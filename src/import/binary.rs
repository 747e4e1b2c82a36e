//! Numbers of either byte order, taken from the front of a slice.

use super::{FileError, Result};

#[derive(Debug, Clone, Copy)]
pub struct Bytes<'a> {
    pub rest: &'a [u8],
    pub is_big_endian: bool,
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
