//! The terminal dashboard, recorder and tuner for a robot cell that drills CFRP with ultrasonic
//! vibration and minimum quantity lubrication.
//!
//! The stable interface is the command line, with its JSON output, MQTT topics and file formats.
//! `docs/structure.md` is the map of the code.

mod analysis;
mod cli;
mod config;
mod files;
mod fit;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod ledger;
mod link;
mod monitor;
mod physics;
mod pipe;
mod record;
mod replay;
mod service;
mod signal;
mod sim;
mod store;
#[cfg(test)]
mod tests;
mod tui;

// Leaving it out spares a fuzzing build the code of everything but the parsers.
#[cfg(not(fuzzing))]
pub use cli::run;
