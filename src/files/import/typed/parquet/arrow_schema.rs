//! The Arrow schema that pandas and Polars put in a Parquet file. Only it tells a duration from a
//! plain integer.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::files::import::binary::Bytes;

pub const KEY: &str = "ARROW:schema";
const DURATION: u8 = 18;
const UNITS: [&str; 4] = ["s", "ms", "us", "ns"];

/// A place in a FlatBuffer.
#[derive(Clone, Copy)]
struct Place<'a> {
    buffer: Bytes<'a>,
    at: usize,
}

impl<'a> Place<'a> {
    fn bytes(self) -> Bytes<'a> {
        self.buffer.at(self.at)
    }

    fn plus(self, offset: usize) -> Self {
        Self { at: self.at + offset, ..self }
    }

    fn follow(self) -> Option<Self> {
        Some(self.plus(self.bytes().u32().ok()? as usize))
    }

    /// Of the table that starts here. `None` also if the field has its default.
    fn field(self, number: usize) -> Option<Self> {
        let index = self.at.checked_add_signed(-(self.bytes().i32().ok()? as isize))?;
        let entry = 4 + 2 * number;
        let is_listed = entry < usize::from(self.buffer.at(index).u16().ok()?);
        let offset = self.buffer.at(index + entry).u16().ok().filter(|it| is_listed && *it > 0)?;
        Some(self.plus(offset.into()))
    }
}

/// For each column, its unit if it is a duration.
pub fn duration_units(encoded: &str, columns: usize) -> Option<Vec<Option<&'static str>>> {
    let message = BASE64_STANDARD.decode(encoded).ok()?;
    // After a marker and the message's length.
    let root = Place { buffer: Bytes { rest: message.get(8..)?, is_big_endian: false }, at: 0 };
    let fields = root.follow()?.field(2)?.follow()?.field(1)?.follow()?;
    let unit = |column: usize| {
        let field = fields.plus(4 + 4 * column).follow()?;
        field.field(2)?.bytes().u8().ok().filter(|kind| *kind == DURATION)?;
        let unit =
            field.field(3)?.follow()?.field(0).map_or(Some(1), |it| it.bytes().u16().ok())?;
        UNITS.get(usize::from(unit)).copied()
    };
    (fields.bytes().u32().ok()? as usize == columns).then(|| (0..columns).map(unit).collect())
}
