//! Looking at recordings, and files in and out.

mod events;
mod export;
mod filter;
mod holes;
mod import;
mod inspect;
mod judge;
mod output;
mod reading;
mod recording;
mod report;
mod scope;
mod sessions;

pub use filter::hole_numbers;
pub use recording::{RecordingArgs, open_recording, stored};
pub use scope::{Chosen, Scope, provenance_note, warn_of_simulated};

use super::Context;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Sessions(sessions::Sessions),
    Inspect(Box<inspect::Inspect>),
    Holes(Box<holes::Holes>),
    Events(Box<events::Events>),
    Import(Box<import::Import>),
    Export(Box<export::Export>),
    Report(Box<report::Report>),
}

impl Command {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        match self {
            Self::Sessions(command) => command.run(context),
            Self::Inspect(command) => command.run(context),
            Self::Holes(command) => command.run(context),
            Self::Events(command) => command.run(context),
            Self::Import(command) => command.run(context),
            Self::Export(command) => command.run(context),
            Self::Report(command) => command.run(context),
        }
    }
}
