//! What the simulated cell makes, and what goes wrong.

mod check;
mod cycle;
mod fault;
mod file;
mod setup;

pub use cycle::{CLEARANCE_MM, Cycle, RUN_UP_MM};
pub use fault::{Device, Fault, FaultKind};
pub use setup::{Layer, Operation, ProgramLine, Scenario, Sensors, Tool};

#[cfg(any(test, fuzzing))]
pub use file::BUILT_IN;
