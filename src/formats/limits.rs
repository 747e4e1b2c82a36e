//! How much a file may ask of us. Each is far above real use, and `docs/files.md` lists them.

pub const LINE_BYTES: usize = 1 << 20;
pub const CHANNELS: usize = 1024;
/// Samples held at once while putting a file in order; more only costs further passes.
pub const HELD_SAMPLES: usize = 4 << 20;
pub const TABLE_CELLS: usize = 4 << 20;
/// Either side of zero, so that any two times can be subtracted as nanoseconds.
pub const TIME_S: f64 = 4.5e9;
