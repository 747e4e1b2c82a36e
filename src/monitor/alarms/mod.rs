//! Alarms after ISA-18.2: what each one means, when it is due, and the states it goes through.

mod catalogue;
mod conditions;
mod panel;

pub use conditions::{judge_peak, judge_slot, thrust_limit_n};
pub use panel::Panel;
