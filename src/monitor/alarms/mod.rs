//! Alarms after ISA-18.2: what each one means, when it is due, and the states it goes through.

mod catalogue;
mod conditions;
mod panel;

pub use catalogue::effect_on_hole;
pub use conditions::{Evidence, judge_arrival, judge_slot};
pub use panel::Panel;
