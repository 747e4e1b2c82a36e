//! One sheet of a workbook of Excel 97 to 2003.

use std::io::{BufReader, Read};

use calamine::{Data, Reader, Xls};

use super::sheet::{self, Sheet};
use crate::files::import::binary::Bytes;
use crate::files::import::{FileError, ImportOptions, Input, Result, Warnings, limits};

pub const MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";
const START_OF_SHEET: u16 = 0x809;
const SEVERAL_NUMBERS: u16 = 0xbd;
/// The records that start with a cell's row and column.
const CELLS: [u16; 8] = [0x6, SEVERAL_NUMBERS, 0xd6, 0xfd, 0x203, 0x204, 0x205, 0x27e];

pub fn transcribe(input: Input, options: &ImportOptions, warnings: &mut Warnings) -> Result<Input> {
    check_size(input.clone())?;
    let mut workbook = Xls::new(BufReader::new(input)).map_err(|error| {
        FileError::new(format!(
            "its workbook cannot be read ({error}); save it as .xlsx or CSV, without a password"
        ))
    })?;
    sheet::choose(&workbook.sheet_names(), options, warnings, |name| {
        let (range, mut sheet) =
            (workbook.worksheet_range(name).map_err(FileError::damaged)?, Sheet::new()?);
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            sheet.add((top + row as u32, left + column as u32), value)?;
        }
        sheet.finish(options)
    })
}

/// The library sets aside room for every cell up to each sheet's furthest, filled or not.
fn check_size(input: Input) -> Result<()> {
    if input.len() > limits::RECORD_BYTES as u64 {
        return Err(FileError::new(format!(
            "an .xls may be up to {} MiB; save it as .xlsx or CSV",
            limits::RECORD_BYTES >> 20
        )));
    }
    let mut reader = BufReader::new(input);
    let mut container = cfb::CompoundFile::open(&mut reader).map_err(FileError::damaged)?;
    let name = ["Workbook", "Book"].into_iter().find(|name| container.is_stream(name)).ok_or_else(
        || {
            FileError::new(
                "it is an Office file, but has a password or is no workbook; save it as CSV",
            )
        },
    )?;
    let mut stream = Vec::new();
    let contents = container.open_stream(name).map_err(FileError::damaged)?;
    contents
        .take(limits::RECORD_BYTES as u64)
        .read_to_end(&mut stream)
        .map_err(FileError::damaged)?;
    let mut bytes = Bytes { rest: &stream, is_big_endian: false };
    let (mut earlier_cells, mut rows, mut columns) = (0, 0, 0);
    while let (Ok(kind), Ok(length)) = (bytes.u16(), bytes.u16()) {
        let mut record = Bytes { rest: bytes.take(length.into())?, ..bytes };
        if kind == START_OF_SHEET {
            (earlier_cells, rows, columns) = (earlier_cells + rows * columns, 0, 0);
        } else if CELLS.contains(&kind) {
            let count = if kind == SEVERAL_NUMBERS { u64::from(length) / 6 } else { 1 };
            rows = rows.max(u64::from(record.u16()?) + 1);
            columns = columns.max(u64::from(record.u16()?) + count);
        }
    }
    // Values and formulas each have their grid.
    let grids = (earlier_cells + rows * columns).saturating_mul(2 * size_of::<Data>() as u64);
    if grids > limits::UNPACKED_BYTES {
        return Err(limits::too_large());
    }
    limits::check_memory(grids as usize + 4 * stream.len())
}
