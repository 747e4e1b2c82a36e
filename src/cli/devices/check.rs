//! `drillscope check`

use super::survey::SurveyArgs;
use crate::cli::Context;
use crate::config::cell::Cell;

#[derive(Debug, clap::Args)]
pub struct Check {
    /// A cell file, or the name of a built-in cell
    #[arg(long)]
    cell: String,
    #[command(flatten)]
    survey: SurveyArgs,
}

impl Check {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        self.survey.run(&Cell::load(&self.cell, self.survey.broker.as_deref())?, context)
    }
}
