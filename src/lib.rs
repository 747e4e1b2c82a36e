//! The terminal dashboard, recorder and tuner for a robot cell that drills CFRP with ultrasonic
//! vibration and minimum quantity lubrication.
//!
//! The stable interface is the command line, with its JSON output, MQTT topics and file formats.
//! `docs/structure.md` is the map of the code.

mod cli;
mod codec;
mod config;
mod fit;
mod formats;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod link;
mod monitor;
mod physics;
mod record;
mod replay;
#[cfg(test)]
mod scenarios;
mod service;
mod signal;
mod sim;
mod store;
mod tui;

// Leaving it out spares a fuzzing build the code of everything but the parsers.
#[cfg(not(fuzzing))]
pub use cli::run;
