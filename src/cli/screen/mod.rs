//! The dashboard, live and in replay.

mod dashboard;
mod replay;

pub use dashboard::Dashboard;

use super::Context;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Replay(Box<replay::Replay>),
}

impl Command {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        match self {
            Self::Replay(replay) => replay.run(context),
        }
    }
}
