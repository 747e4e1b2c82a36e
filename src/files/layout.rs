//! What our own files hold, for those who write and read them.

use serde::{Deserialize, Serialize};

use crate::signal::HotSpot;

/// The cell that marks every row of an export of simulated data.
pub const SIMULATED: &str = "SIMULATED";
/// Of the file's metadata: a JSON object that gives each column's unit.
pub const UNITS_KEY: &str = "drillscope.units";

pub const PLOTTABLE_VERSION: u32 = 1;
/// It adds [`CHUNKS`], which a reader of the first would leave out.
pub const COMPACT_VERSION: u32 = 2;
/// The name of our metadata record, and the key of our metadata in a channel of samples.
pub const OURS: &str = "drillscope";
pub const EVENTS: &str = "/drillscope/events";
pub const FRAMES: &str = "/drillscope/thermal";
pub const BATCHES: &str = "/drillscope/batches";
pub const CHUNKS: &str = "/drillscope/chunks";

/// Under `session` in our metadata record.
#[derive(Serialize, Deserialize)]
pub struct Description {
    pub name: String,
    pub source: String,
    pub simulated: bool,
    pub warnings: Vec<String>,
    /// Added to every message's time, as MCAP has no times before zero.
    pub time_shift_ns: i64,
}

#[derive(Serialize, Deserialize)]
pub struct Sample {
    /// `None` where the channel gave no measurement.
    pub value: Option<f64>,
}

/// Foxglove's `RawImage`, and what turns its counts into °C.
#[derive(Serialize, Deserialize)]
pub struct Image {
    pub timestamp: ImageTime,
    pub frame_id: String,
    pub width: u16,
    pub height: u16,
    pub encoding: String,
    pub step: u32,
    /// Little-endian, in base 64.
    pub data: String,
    pub scale: f64,
    pub offset: f64,
    pub hot_spot: Option<HotSpot>,
}

#[derive(Serialize, Deserialize)]
pub struct ImageTime {
    pub sec: u64,
    pub nsec: u64,
}
