//! The dashboard, live and in replay.

use super::Context;

#[derive(Debug, clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self, _context: &Context) -> anyhow::Result<()> {
        match self {}
    }
}

/// The options of `drillscope` without a subcommand.
#[derive(Debug, clap::Args)]
pub struct Dashboard {}

impl Dashboard {
    pub fn run(self, _context: &Context) -> anyhow::Result<()> {
        anyhow::bail!("give a subcommand; see --help")
    }
}
