//! Simulated time advances in steps, and each device sends at most one message in a step.

pub const STEPS_PER_S: u32 = 50;
pub const STEP_S: f64 = 1.0 / STEPS_PER_S as f64;
/// The plant moves, and the robot reports, this many times in a step.
pub const TICKS: u32 = 2;
pub const TICK_S: f64 = STEP_S / TICKS as f64;
