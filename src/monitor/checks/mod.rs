//! The record of a hole: a row for each requirement, judged from evidence and with hindsight.
//!
//! Nothing here is debounced, and no alarm has a say.

mod depth;
mod finding;
mod force;
mod heat;
mod layers;
mod log;
mod motion;
mod needs;
mod process;
mod sight;
mod summary;
mod supplies;
mod table;
mod testimony;

pub use layers::planned_layers;
pub use log::Log;
pub use needs::{Need, longest_spacing_s, needs};
pub use summary::summarise;
pub use testimony::Testimony;
