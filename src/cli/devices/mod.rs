//! Commissioning a cell.

mod check;
mod finding;
#[cfg(feature = "opcua")]
mod nodes;
mod probe;
mod survey;

use super::Context;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Try every device of a cell without writing to it, and say what is wrong
    #[command(
        after_help = "Example:\n  drillscope check --cell mqtt --broker mqtt://127.0.0.1:1883"
    )]
    Check(check::Check),
    /// Try one device by its preset without writing to it, and show what it answers
    #[command(after_help = probe::help())]
    Probe(Box<probe::Probe>),
}

impl Command {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        match self {
            Self::Check(check) => check.run(context),
            Self::Probe(probe) => probe.run(context),
        }
    }
}
