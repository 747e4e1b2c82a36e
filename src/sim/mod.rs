//! The simulated cell. It stands outside the rest and shares no model with `physics`, so that
//! predicted and measured differ honestly.

#[cfg(any(test, fuzzing))]
pub mod fuzzing;
pub mod live;
mod plant;
mod scenario;
mod sensors;
mod simulation;

#[cfg(test)]
pub use scenario::FaultKind;
pub use scenario::{Device, Scenario};
pub use simulation::{STEP_S, Simulation};
