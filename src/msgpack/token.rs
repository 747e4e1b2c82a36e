//! One plain value, or the head of a list or a map.

use std::fmt;

use rmp::Marker;
use serde::de::{self, Expected, Unexpected};

/// What is wrong, before the place is known.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Problem(Box<str>);

impl de::Error for Problem {
    #[cold]
    #[inline(never)]
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self(message.to_string().into())
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Token<'de> {
    Nil,
    Bool(bool),
    Unsigned(u64),
    Signed(i64),
    Float(f64),
    Text(&'de str),
    Bytes(&'de [u8]),
    /// So many items follow.
    List(u32),
    /// So many keys follow, each with its value.
    Map(u32),
}

impl<'de> Token<'de> {
    /// Takes the first token off `rest`.
    pub fn take(rest: &mut &'de [u8]) -> Result<Self, Problem> {
        Self::take_whole(rest).ok_or_else(|| de::Error::custom("cut short, or no MessagePack"))
    }

    fn take_whole(rest: &mut &'de [u8]) -> Option<Self> {
        Some(match Marker::from_u8(u8::from_be_bytes(array(rest)?)) {
            Marker::Null => Self::Nil,
            Marker::True => Self::Bool(true),
            Marker::False => Self::Bool(false),
            Marker::FixPos(number) => Self::Unsigned(number.into()),
            Marker::U8 => Self::Unsigned(u8::from_be_bytes(array(rest)?).into()),
            Marker::U16 => Self::Unsigned(u16::from_be_bytes(array(rest)?).into()),
            Marker::U32 => Self::Unsigned(u32::from_be_bytes(array(rest)?).into()),
            Marker::U64 => Self::Unsigned(u64::from_be_bytes(array(rest)?)),
            Marker::FixNeg(number) => Self::Signed(number.into()),
            Marker::I8 => Self::Signed(i8::from_be_bytes(array(rest)?).into()),
            Marker::I16 => Self::Signed(i16::from_be_bytes(array(rest)?).into()),
            Marker::I32 => Self::Signed(i32::from_be_bytes(array(rest)?).into()),
            Marker::I64 => Self::Signed(i64::from_be_bytes(array(rest)?)),
            Marker::F32 => Self::Float(f32::from_be_bytes(array(rest)?).into()),
            Marker::F64 => Self::Float(f64::from_be_bytes(array(rest)?)),
            Marker::FixStr(length) => Self::text(rest.split_off(..length.into())?)?,
            Marker::Str8 => Self::text(counted::<1>(rest)?)?,
            Marker::Str16 => Self::text(counted::<2>(rest)?)?,
            Marker::Str32 => Self::text(counted::<4>(rest)?)?,
            Marker::Bin8 => Self::Bytes(counted::<1>(rest)?),
            Marker::Bin16 => Self::Bytes(counted::<2>(rest)?),
            Marker::Bin32 => Self::Bytes(counted::<4>(rest)?),
            Marker::FixArray(length) => Self::List(length.into()),
            Marker::Array16 => Self::List(count::<2>(rest)?),
            Marker::Array32 => Self::List(count::<4>(rest)?),
            Marker::FixMap(length) => Self::Map(length.into()),
            Marker::Map16 => Self::Map(count::<2>(rest)?),
            Marker::Map32 => Self::Map(count::<4>(rest)?),
            // Extensions, of which none is ever written.
            _ => return None,
        })
    }

    fn text(bytes: &'de [u8]) -> Option<Self> {
        str::from_utf8(bytes).ok().map(Self::Text)
    }

    #[cold]
    #[inline(never)]
    pub fn is_not(self, expected: &dyn Expected) -> Problem {
        let found = match self {
            Self::Nil => Unexpected::Unit,
            Self::Bool(value) => Unexpected::Bool(value),
            Self::Unsigned(number) => Unexpected::Unsigned(number),
            Self::Signed(number) => Unexpected::Signed(number),
            Self::Float(number) => Unexpected::Float(number),
            Self::Text(text) => Unexpected::Str(text),
            Self::Bytes(bytes) => Unexpected::Bytes(bytes),
            Self::List(_) => Unexpected::Seq,
            Self::Map(_) => Unexpected::Map,
        };
        de::Error::invalid_type(found, expected)
    }
}

fn array<const N: usize>(rest: &mut &[u8]) -> Option<[u8; N]> {
    rest.split_off(..N)?.try_into().ok()
}

fn count<const N: usize>(rest: &mut &[u8]) -> Option<u32> {
    Some(array::<N>(rest)?.iter().fold(0, |count, byte| count << 8 | u32::from(*byte)))
}

fn counted<'de, const N: usize>(rest: &mut &'de [u8]) -> Option<&'de [u8]> {
    let length = count::<N>(rest)?;
    rest.split_off(..length as usize)
}
