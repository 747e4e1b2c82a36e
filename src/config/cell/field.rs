//! Where a value sits in a device's message, and how it becomes a channel's sample.

use std::collections::BTreeMap;
use std::fmt;

use jiff::tz::TimeZone;
use serde::Serialize;
use serde_json_path::JsonPath;

use super::number::Number;
use super::value::Pattern;
use crate::signal::Conversion;

/// Takes a feed given per revolution, in mm/rev; `feed` is then derived from it and the speed.
pub const FEED_PER_REV: &str = "feed_per_rev";

#[derive(Debug, Clone)]
pub struct Field {
    pub name: String,
    /// The request that it answers or the topic that it comes on; with none, any message.
    pub source: Option<String>,
    pub locator: Locator,
    /// Words and codes that stand for numbers.
    pub map: BTreeMap<String, f64>,
    /// The lowest and highest bit of a bit field.
    pub bits: Option<[u8; 2]>,
    pub scaling: Scaling,
    pub stale_after_s: f64,
    /// A check does not miss it.
    pub optional: bool,
    /// Reads zero while the device's field of this index does.
    pub zero_unless: Option<usize>,
    /// Keeps its value until the device's field of this index is other than zero.
    pub cleared_by: Option<usize>,
    /// It is not recorded, and speaks about other fields.
    pub flag: Option<Flag>,
}

/// A status by which a device says that some of its own values are no measurement.
#[derive(Debug, Clone)]
pub struct Flag {
    /// The indices of the fields that give no sample while it is other than zero.
    pub voids: Vec<usize>,
    pub meaning: String,
}

impl Field {
    /// Cuts out the bit field, looks the code up, and scales.
    pub fn convert(&self, mut number: f64) -> f64 {
        if let Some([low, high]) = self.bits.filter(|_| number.is_finite()) {
            number = ((number as i64 >> low) & ((2 << (high - low)) - 1)) as f64;
        }
        let code = self.map.iter().find(|(code, _)| code.parse() == Ok(number));
        self.scaling.conversion.apply(code.map_or(number, |(_, value)| *value))
    }

    /// Whether it names the part, the tool or the hole, and so is text.
    pub fn is_label(&self) -> bool {
        crate::signal::Tag::from_name(&self.name).is_some()
    }
}

#[derive(Debug, Clone)]
pub enum Locator {
    /// A key of a native payload, or a Sparkplug metric.
    Key(String),
    /// Within each record that `each` selects, or within the whole payload.
    Path {
        each: Option<JsonPath>,
        path: JsonPath,
    },
    /// The column, counted from 1, of what the pattern finds.
    Text {
        pattern: Option<Pattern>,
        column: Option<usize>,
    },
    /// A negative offset counts from the end of the frame.
    Bytes {
        offset: isize,
        number: Number,
    },
    Register(Register),
}

impl Locator {
    /// How many bits the value has, where its type says.
    pub fn width_bits(&self) -> Option<usize> {
        match self {
            Self::Register(Register { table: Table::Coil | Table::Discrete, .. }) => Some(1),
            Self::Register(Register { number, .. }) | Self::Bytes { number, .. } => {
                Some(8 * number.kind.size())
            }
            _ => None,
        }
    }
}

impl fmt::Display for Locator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Key(key) => write!(f, "the name `{key}`"),
            Self::Path { path, .. } => write!(f, "the path {path}"),
            Self::Text { pattern: Some(pattern), .. } => {
                write!(f, "the pattern {}", pattern.as_str())
            }
            Self::Text { column, .. } => write!(f, "column {}", column.unwrap_or(1)),
            Self::Bytes { offset, .. } => write!(f, "byte {offset}"),
            Self::Register(Register { table, address, .. }) => write!(f, "{table} {address}"),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Register {
    pub table: Table,
    pub address: u16,
    pub number: Number,
}

/// Modbus's four address spaces.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Table {
    Coil,
    Discrete,
    Holding,
    Input,
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl Register {
    /// The number of addresses that it takes.
    pub fn width(self) -> u16 {
        self.number.kind.size().div_ceil(2) as u16
    }
}

/// From the device's number to `unit`.
#[derive(Debug, Clone)]
pub struct Scaling {
    pub conversion: Conversion,
    pub unit: String,
    /// It is an amplitude in the generator's own unit, and a tool's table gives the µm.
    pub needs_table: bool,
}

impl Scaling {
    /// Whether a number means the same by both, to within rounding.
    pub(super) fn agrees_with(&self, other: &Self) -> bool {
        let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-6 * a.abs().max(b.abs());
        self.unit == other.unit
            && is_near(self.conversion.scale, other.conversion.scale)
            && is_near(self.conversion.offset, other.conversion.offset)
    }
}

/// Where a message carries the device's time.
#[derive(Debug, Clone)]
pub struct TimeField {
    pub locator: Locator,
    /// With none, a Unix time's unit is told from its size.
    pub seconds_per_count: Option<f64>,
    /// Of dates that name no zone themselves.
    pub zone: TimeZone,
}
