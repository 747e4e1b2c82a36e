//! `sim`.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Context as _;
use serde_json::json;
use tokio::signal::unix::{SignalKind, signal};

use super::{Choice, Context};
use crate::cli::Misuse;
use crate::cli::interrupt::Interrupt;
use crate::cli::progress::busy;
use crate::config::cell::Cell;
use crate::config::profile::Profile;
use crate::monitor::Monitor;
use crate::record::{Batch, SessionInfo};
use crate::replay::{Destination, ingest};
use crate::signal::Timestamp;
use crate::sim::{Simulation, live};

/// Run a simulated cell alone, and print how to connect to it
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope sim --scenario worn-tool")]
pub struct Sim {
    #[command(flatten)]
    choice: Choice,
    /// An MQTT broker [default: one of its own, on loopback]
    #[arg(long, value_name = "URL")]
    broker: Option<String>,
    /// The cell's name in its topics
    #[arg(long, default_value = "cell1", value_parser = cell_name)]
    name: String,
    /// Takes the cell file and the serial ports [default: simulator/NAME in the data folder]
    #[arg(long, value_name = "DIR")]
    folder: Option<PathBuf>,
    /// Sample forces slowly and take one small thermal frame a second
    #[arg(long)]
    light: bool,
    /// Connect to nothing: record this many holes as a session, as fast as they can be computed
    #[arg(long, value_name = "HOLES", value_parser = clap::value_parser!(u32).range(1..))]
    #[arg(conflicts_with_all = ["broker", "folder", "follow"])]
    record: Option<u32>,
}

fn cell_name(name: &str) -> Result<String, &'static str> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '-' || c == '_';
    let is_name = !name.is_empty() && name.chars().all(is_plain);
    is_name.then(|| name.to_owned()).ok_or("use letters, digits, `-` and `_`")
}

/// The supplies follow the profile's schedule, as they do under a service. Outside its steps they
/// keep the scenario's settings, and no guard mends a fault that the scenario is there to show.
fn on_schedule(
    mut simulation: Simulation,
    profile: &Profile,
    holes: u32,
) -> impl Iterator<Item = Batch> + use<> {
    let mut profile = Profile { settings: simulation.scenario().settings, ..profile.clone() };
    profile.guard.enabled = false;
    let mut monitor = (!profile.schedule.steps.is_empty()).then(|| Monitor::new(Arc::new(profile)));
    std::iter::from_fn(move || {
        let batch = (simulation.holes_done() < holes).then(|| simulation.step())?;
        if let Some(monitor) = &mut monitor {
            monitor.step(&batch);
            for (setpoint, target) in monitor.targets() {
                simulation.command(setpoint, target.value);
            }
        }
        Some(batch)
    })
}

impl Sim {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let (scenario, profile) = self.choice.load(context)?;
        let scenario = if self.light { scenario.light() } else { scenario };
        let simulation = self.choice.simulation(scenario);
        match self.record {
            Some(holes) => self.record(context, simulation, &profile, holes),
            None => self.serve(context, simulation),
        }
    }

    fn record(
        self,
        context: &Context,
        simulation: Simulation,
        profile: &Profile,
        holes: u32,
    ) -> anyhow::Result<()> {
        let info = SessionInfo {
            name: format!("simulated: {}", self.choice.scenario),
            source: self.name,
            format: "simulator".to_owned(),
            simulated: true,
            ..SessionInfo::default()
        };
        let batches = on_schedule(simulation.starting_at(Timestamp::now()), profile, holes);
        let store = Destination::Store(context.data_dir()?);
        let session = busy(|| {
            let interrupt = Interrupt::defer()?;
            let batches = batches.map(|batch| anyhow::Ok(interrupt.check().map(|()| batch)?));
            anyhow::Ok(ingest(store, batches, profile, false)?.keep(info)?)
        })?;
        let id = &session.info().id;
        context.print(&json!({ "session": id, "holes": holes, "simulated": true }), || {
            format!("recorded {holes} SIMULATED holes as session {id}")
        })
    }

    fn serve(self, context: &Context, simulation: Simulation) -> anyhow::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let listen = |kind| runtime.block_on(async { signal(kind) });
        let mut interrupt = listen(SignalKind::interrupt())?;
        let mut terminate = listen(SignalKind::terminate())?;
        let mut hang_up = listen(SignalKind::hangup())?;

        let scenario = simulation.scenario();
        let description = scenario.description.clone();
        let profile = self.choice.profile_name(scenario);
        let folder = match self.folder {
            Some(folder) => folder,
            None => context.data_dir()?.join("simulator").join(&self.name),
        };
        let broker = self.broker.as_deref().map(host_and_port).transpose()?;
        let options = live::Options { name: self.name, profile: profile.clone(), broker, folder };
        let mut simulator = live::start(options, simulation)?;

        let live::Address { broker, cell, generator_port, mql_port } = &simulator.address;
        let serve = format!(
            "drillscope serve --cell {} --profile {} --allow-control",
            shell_word(&cell.to_string_lossy()),
            shell_word(&profile)
        );
        let summary = json!({
            "simulated": true, "scenario": self.choice.scenario, "profile": profile,
            "broker": broker, "cell": cell, "generator_port": generator_port, "mql_port": mql_port,
            "command": serve,
        });
        context.print(&summary, || {
            format!(
                "SIMULATED cell: {description}\n\
                 \x20 broker     {broker}\n\
                 \x20 generator  {} (PDUS210 text commands)\n\
                 \x20 MQL unit   {} (Modbus RTU, unit 1)\n\
                 Record it with\n  {serve}\nand watch it with `drillscope`. Ctrl-C ends it.",
                generator_port.display(),
                mql_port.display()
            )
        })?;
        runtime.block_on(async {
            tokio::select! {
                _ = interrupt.recv() => Ok(()),
                _ = terminate.recv() => Ok(()),
                _ = hang_up.recv() => Ok(()),
                error = simulator.failure() => Err(error).context("a simulated serial port failed"),
            }
        })
    }
}

fn host_and_port(url: &str) -> anyhow::Result<(String, u16)> {
    let broker = Cell::load("mqtt", Some(url))?.broker.filter(|broker| broker.tls.is_none());
    let plain = Misuse("the simulator speaks plain MQTT; give --broker mqtt://HOST:PORT".into());
    Ok(broker.map(|broker| (broker.host, broker.port)).ok_or(plain)?)
}

/// So that the printed command can be pasted.
fn shell_word(text: &str) -> String {
    if text.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c)) {
        return text.to_owned();
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}
