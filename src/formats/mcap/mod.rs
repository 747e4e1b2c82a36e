//! A session as MCAP, in JSON messages that general tools can plot. `docs/files.md` gives the layout.
//!
//! Every sample is a message at its own time. A message on [`BATCHES`] follows each batch, so that
//! reading the file from front to back gives the session's batches again.

mod read;
mod write;

pub use read::open;
pub use write::write;

use serde::{Deserialize, Serialize};

use crate::signal::HotSpot;

pub const MAGIC: &[u8] = mcap::MAGIC;
const VERSION: u32 = 1;
/// The name of our metadata record, and the key of our metadata in a channel of samples.
const OURS: &str = "drillscope";
const EVENTS: &str = "/drillscope/events";
const FRAMES: &str = "/drillscope/thermal";
const BATCHES: &str = "/drillscope/batches";

/// Under `session` in our metadata record.
#[derive(Serialize, Deserialize)]
struct Description {
    name: String,
    source: String,
    simulated: bool,
    warnings: Vec<String>,
    /// Added to every message's time, as MCAP has no times before zero.
    time_shift_ns: i64,
}

#[derive(Serialize, Deserialize)]
struct Sample {
    value: f64,
}

/// Foxglove's `RawImage`, and what turns its counts into °C.
#[derive(Serialize, Deserialize)]
struct Image {
    timestamp: ImageTime,
    frame_id: String,
    width: u16,
    height: u16,
    encoding: String,
    step: u32,
    /// Little-endian, in base 64.
    data: String,
    scale: f64,
    offset: f64,
    hot_spot: Option<HotSpot>,
}

#[derive(Serialize, Deserialize)]
struct ImageTime {
    sec: u64,
    nsec: u64,
}
