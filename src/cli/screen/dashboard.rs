//! `drillscope` without a subcommand.

use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context as _, bail};

use crate::cli::Context;
use crate::cli::context::warn;
use crate::config::cell::Cell;
use crate::service::{Client, ClientError};
use crate::tui;

const LOG_NAME: &str = "service.log";
const START_PATIENCE: Duration = Duration::from_secs(60);

#[derive(Debug, clap::Args)]
pub struct Dashboard {
    /// If no service is running, start one in the background for this cell file, or for `mqtt`
    #[arg(long)]
    cell: Option<String>,
    /// That service's MQTT broker, in place of the cell file's
    #[arg(long, value_name = "URL", requires = "cell")]
    broker: Option<String>,
    /// That service's profile, by name or path
    #[arg(long, requires = "cell")]
    profile: Option<String>,
    /// Let that service command the devices
    #[arg(long, requires = "cell")]
    allow_control: bool,
    #[command(flatten)]
    screen: tui::Options,
}

impl Dashboard {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let data_dir = context.data_dir()?;
        let wanted =
            self.cell.as_ref().map(|cell| Cell::load(cell, self.broker.as_deref())).transpose()?;
        let running = Client::connect(&data_dir).and_then(|mut client| client.status());
        let was_running = running.is_ok();
        match (running, self.cell.as_deref().zip(wanted)) {
            (Err(ClientError::NotRunning(_)), Some((cell, _))) => {
                tui::require_terminal()?;
                self.start_service(cell, &data_dir)?;
            }
            (Ok(running), Some((_, wanted))) if running.service.cell != wanted.name => bail!(
                "the service on {} runs cell {}, not {}; leave out --cell to watch it, or give \
                 another --data",
                data_dir.display(),
                running.service.cell,
                wanted.name
            ),
            (running, _) => drop(running?),
        }
        tui::live(&data_dir, self.screen)?;
        if was_running && (self.allow_control || self.broker.is_some() || self.profile.is_some()) {
            warn("a service was running already, and kept its own options; stop it to change them");
        }
        if self.cell.is_some() && Client::connect(&data_dir).is_ok() {
            warn("the service goes on recording; `drillscope stop` ends it");
        }
        Ok(())
    }

    /// In a process group of its own, which no key or hang-up of this terminal reaches.
    fn start_service(&self, cell: &str, data_dir: &Path) -> anyhow::Result<()> {
        let log_path = data_dir.join(LOG_NAME);
        let log = fs::create_dir_all(data_dir)
            .and_then(|()| File::options().create(true).append(true).open(&log_path));
        let log = log
            .with_context(|| format!("cannot write {}; give another --data", log_path.display()))?;
        let logged_before = log.metadata()?.len() as usize;
        let mut serve = Command::new(std::env::current_exe()?);
        serve
            .arg("serve")
            .arg("--data")
            .arg(data_dir)
            .args(["--cell", cell])
            .arg("--log")
            .arg(&log_path);
        serve.args(self.profile.iter().flat_map(|profile| ["--profile", profile]));
        serve.args(self.broker.iter().flat_map(|broker| ["--broker", broker]));
        serve.args(self.allow_control.then_some("--allow-control"));
        let mut service = serve
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(log)
            .process_group(0)
            .spawn()?;
        let deadline = Instant::now() + START_PATIENCE;
        while Client::connect(data_dir).is_err() {
            if service.try_wait()?.is_some() || Instant::now() > deadline {
                let log = fs::read(&log_path)?;
                let said = String::from_utf8_lossy(log.get(logged_before..).unwrap_or_default());
                bail!(
                    "the service did not start: {}",
                    said.trim().trim_start_matches("drillscope: ")
                );
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        // Reaped if it is stopped while the dashboard is still open.
        std::thread::spawn(move || service.wait());
        Ok(())
    }
}
