//! The simulated cell. It stands outside the rest and shares no model with `physics`, so that
//! predicted and measured differ honestly.

mod clock;
mod faults;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
pub mod live;
mod plant;
mod scenario;
mod sensors;
mod simulation;

#[cfg(test)]
pub use plant::Recommendation;
pub use scenario::{Cycle, Layer, Operation, Scenario, Tool};
pub use simulation::Simulation;
#[cfg(test)]
pub use {
    clock::STEP_S,
    scenario::{Device, Fault, FaultKind},
};
