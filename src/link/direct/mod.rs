//! Devices whose protocol makes its own connection. Each has a thread, since its calls block.

mod camera;
#[cfg(feature = "opcua")]
pub mod opcua;
mod udp;

use std::net::{SocketAddr, ToSocketAddrs};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, MutexGuard};
use std::thread::JoinHandle;
use std::time::Duration;

use tokio::sync::mpsc;

use super::station::{Shared, Site, Station};
use super::{Write, WriteReport, lock};
use crate::config::cell::{Device, Driver};
use crate::link::codec::command::Encoded;
use crate::signal::Timestamp;

const RETRY: Duration = Duration::from_millis(500);
/// How long a wait for data may put off noticing a stop.
const GLANCE: Duration = Duration::from_millis(100);

/// The threads. When this is dropped each takes leave of its device.
pub struct Drivers {
    stop: Arc<AtomicBool>,
    threads: Vec<Thread>,
}

struct Thread {
    device: Arc<Device>,
    jobs: mpsc::Sender<Job>,
    handle: JoinHandle<()>,
}

type Job = (Write, Encoded);

impl Drivers {
    pub fn start(site: &Arc<Site>) -> Self {
        let stop = Arc::<AtomicBool>::default();
        let start = |station: Shared| {
            let device = lock(&station).device.clone();
            let driver = device.driver.clone()?;
            let link =
                Link { site: site.clone(), station, device: device.clone(), stop: stop.clone() };
            let (jobs, waiting) = mpsc::channel(8);
            Some(Thread {
                device,
                jobs,
                handle: std::thread::spawn(move || link.run(&driver, waiting)),
            })
        };
        Self { threads: site.stations().into_iter().filter_map(start).collect(), stop }
    }

    /// The write goes out after the one in progress, unless it has expired by then.
    pub fn submit(&self, device: &Device, write: Write, command: Encoded) -> Result<(), String> {
        let thread = self.threads.iter().find(|thread| thread.device.name == device.name);
        let sent = thread.and_then(|thread| thread.jobs.try_send((write, command)).ok());
        sent.ok_or_else(|| format!("{} is busy with earlier commands", device.name))
    }
}

impl Drop for Drivers {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        self.threads.iter().for_each(|thread| thread.handle.thread().unpark());
        self.threads.drain(..).for_each(|thread| drop(thread.handle.join()));
    }
}

/// What a driver works with.
struct Link {
    site: Arc<Site>,
    station: Shared,
    device: Arc<Device>,
    stop: Arc<AtomicBool>,
}

/// A connection ends well when it is stopped or should be made afresh. An error has the remedy.
type Ending = Result<(), String>;

impl Link {
    fn run(&self, driver: &Driver, mut jobs: mpsc::Receiver<Job>) {
        let mut correction_mode = None;
        while self.is_wanted() {
            let ending = match driver {
                Driver::Camera(settings) => camera::watch(self, settings, &mut correction_mode),
                Driver::NetFt { http_port } => udp::stream_forces(self, *http_port),
                #[cfg(feature = "opcua")]
                Driver::OpcUa(server) => opcua::subscribe(self, server, &mut jobs),
                // The cell file's check has refused it.
                #[cfg(not(feature = "opcua"))]
                Driver::OpcUa(server) => Err(format!("this build cannot reach {}", server.url)),
                Driver::Rsi { listen } => udp::listen_to_robot(self, *listen),
            };
            if let Err(why) = ending {
                self.station().health.lose(&why, self.now());
                while let Ok((write, _)) = jobs.try_recv() {
                    self.site
                        .report(write.id, WriteReport::NotSent("the link was lost".to_owned()));
                }
                std::thread::park_timeout(RETRY);
            }
        }
        if let Some(mode) = correction_mode {
            let name = &self.device.name;
            tracing::warn!(
                "{name} is out of reach with its correction off; set its NUCMode to {mode}"
            );
        }
    }

    fn is_wanted(&self) -> bool {
        !self.stop.load(Ordering::Relaxed)
    }

    fn station(&self) -> MutexGuard<'_, Station> {
        lock(&self.station)
    }

    fn now(&self) -> Timestamp {
        self.site.clock.now()
    }
}

/// These devices speak IPv4 only.
fn resolve(address: &str) -> Result<SocketAddr, String> {
    let found = address.to_socket_addrs().ok().and_then(|mut all| all.find(SocketAddr::is_ipv4));
    found.ok_or_else(|| format!("{address} has no IPv4 address; check `host`"))
}
