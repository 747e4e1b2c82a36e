//! `demo`.

use std::path::Path;

use super::{Choice, Context};
use crate::cli::context::warn;
use crate::config::cell::Cell;
use crate::service::{self, Client};
use crate::sim::live;
use crate::tui;

/// Open the dashboard on a simulated cell; everything ends on quit
///
/// Its sessions go with it, unless --data names a folder that holds nothing real.
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope demo --scenario blocked-nozzle")]
pub struct Demo {
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    screen: tui::Options,
}

impl Demo {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let (scenario, profile) = self.choice.load(context)?;
        tui::require_terminal()?;
        let scratch = tempfile::Builder::new().prefix("drillscope-demo-").tempdir()?;
        let given = context.given_data_dir();
        let kept = given.filter(|data_dir| holds_nothing_real(data_dir));
        let data_dir = kept.unwrap_or(scratch.path());

        let options = live::Options {
            name: "demo".to_owned(),
            profile: self.choice.profile_name(&scenario),
            broker: None,
            folder: scratch.path().join("simulator"),
        };
        let simulator = live::start(options, self.choice.simulation(scenario))?;
        let cell = Cell::load(&simulator.address.cell.to_string_lossy(), None)?;
        let options = service::Options::new(data_dir.to_owned(), cell, profile);
        let service = service::start(service::Options { allow_control: true, ..options })?;
        tui::live(data_dir, self.screen)?;
        // In this order, or the session would end with its devices going silent.
        drop((service, simulator));

        if let (Some(given), None) = (given, kept) {
            warn(format_args!(
                "{} is in use or holds a real cell's sessions, so the demo left it alone",
                given.display()
            ));
        }
        Ok(())
    }
}

fn holds_nothing_real(data_dir: &Path) -> bool {
    let sessions = || service::archive(data_dir)?.sessions();
    Client::connect(data_dir).is_err()
        && sessions().is_ok_and(|sessions| sessions.iter().all(|session| session.simulated))
}
