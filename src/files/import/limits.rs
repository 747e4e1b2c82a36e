//! How much a file may ask of us. Each is far above real use, and `docs/files.md` lists them.

use super::error::{FileError, Result};
use crate::signal::Span;

pub const LINE_BYTES: usize = 1 << 20;
pub const CHANNELS: usize = 1024;
/// Samples held at once while putting a file in order; more only costs further passes.
pub const HELD_SAMPLES: usize = 4 << 20;
pub const TABLE_CELLS: usize = 4 << 20;
/// Either side of zero, so that any two times can be subtracted as nanoseconds.
pub const TIME_S: f64 = 4.5e9;
pub const FRAME_PIXELS: usize = 1 << 24;
/// One MCAP or JSON record, one chunk, one TDMS segment's metadata, or an `.xls` file.
pub const RECORD_BYTES: usize = 64 << 20;
/// A workbook's contents, or those of one Parquet row group or page.
pub const UNPACKED_BYTES: u64 = 512 << 20;
/// One channel's part of one segment is a run.
pub const TDMS_RUNS: usize = 2 << 20;
/// Keys and values of one JSON record, or of the whole file if it is one object.
pub const JSON_VALUES: usize = 2 << 20;
/// One JSON message in another tool's MCAP, or all of its definitions.
pub const MESSAGE_BYTES: usize = 4 << 20;
/// Records times the names among them, in JSON or another tool's MCAP.
pub const RECORD_CELLS: u64 = 1 << 32;
/// A dotted name, before its last part.
pub const NAME_BYTES: usize = 256;
/// A MATLAB file is held in memory.
pub const MATLAB_VALUES: usize = 16 << 20;

pub fn admits_times(span: Span) -> bool {
    [span.start, span.end].iter().all(|end| end.as_secs().abs() <= TIME_S)
}

pub fn check_columns(count: usize) -> Result<()> {
    if count > CHANNELS {
        return Err(FileError::new(format!(
            "it has too many columns, and the limit is {CHANNELS}; save one column for each channel"
        )));
    }
    Ok(())
}

/// For what is within the limits but held in memory, where a failed allocation would end the process.
pub fn check_memory(bytes: usize) -> Result<()> {
    let mut trial = Vec::<u8>::new();
    let reserved = trial.try_reserve_exact(bytes);
    std::hint::black_box(trial);
    reserved.map_err(|_| {
        FileError::new(format!(
            "it needs {} MiB of memory, which is not free; save it as CSV",
            bytes >> 20
        ))
    })
}

pub fn too_large() -> FileError {
    FileError::new(format!(
        "it unpacks to over {} MiB or {} columns at once; save it as CSV",
        UNPACKED_BYTES >> 20,
        CHANNELS
    ))
}
