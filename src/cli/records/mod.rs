//! Questions across sessions and cells, and what people add to a part's record.

mod cells;
mod disposition;
mod drift;
mod parts;
mod plan;
mod tools;

use super::Context;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Parts(Box<parts::Parts>),
    Plan(Box<plan::Plans>),
    Disposition(disposition::Decide),
    ClosePart(parts::ClosePart),
    Tools(Box<tools::Tools>),
    Drift(Box<drift::Drift>),
    Cells(cells::Cells),
}

impl Command {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        match self {
            Self::Parts(command) => command.run(context),
            Self::Plan(command) => command.run(context),
            Self::Disposition(command) => command.run(context),
            Self::ClosePart(command) => command.run(context),
            Self::Tools(command) => command.run(context),
            Self::Drift(command) => command.run(context),
            Self::Cells(command) => command.run(context),
        }
    }
}
