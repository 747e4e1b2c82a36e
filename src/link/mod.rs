//! Connections to devices.

mod status;

pub use status::*;
