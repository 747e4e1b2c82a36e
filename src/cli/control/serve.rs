//! `serve` and `stop`.

use std::path::PathBuf;

use anyhow::Context as _;

use super::{Context, connect, done};
use crate::config::cell::Cell;
use crate::config::library;
use crate::service::{self, Access, Keeping, Options, Principal};
use crate::store::DiskPolicy;

/// Run the service in the foreground: connect to the cell, monitor it and record
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  drillscope serve --cell mqtt --broker mqtt://localhost:1883 --allow-control"
)]
pub struct Serve {
    /// A cell file, or `mqtt` for the native MQTT contract
    #[arg(long)]
    cell: String,
    /// A profile, by name or path. If the last run started with the same, the profile that it left
    /// in force is resumed [default: the cell file's, or that one; with none the robot is held]
    #[arg(long)]
    profile: Option<String>,
    /// The MQTT broker, in place of the cell file's
    #[arg(long, value_name = "URL")]
    broker: Option<String>,
    /// Let technicians and the profile command the devices
    #[arg(long)]
    allow_control: bool,
    /// Who may watch, besides the operators
    #[arg(long, value_name = "USER|@GROUP", value_delimiter = ',')]
    watchers: Vec<Principal>,
    /// Who may also command, acknowledge, delete and stop, besides this user and root
    #[arg(long, value_name = "USER|@GROUP", value_delimiter = ',')]
    operators: Vec<Principal>,
    /// Only this group may decide on holes, change plans, close parts and delete [default: the operators]
    #[arg(long, value_name = "GROUP", value_delimiter = ',', value_parser = Principal::group)]
    inspectors: Vec<Principal>,
    /// Stop recording with this much disk left; the alarm comes at four times as much
    #[arg(long, value_name = "MIB", default_value_t = DiskPolicy::default().reserve_mib)]
    reserve_mib: u64,
    /// Delete the samples of unnamed live sessions this long after their end [default: never]
    #[arg(long, value_name = "DAYS", value_parser = positive_days)]
    keep_days: Option<f64>,
    /// Delete such sessions whole; their holes stay in the journal [default: never]
    #[arg(long, value_name = "DAYS", value_parser = positive_days)]
    keep_records_days: Option<f64>,
    /// Log to this file, which becomes FILE.1 at 16 MiB [default: stderr]
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
}

fn positive_days(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|days| *days > 0.0).ok_or("give a number of days above 0")
}

impl Serve {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let data_dir = context.data_dir()?;
        let cell = Cell::load(&self.cell, self.broker.as_deref())?;
        let load = |name: &Option<String>| {
            name.as_ref().map(|name| library::load(name, &data_dir)).transpose()
        };
        let profile = load(&self.profile)?;
        let cell_profile = match load(&cell.profile) {
            Err(_) if profile.is_some() => None,
            loaded => loaded.with_context(|| format!("the `profile` of {}", self.cell))?,
        };
        let options = Options {
            cell,
            profile,
            cell_profile,
            resumes: true,
            data_dir,
            allow_control: self.allow_control,
            access: Access {
                watchers: self.watchers,
                operators: self.operators,
                inspectors: self.inspectors,
            },
            keeping: Keeping {
                disk: DiskPolicy { reserve_mib: self.reserve_mib },
                keep_days: self.keep_days,
                keep_records_days: self.keep_records_days,
            },
        };
        if let Some(path) = &self.log {
            let opened = std::fs::File::options().create(true).append(true).open(path);
            opened
                .with_context(|| format!("cannot write {}; give another --log", path.display()))?;
        }
        service::start_log(self.log);
        Ok(service::serve(options)?)
    }
}

/// End the service, once the devices have their cutting values and the recording is on the disk
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope stop")]
pub struct Stop {}

impl Stop {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        connect(context)?.stop_service()?;
        // Whoever cannot open the lock cannot start the next service either.
        let _ = service::wait_until_unlocked(&context.data_dir()?);
        done(context, "the service has stopped")
    }
}
