//! How much a file may ask of us. Each is far above real use, and `docs/files.md` lists them.

pub const LINE_BYTES: usize = 1 << 20;
pub const CHANNELS: usize = 1024;
/// Samples held at once while putting a file in order; more only costs further passes.
pub const HELD_SAMPLES: usize = 4 << 20;
pub const TABLE_CELLS: usize = 4 << 20;
/// Either side of zero, so that any two times can be subtracted as nanoseconds.
pub const TIME_S: f64 = 4.5e9;
pub const FRAME_PIXELS: usize = 1 << 24;
/// One MCAP record or chunk, or one TDMS segment's metadata.
pub const RECORD_BYTES: usize = 64 << 20;
/// A workbook's contents, or those of one Parquet row group or page.
pub const UNPACKED_BYTES: u64 = 512 << 20;
/// One channel's part of one segment is a run.
pub const TDMS_RUNS: usize = 2 << 20;
