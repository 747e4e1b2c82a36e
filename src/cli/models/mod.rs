//! The models at the command line.

mod coefficients;
mod materials;
mod point;
mod predict;
mod validate;

pub(super) use point::{PointArgs, describe, save};

use super::Context;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Predict(predict::Predict),
    Validate(validate::Validate),
    Materials(Box<materials::Materials>),
    Coefficients(Box<coefficients::SlotCoefficients>),
}

impl Command {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        match self {
            Self::Predict(command) => command.run(context),
            Self::Validate(command) => command.run(context),
            Self::Materials(command) => command.run(context),
            Self::Coefficients(command) => command.run(context),
        }
    }
}
