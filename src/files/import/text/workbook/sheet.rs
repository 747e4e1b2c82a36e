//! The cells of a workbook's sheet, in any of Excel's formats.

use std::io::Seek;

use calamine::Data;

use super::transcript::Transcript;
use crate::files::import::table::number::is_value;
use crate::files::import::{FileError, ImportOptions, Input, Result, Warnings, limits};

const SHEET_ROWS: u32 = 1 << 20;

/// The sheet that the flag names, or the first in which `read` finds numbers.
pub fn choose(
    names: &[String],
    options: &ImportOptions,
    warnings: &mut Warnings,
    mut read: impl FnMut(&str) -> Result<Option<Input>>,
) -> Result<Input> {
    let is_wanted = |name: &&String| {
        options.sheet.as_ref().is_none_or(|it| it.to_lowercase() == name.to_lowercase())
    };
    for name in names.iter().filter(is_wanted) {
        if let Some(text) = read(name)? {
            if names.len() > 1 && options.sheet.is_none() {
                warnings.add(format!("of {} sheets, read `{name}` (--sheet)", names.len()));
            }
            return Ok(text);
        }
    }
    let which = options.sheet.as_ref().map_or_else(String::new, |name| format!(" named `{name}`"));
    Err(FileError::new(format!(
        "no sheet{which} holds numbers; the sheets are {}",
        names.join(", ")
    )))
}

pub struct Sheet {
    out: Transcript,
    /// The row and column of the last cell.
    at: (u32, u32),
    last_column: u32,
    has_numbers: bool,
}

impl Sheet {
    pub fn new() -> Result<Self> {
        Ok(Self { out: Transcript::new()?, at: (0, 0), last_column: 0, has_numbers: false })
    }

    /// Cells must come row by row.
    pub fn add(&mut self, (row, column): (u32, u32), value: &Data) -> Result<()> {
        let Self { out, at, last_column, has_numbers } = self;
        if *value == Data::Empty {
            return Ok(());
        } else if (row, column) < *at || row >= SHEET_ROWS {
            return Err(FileError::damaged("its cells are out of order"));
        } else if column as usize >= limits::CHANNELS {
            return Err(limits::too_large());
        } else if row > at.0 {
            if out.0.get_mut().stream_position()? > limits::UNPACKED_BYTES {
                return Err(limits::too_large());
            }
            out.repeat(b'\t', *last_column - at.1)?;
            out.repeat(b'\n', row - at.0)?;
            at.1 = 0;
        }
        out.repeat(b'\t', column - at.1)?;
        (*at, *last_column) = ((row, column), column.max(*last_column));
        match value {
            Data::Int(value) => out.number(value),
            Data::Float(value) => out.number(value),
            Data::Bool(value) => out.number(u8::from(*value)),
            Data::DateTime(value) if value.is_duration() || value.as_f64() < 1.0 => {
                let ms = (value.as_f64() * 86_400_000.0).round() as u64;
                out.text(format_args!(
                    "{}:{:02}:{:02}.{:03}",
                    ms / 3_600_000,
                    ms / 60_000 % 60,
                    ms / 1000 % 60,
                    ms % 1000
                ))
            }
            Data::DateTime(value) => match value.to_ymd_hms_milli() {
                (year, month, day, 0, 0, 0, 0) => out.text(format_args!("{year}-{month}-{day}")),
                (year, month, day, h, m, s, ms) => {
                    out.text(format_args!("{year}-{month}-{day} {h}:{m}:{s}.{ms:03}"))
                }
            },
            Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => {
                out.text(text)
            }
            Data::Error(_) | Data::Empty => out.text("#N/A"),
        }?;
        *has_numbers |= !matches!(value, Data::String(text) if !is_value(text));
        Ok(())
    }

    /// `None` if no cell holds a number, which only a plan can do without.
    pub fn finish(mut self, options: &ImportOptions) -> Result<Option<Input>> {
        self.out.repeat(b'\t', self.last_column - self.at.1)?;
        self.out.repeat(b'\n', 1)?;
        let is_table = self.has_numbers || options.is_plan && self.at.0 > 0;
        is_table.then(|| self.out.finish()).transpose()
    }
}
