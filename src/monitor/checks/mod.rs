//! The record of a hole: a row for each requirement, judged from evidence and with hindsight.
//!
//! Nothing here is debounced, and no alarm has a say.

mod depth;
mod finding;
mod force;
mod heat;
mod log;
mod motion;
mod process;
mod sight;
mod summary;
mod supplies;
mod table;
mod testimony;

pub use log::Log;
pub use summary::{planned_layers, summarise};
pub use testimony::Testimony;
