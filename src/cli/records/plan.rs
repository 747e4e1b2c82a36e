//! `drillscope plan`

use std::path::PathBuf;

use serde_json::json;

use crate::cli::Context;
use crate::cli::context::{table, warn};
use crate::files::import::{ImportOptions, read_plan};
use crate::record::Plan;
use crate::service;
use crate::signal::Timestamp;

/// Give a part its drilling plan, so that a missing hole is noticed
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope plan set rib.csv --part 'RIB-*'")]
pub struct Plans {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Read a plan from a table with the columns hole_id, x, y and z
    #[command(after_help = "Example:\n  drillscope plan set rib.xlsx --part RIB-0412")]
    Set {
        /// CSV, a workbook, or any other table that `import` reads
        file: PathBuf,
        /// The part's id; with a closing *, every part whose id starts so
        #[arg(long, value_name = "ID")]
        part: String,
        /// Replace the plan that it has. The journal keeps both
        #[arg(long)]
        force: bool,
        #[command(flatten)]
        options: Box<ImportOptions>,
    },
    /// List the plans; --json gives their holes
    #[command(after_help = "Example:\n  drillscope plan list")]
    List,
    /// Take a plan away
    #[command(after_help = "Example:\n  drillscope plan delete --part RIB-0412")]
    Delete {
        /// As `plan list` shows it
        #[arg(long, value_name = "ID")]
        part: String,
    },
}

impl Plans {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let archive = service::archive(&context.data_dir()?)?;
        match self.action {
            Action::Set { file, part, force, options } => {
                let (holes, warnings) = read_plan(&file, &options)?;
                warnings.iter().for_each(warn);
                let (part, count) = (part.trim().to_owned(), holes.len());
                anyhow::ensure!(
                    force || archive.plans(Some(&part))?.is_empty(),
                    "{part} has a plan; add --force to replace it"
                );
                archive.save_plan(Plan {
                    part: part.clone(),
                    user: service::own_name(),
                    given: Timestamp::now(),
                    holes,
                })?;
                context.print(&json!({ "part": part, "holes": count }), || {
                    format!("Holes planned for {part}: {count}.")
                })
            }
            Action::List => {
                let plans = archive.plans(None)?;
                let row = |it: &Plan| {
                    [
                        it.part.clone(),
                        it.holes.len().to_string(),
                        it.user.clone(),
                        it.given.to_string(),
                    ]
                };
                context.print(&plans, || match plans.as_slice() {
                    [] => "There is no plan; `drillscope plan set` gives one.".to_owned(),
                    plans => table(["part", "holes", "by", "given"], plans.iter().map(row)),
                })
            }
            Action::Delete { part } => {
                archive.delete_plan(&part, service::own_name())?;
                context.print(&json!({ "part": part }), || format!("Deleted the plan of {part}."))
            }
        }
    }
}
