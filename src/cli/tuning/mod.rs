//! Tuning at the command line.

mod tune;

use super::Context;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Tune(tune::Tune),
}

impl Command {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        match self {
            Self::Tune(command) => command.run(context),
        }
    }
}
