//! Batches in; traces, holes, alarms and wanted set-points out. No clock and no I/O.

mod state;
mod view;

pub use state::*;
pub use view::{Sweep, View};
