//! What a session consists of. These types are stored and exported, so they only ever grow: a new
//! field needs a default, and nothing is renamed.

mod alarm;
mod batch;
mod command;
mod event;
mod hole;
mod session;
mod standing;

pub use alarm::{Alarm, AlarmKind, AlarmState, Priority};
pub use batch::Batch;
pub use command::{Command, Outcome};
pub use event::{DiskState, Event, EventKind, LinkState, Timing};
pub use hole::{CutLayer, Hole, Verdict};
pub use session::{ChannelSummary, SessionInfo};
pub use standing::Standing;
