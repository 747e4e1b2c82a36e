//! One sheet of an Excel workbook.

use std::io::{self, BufReader, Read};

use calamine::{Reader, Xlsx};

use super::sheet::{self, Sheet};
use crate::files::import::{FileError, ImportOptions, Input, Result, Warnings, limits};

pub const MAGIC: &[u8] = b"PK\x03\x04";

pub fn transcribe(input: Input, options: &ImportOptions, warnings: &mut Warnings) -> Result<Input> {
    check_unpacked_size(input.clone())?;
    let mut workbook = Xlsx::new(BufReader::new(input)).map_err(|error| {
        FileError::new(format!(
            "it is a zip but no .xlsx workbook ({error}); unpack it, or save it as CSV"
        ))
    })?;
    sheet::choose(&workbook.sheet_names(), options, warnings, |name| {
        let mut cells = workbook.worksheet_cells_reader(name).map_err(FileError::damaged)?;
        let mut sheet = Sheet::new()?;
        while let Some(cell) = cells.next_cell().map_err(FileError::damaged)? {
            sheet.add(cell.get_position(), &cell.get_value().clone().into())?;
        }
        sheet.finish(options)
    })
}

/// By unpacking it, for a zip's own account of its size may be false.
fn check_unpacked_size(input: Input) -> Result<()> {
    let mut archive = zip::ZipArchive::new(BufReader::new(input)).map_err(FileError::damaged)?;
    let mut room = limits::UNPACKED_BYTES;
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(FileError::damaged)?;
        if member.size() > room {
            return Err(limits::too_large());
        }
        let size =
            io::copy(&mut member.take(room + 1), &mut io::sink()).map_err(FileError::damaged)?;
        room = room.checked_sub(size).ok_or_else(limits::too_large)?;
    }
    Ok(())
}
