//! One sheet of an Excel workbook.

use std::io::{self, BufReader, Read, Seek};

use calamine::{DataRef, Reader, Xlsx};

use super::{Transcript, too_large};
use crate::formats::text::is_value;
use crate::formats::{FileError, ImportOptions, Input, Result, Warnings, limits};

pub const MAGIC: &[u8] = b"PK\x03\x04";
const SHEET_ROWS: u32 = 1 << 20;

pub fn transcribe(input: Input, options: &ImportOptions, warnings: &mut Warnings) -> Result<Input> {
    check_unpacked_size(input.clone())?;
    let mut workbook = Xlsx::new(BufReader::new(input)).map_err(|error| {
        FileError::new(format!(
            "it is a zip but no .xlsx workbook ({error}); unpack it, or save it as CSV"
        ))
    })?;
    let names = workbook.sheet_names();
    let is_wanted = |name: &&String| {
        options.sheet.as_ref().is_none_or(|it| it.to_lowercase() == name.to_lowercase())
    };
    for name in names.iter().filter(is_wanted) {
        if let Some(text) = sheet(&mut workbook, name)? {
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

/// By unpacking it, for a zip's own account of its size may be false.
fn check_unpacked_size(input: Input) -> Result<()> {
    let mut archive = zip::ZipArchive::new(BufReader::new(input)).map_err(FileError::damaged)?;
    let mut room = limits::UNPACKED_BYTES;
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(FileError::damaged)?;
        if member.size() > room {
            return Err(too_large());
        }
        let size =
            io::copy(&mut member.take(room + 1), &mut io::sink()).map_err(FileError::damaged)?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

/// `None` if no cell holds a number.
fn sheet(workbook: &mut Xlsx<BufReader<Input>>, name: &str) -> Result<Option<Input>> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(FileError::damaged)?;
    let mut out = Transcript::new()?;
    let (mut at, mut last_column, mut has_numbers) = ((0, 0), 0, false);
    while let Some(cell) = cells.next_cell().map_err(FileError::damaged)? {
        let (row, column) = cell.get_position();
        if *cell.get_value() == DataRef::Empty {
            continue;
        } else if (row, column) < at || row >= SHEET_ROWS {
            return Err(FileError::damaged("its cells are out of order"));
        } else if column as usize >= limits::CHANNELS {
            return Err(too_large());
        } else if row > at.0 {
            if out.0.get_mut().stream_position()? > limits::UNPACKED_BYTES {
                return Err(too_large());
            }
            out.repeat(b'\t', last_column - at.1)?;
            out.repeat(b'\n', row - at.0)?;
            at.1 = 0;
        }
        out.repeat(b'\t', column - at.1)?;
        (at, last_column) = ((row, column), last_column.max(column));
        match cell.get_value() {
            DataRef::Int(value) => out.number(value),
            DataRef::Float(value) => out.number(value),
            DataRef::Bool(value) => out.number(u8::from(*value)),
            DataRef::DateTime(value) if value.is_duration() || value.as_f64() < 1.0 => {
                let ms = (value.as_f64() * 86_400_000.0).round() as u64;
                out.text(format_args!(
                    "{}:{:02}:{:02}.{:03}",
                    ms / 3_600_000,
                    ms / 60_000 % 60,
                    ms / 1000 % 60,
                    ms % 1000
                ))
            }
            DataRef::DateTime(value) => match value.to_ymd_hms_milli() {
                (year, month, day, 0, 0, 0, 0) => out.text(format_args!("{year}-{month}-{day}")),
                (year, month, day, h, m, s, ms) => {
                    out.text(format_args!("{year}-{month}-{day} {h}:{m}:{s}.{ms:03}"))
                }
            },
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                out.text(text)
            }
            DataRef::SharedString(text) => out.text(text),
            DataRef::Error(_) | DataRef::Empty => out.text("#N/A"),
        }?;
        has_numbers |= match cell.get_value() {
            DataRef::SharedString(text) => is_value(text),
            DataRef::String(text) => is_value(text),
            _ => true,
        };
    }
    out.repeat(b'\t', last_column - at.1)?;
    out.repeat(b'\n', 1)?;
    has_numbers.then(|| out.finish()).transpose()
}
