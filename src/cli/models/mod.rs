//! The models at the command line.

mod calibrate;
mod coefficients;
mod materials;
mod new_job;
mod point;
mod predict;
mod svr;
mod trials;
mod tune;
mod validate;

pub use new_job::NewJob;

use super::Context;
use point::{PointArgs, describe, save};

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Predict(predict::Predict),
    Calibrate(Box<calibrate::Calibrate>),
    Tune(tune::Tune),
    Validate(validate::Validate),
    Svr(Box<svr::Svr>),
    Materials(Box<materials::Materials>),
    Coefficients(Box<coefficients::SlotCoefficients>),
}

impl Command {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        match self {
            Self::Predict(command) => command.run(context),
            Self::Calibrate(command) => command.run(context),
            Self::Tune(command) => command.run(context),
            Self::Validate(command) => command.run(context),
            Self::Svr(command) => command.run(context),
            Self::Materials(command) => command.run(context),
            Self::Coefficients(command) => command.run(context),
        }
    }
}
