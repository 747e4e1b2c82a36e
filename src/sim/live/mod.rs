//! The simulation in real time, behind real MQTT and real pseudo-terminals.

mod broker;
mod generator;
mod mql;
mod mqtt;
mod port;

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use tokio::{runtime, sync::oneshot};

use super::{Device, STEP_S, Simulation};
use crate::signal::{Role, Setpoint, Timestamp};
use mqtt::Mqtt;
use port::Port;

/// Above a frame of 640 × 480.
const MAX_PACKET_BYTES: usize = 1 << 20;

pub struct Options {
    /// The cell's name in its topics.
    pub name: String,
    /// Host and port. Without one, the embedded broker is started.
    pub broker: Option<(String, u16)>,
    /// Takes the cell file, and links to the serial ports that stay put from run to run.
    pub folder: PathBuf,
}

/// How to reach the cell.
#[derive(Debug, Clone)]
pub struct Address {
    pub broker: String,
    pub cell: PathBuf,
    pub generator_port: PathBuf,
    pub mql_port: PathBuf,
}

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("cannot start the embedded broker: {0}")]
    Embedded(io::Error),
    #[error("cannot reach the broker at {0}: {1}; start it, or leave out --broker")]
    Broker(String, Box<rumqttc::ConnectionError>),
    #[error("another cell publishes on {0}; give this one its own --name")]
    NameInUse(String),
    #[error("cannot make {0}: {1}")]
    File(PathBuf, io::Error),
    #[error("cannot start the simulator: {0}")]
    Runtime(io::Error),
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
    let rig = runtime.block_on(Rig::connect(&options, simulation.scenario().sensors.frame_size))?;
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
    async fn connect(options: &Options, frame_size: [u16; 2]) -> Result<Self, StartError> {
        let (host, port) = match options.broker.clone() {
            Some(given) => given,
            None => broker::start().map_err(StartError::Embedded)?,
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
        let text = cell_file(&options.name, &address, frame_size);
        std::fs::write(&address.cell, text).map_err(at(&address.cell))?;
        let open = |link: &Path| Port::open(link).map_err(at(link));
        let (generator, mql) = (open(&address.generator_port)?, open(&address.mql_port)?);
        Ok(Self { address, mqtt, events, generator, mql })
    }

    /// Runs until it is dropped, or a port fails.
    async fn run(self, simulation: Simulation) -> io::Result<()> {
        let simulation = simulation.starting_at(Timestamp::now());
        let cell = Cell(Arc::new(Mutex::new(Shared { simulation, latest: BTreeMap::new() })));
        let keep_time = async {
            let step = Duration::from_secs_f64(STEP_S);
            let mut steps = tokio::time::interval_at(tokio::time::Instant::now() + step, step);
            loop {
                steps.tick().await;
                cell.lock().step(&self.mqtt);
            }
        };
        // The serial ports answer with the latest readings, so there must be some.
        cell.lock().step(&self.mqtt);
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

fn cell_file(name: &str, address: &Address, [width, height]: [u16; 2]) -> String {
    let quoted = |text: &str| toml::Value::from(text).to_string();
    format!(
        include_str!("cell.toml.in"),
        name = quoted(name),
        broker = quoted(&address.broker),
        generator_port = quoted(&address.generator_port.to_string_lossy()),
        mql_port = quoted(&address.mql_port.to_string_lossy()),
        width = width,
        height = height,
    )
}

/// The simulation as the front ends share it.
#[derive(Clone)]
struct Cell(Arc<Mutex<Shared>>);

struct Shared {
    simulation: Simulation,
    latest: BTreeMap<Role, f64>,
}

impl Shared {
    fn step(&mut self, mqtt: &Mqtt) {
        let batch = self.simulation.step();
        let blocks = batch.blocks.iter();
        self.latest.extend(blocks.filter_map(|block| Some((block.channel.role?, block.last()?.1))));
        mqtt.publish(&batch, &self.simulation.part_id(), &self.simulation.tool_id());
    }
}

impl Cell {
    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_plugged_in(&self, device: Device) -> bool {
        self.lock().simulation.is_plugged_in(device)
    }

    fn latest(&self, role: Role) -> f64 {
        self.lock().latest.get(&role).copied().unwrap_or(0.0)
    }

    fn command(&self, setpoint: Setpoint, value: f64) -> Option<f64> {
        let mut shared = self.lock();
        let taken = shared.simulation.command(setpoint, value)?;
        shared.latest.insert(setpoint.echo_role(), taken);
        Some(taken)
    }
}
