//! Looking at recordings, and files in and out.

mod holes;
mod inspect;
mod interrupt;
mod recording;
mod sessions;

pub use recording::{RecordingArgs, open_recording};

use super::Context;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Sessions(sessions::Sessions),
    Inspect(Box<inspect::Inspect>),
    Holes(Box<holes::Holes>),
}

impl Command {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        match self {
            Self::Sessions(command) => command.run(context),
            Self::Inspect(command) => command.run(context),
            Self::Holes(command) => command.run(context),
        }
    }
}
