//! TDMS's data types.

use crate::files::import::binary::{Bytes, Number};
use crate::files::import::{FileError, Result};

/// From 1904, where LabVIEW's time starts, to 1970.
const EPOCH_S: f64 = 2_082_844_800.0;
pub const STRING: u32 = 0x20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Number(Number),
    /// Read as seconds since 1970.
    Time,
    /// One line of a digital port.
    Bit(u8),
    /// Of a known size, but no number that can be plotted.
    Other(u8),
}

impl Kind {
    pub fn of(code: u32) -> Result<Self> {
        Ok(match code {
            1..=4 => Self::Number(Number::Signed(1 << (code - 1))),
            5..=8 => Self::Number(Number::Unsigned(1 << (code - 5))),
            9 | 0x19 => Self::Number(Number::Float(4)),
            10 | 0x1a => Self::Number(Number::Float(8)),
            0x21 => Self::Number(Number::Unsigned(1)),
            0x44 => Self::Time,
            0 | STRING => Self::Other(0),
            0x08_000c => Self::Other(8),
            11 | 0x1b | 0x10_000d => Self::Other(16),
            _ => return Err(FileError::damaged(format!("data type {code:#x} is unknown"))),
        })
    }

    pub fn of_daqmx(code: u32) -> Result<Self> {
        match code {
            0 | 2 | 4 | 6 => Ok(Self::Number(Number::Unsigned(1 << (code / 2)))),
            1 | 3 | 5 | 7 => Ok(Self::Number(Number::Signed(1 << (code / 2)))),
            8 | 9 => Self::of(code + 1),
            u32::MAX => Ok(Self::Time),
            _ => Err(FileError::damaged(format!("DAQmx type {code:#x} is unknown"))),
        }
    }

    pub fn size(self) -> u64 {
        match self {
            Self::Number(kind) => kind.size().into(),
            Self::Other(size) => size.into(),
            Self::Time => 16,
            Self::Bit(_) => 1,
        }
    }

    pub fn read(self, bytes: &mut Bytes) -> Result<f64> {
        Ok(match self {
            Self::Number(kind) => bytes.number(kind)?,
            Self::Time => bytes.i128()? as f64 / 2_f64.powi(64) - EPOCH_S,
            Self::Bit(bit) => (bytes.u8()? >> bit & 1).into(),
            Self::Other(size) => bytes.take(size.into()).map(|_| f64::NAN)?,
        })
    }
}

pub fn string(bytes: &mut Bytes) -> Result<String> {
    let length = bytes.u32()?;
    Ok(String::from_utf8_lossy(bytes.take(length as usize)?).into_owned())
}
