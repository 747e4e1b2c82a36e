//! The process models, as pure functions. `docs/models.md` gives the equations.
//!
//! One file holds each paper's model. [`Process`] picks among them by operation, and [`Tracker`]
//! runs them through time.

pub mod bounds;
pub mod calibration;
mod delamination;
pub mod drilling;
pub mod flute;
pub mod grinding;
pub mod heat;
pub mod identification;
mod layers;
mod load;
pub mod milling;
mod prediction;
mod process;
pub mod separation;
pub mod spectrum;
mod stages;
pub mod svr;
#[cfg(test)]
mod tests;
mod tool;
mod tracker;

pub use layers::LayerPrediction;
pub use load::Effort;
pub use prediction::Prediction;
pub use process::{Engagement, Layer, Operation, Pecking, Process};
pub use separation::Separation;
pub use tool::Tool;
pub use tracker::{Cut, Tracker};
