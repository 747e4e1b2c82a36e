//! The simulation in real time, behind real MQTT and real pseudo-terminals.

mod broker;
mod cell;
mod generator;
mod mql;
mod mqtt;
mod options;
mod port;

use std::io;
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::Duration;

use tokio::{runtime, sync::oneshot};

use super::clock::STEP_S;
use super::scenario::Sensors;
use super::simulation::Simulation;
use crate::signal::Timestamp;
use cell::Cell;
use mqtt::Mqtt;
pub use options::{Options, StartError};
use port::Port;

/// How to reach the cell.
#[derive(Debug, Clone)]
pub struct Address {
    pub broker: String,
    pub cell: PathBuf,
    pub generator_port: PathBuf,
    pub mql_port: PathBuf,
}

/// The cell on a thread of its own. It stops when this is dropped.
pub struct Simulator {
    pub address: Address,
    /// Closing this is what stops the thread.
    failure: oneshot::Receiver<io::Error>,
    thread: Option<JoinHandle<()>>,
}

impl Simulator {
    pub async fn failure(&mut self) -> io::Error {
        (&mut self.failure).await.unwrap_or_else(io::Error::other)
    }
}

impl Drop for Simulator {
    fn drop(&mut self) {
        self.failure.close();
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// Returns once the cell can be reached.
pub fn start(options: Options, simulation: Simulation) -> Result<Simulator, StartError> {
    let runtime =
        runtime::Builder::new_current_thread().enable_all().build().map_err(StartError::Runtime)?;
    let rig = runtime.block_on(Rig::connect(&options, simulation.scenario().sensors))?;
    let address = rig.address.clone();
    let (mut report, failure) = oneshot::channel();
    let thread = std::thread::spawn(move || {
        runtime.block_on(async {
            tokio::select! {
                () = report.closed() => {}
                Err(error) = rig.run(simulation) => drop(report.send(error)),
            }
        });
    });
    Ok(Simulator { address, failure, thread: Some(thread) })
}

struct Rig {
    address: Address,
    mqtt: Mqtt,
    events: rumqttc::EventLoop,
    generator: Port,
    mql: Port,
}

impl Rig {
    async fn connect(options: &Options, sensors: Sensors) -> Result<Self, StartError> {
        let (host, port) = match options.broker.clone() {
            Some(given) => given,
            None => {
                let own = broker::start().await.map_err(StartError::Embedded)?;
                (own.ip().to_string(), own.port())
            }
        };
        let (mqtt, events) = Mqtt::connect(options, &host, port).await?;
        let folder = &options.folder;
        std::fs::create_dir_all(folder).map_err(at(folder))?;
        let folder = std::path::absolute(folder).map_err(at(folder))?;
        let address = Address {
            broker: format!("mqtt://{host}:{port}"),
            cell: folder.join("cell.toml"),
            generator_port: folder.join("generator"),
            mql_port: folder.join("mql"),
        };
        let text = cell_file(options, &address, sensors);
        std::fs::write(&address.cell, text).map_err(at(&address.cell))?;
        let open = |link: &Path| Port::open(link).map_err(at(link));
        let (generator, mql) = (open(&address.generator_port)?, open(&address.mql_port)?);
        Ok(Self { address, mqtt, events, generator, mql })
    }

    /// Runs until it is dropped, or a port fails.
    async fn run(self, simulation: Simulation) -> io::Result<()> {
        let cell = Cell::new(simulation.starting_at(Timestamp::now()));
        let advance = || cell.step(|batch, names| self.mqtt.publish(batch, names));
        let keep_time = async {
            let step = Duration::from_secs_f64(STEP_S);
            let mut steps = tokio::time::interval_at(tokio::time::Instant::now() + step, step);
            loop {
                steps.tick().await;
                advance();
            }
        };
        // The serial ports answer with the latest readings, so there must be some.
        advance();
        tokio::select! {
            () = keep_time => Ok(()),
            () = self.mqtt.attend(self.events, &cell) => Ok(()),
            ended = generator::serve(self.generator.device_end, &cell) => ended,
            ended = mql::serve(self.mql.device_end, &cell) => ended,
        }
    }
}

fn at(path: &Path) -> impl FnOnce(io::Error) -> StartError {
    |error| StartError::File(path.to_owned(), error)
}

fn cell_file(
    Options { name, profile, .. }: &Options,
    address: &Address,
    sensors: Sensors,
) -> String {
    let [width, height] = sensors.frame_size;
    let quoted = |text: &str| toml::Value::from(text).to_string();
    format!(
        include_str!("cell.toml.in"),
        name = quoted(name),
        profile = quoted(profile),
        broker = quoted(&address.broker),
        generator_port = quoted(&address.generator_port.to_string_lossy()),
        mql_port = quoted(&address.mql_port.to_string_lossy()),
        robot_channels = if sensors.cycle_phase { "\nchannel.cycle_phase = {}" } else { "" },
        width = width,
        height = height,
    )
}
