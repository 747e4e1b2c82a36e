//! What a session consists of. These types are stored and exported, so they only ever grow: a new
//! field needs a default, and nothing is renamed.

mod advice;
mod alarm;
mod batch;
mod check;
mod command;
mod doubt;
mod entry;
mod event;
mod filter;
mod held;
mod hole;
pub mod journal;
mod limits;
mod load;
mod part;
mod search;
mod session;
mod standing;
mod tool;
mod unpack;

pub use advice::{Action, Advice};
pub use alarm::{Alarm, AlarmKind, AlarmState, Priority};
pub use batch::Batch;
pub use check::{Check, CheckResult};
pub use command::{Command, Outcome};
pub use doubt::Doubt;
pub use entry::{Entry, Job};
pub use event::{
    DiskState, Event, EventKind, LinkState, SERVICE, ServiceState, Timing, is_person, revision,
};
pub use filter::{Figure, Filter};
pub use held::HeldValues;
pub use hole::{CutLayer, Hole, Verdict};
pub use journal::{Head, Location};
pub use limits::{Loosening, ProfileLimits};
pub use load::{LoadCause, UnexplainedLoad};
pub use part::{
    Closing, Decision, Disposition, Objection, Outage, Plan, PlannedHole, ProfileChange, fold_part,
    is_same_part,
};
pub use search::{FoundHole, Search};
pub use session::{ChannelSummary, SessionInfo};
pub use standing::Standing;
pub use tool::{HolesLeft, LifeLimit, Peaks, ToolHistory, ToolLimits};
pub use unpack::{from_msgpack, next_from_msgpack};
