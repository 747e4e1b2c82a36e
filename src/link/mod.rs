//! Connections to devices. Each one reconnects by itself, and adds what it hears to an [`Inbox`].

mod align;
mod bus;
mod clock;
pub mod codec;
mod derive;
mod direct;
mod health;
mod inbox;
mod intake;
mod label;
mod mqtt;
mod notice;
mod outlet;
mod station;
mod status;
#[cfg(test)]
mod tests;
mod topic;
mod traffic;

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::task::JoinSet;

pub use clock::Clock;
#[cfg(feature = "opcua")]
pub use direct::opcua::browse;
pub use inbox::Inbox;
pub use mqtt::{Heard, is_advised_already, overhear};
pub use status::*;

use crate::config::cell::Cell;
use crate::link::codec::Sighting;
use crate::record::{Advice, EventKind};
use crate::signal::{Setpoint, Timestamp};
use bus::Bus;
use notice::Notice;
use station::{Site, Station};

const TICK: Duration = Duration::from_millis(100);

#[derive(Debug, Clone, Copy)]
pub struct Options {
    pub clock: Clock,
    pub allow_control: bool,
}

/// How much the links may say.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// Only requests to read.
    Check,
    /// Those, and what the service publishes.
    Watch,
    /// Set-points too.
    Control,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Write {
    pub id: u64,
    pub setpoint: Setpoint,
    pub value: f64,
    pub expires: Timestamp,
}

/// Why nothing was sent.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(String);

/// What the link saw of a write. Only a read-back confirms one.
#[derive(Debug, Clone, PartialEq)]
pub enum WriteReport {
    Sent,
    /// It may be on its way, or have arrived without an answer that says so.
    Unsure(String),
    /// The device has it, and raised no objection.
    Answered,
    /// The device answered that it took this value.
    Accepted(f64),
    /// The device answered that it would not.
    Refused(String),
    NotSent(String),
    /// The broker has said that it passes it on to nobody.
    Undeliverable(String),
}

/// All of a cell's links. They stop when this is dropped.
pub struct Links {
    site: Arc<Site>,
    broker: Option<Arc<mqtt::Outbox>>,
    buses: Vec<Bus>,
    drivers: direct::Drivers,
    _tasks: JoinSet<()>,
}

impl Links {
    /// Must be called inside a tokio runtime, which then serves MQTT. Each other link gets a thread.
    pub fn start(cell: &Cell, options: Options, inbox: Inbox) -> Self {
        let mode = if options.allow_control { Mode::Control } else { Mode::Watch };
        Self::start_in(mode, cell, options.clock, inbox)
    }

    /// Links that only listen and ask, and leave no trace on the broker.
    pub fn start_for_check(cell: &Cell, clock: Clock, inbox: Inbox) -> Self {
        Self::start_in(Mode::Check, cell, clock, inbox)
    }

    fn start_in(mode: Mode, cell: &Cell, clock: Clock, inbox: Inbox) -> Self {
        inbox.derive_with(derive::Deriver::for_cell(cell));
        let site = Site::new(mode, cell, clock, inbox);
        let mut tasks = JoinSet::new();
        tasks.spawn(keep_watch(site.clone()));
        let broker = cell.broker.clone().map(|broker| {
            let outbox = Arc::<mqtt::Outbox>::default();
            tasks.spawn(mqtt::run(broker, site.clone(), outbox.clone()));
            outbox
        });
        Self {
            buses: Bus::start_all(&site),
            drivers: direct::Drivers::start(&site),
            site,
            broker,
            _tasks: tasks,
        }
    }

    pub fn status(&self) -> Vec<LinkStatus> {
        let now = self.site.clock.now();
        self.site.stations().iter().map(|station| lock(station).status(now)).collect()
    }

    /// A device's latest messages, oldest first.
    pub fn traffic(&self, name: &str) -> Option<Vec<TrafficLine>> {
        let station = self.site.station(|station| station.device.name == name)?;
        Some(lock(&station).health.traffic.lines())
    }

    /// What has been seen of each of a device's fields, in their order.
    pub fn sightings(&self, name: &str) -> Option<Vec<Sighting>> {
        let station = self.site.station(|station| station.device.name == name)?;
        let Station { device, decoder, .. } = &*lock(&station);
        Some((0..device.fields.len()).map(|slot| decoder.reading.sighting(slot)).collect())
    }

    /// As the devices say that are up, and give a channel with a role.
    pub fn are_simulated(&self) -> Option<bool> {
        let stations = self.site.stations();
        let claims = stations.iter().map(|station| lock(station)).filter_map(|station| {
            (station.health.is_up() && station.intake.gives_role()).then_some(station.intake.claim)
        });
        label::Claim::of_cell(claims)
    }

    /// Whether an older service was found on the cell's topics. From then on nothing is sent.
    pub fn is_displaced(&self) -> bool {
        self.site.is_displaced.load(Ordering::Relaxed)
    }

    /// Chooses the amplitude tables.
    pub fn select_tool(&self, name: &str) {
        for station in self.site.stations() {
            lock(&station).intake.select_tool(name);
        }
    }

    /// Hands the advice to each PLC that the cell file maps it to, where control is allowed.
    pub fn advise(&self, advice: Advice, heartbeat: u64, expires: Timestamp) {
        if self.site.mode == Mode::Control && !self.is_displaced() {
            self.site.notice.send_replace(Some(Notice { advice, heartbeat, expires }));
        }
    }

    /// A camera corrects itself only between holes.
    pub fn set_in_hole(&self, is_in_hole: bool) {
        self.site.is_in_hole.store(is_in_hole, Ordering::Relaxed);
    }

    /// Sends a set-point now or refuses it: nothing waits for a link to come back.
    pub fn write(&self, write: Write) -> Result<(), Refusal> {
        let Write { id, setpoint, .. } = write;
        if self.site.mode != Mode::Control {
            return Err(Refusal("devices are read-only; start with --allow-control".to_owned()));
        }
        let takes_it = |station: &Station| station.device.writers.contains_key(&setpoint);
        let station = self.site.station(takes_it).ok_or_else(|| {
            Refusal(format!("no device takes {setpoint}; add `setpoint.{setpoint}` to one"))
        })?;
        let mut station = lock(&station);
        let now = self.site.clock.now();
        let command = station.encode(&write, now).map_err(Refusal)?;
        if station.device.driver.is_some() {
            return self.drivers.submit(&station.device, write, command).map_err(Refusal);
        }
        if let Some(bus) = self.buses.iter().find(|bus| bus.carries(&station.device)) {
            return bus.submit(&station.device, write, command).map_err(Refusal);
        }
        let outbox =
            self.broker.as_ref().ok_or_else(|| Refusal("there is no broker".to_owned()))?;
        outbox.command(&mut station, &write, command, now).map_err(Refusal)?;
        self.site.report(id, WriteReport::Sent);
        Ok(())
    }

    /// What is left of a value once it is encoded. One that cannot be encoded is left as it is.
    pub fn as_read(&self, setpoint: Setpoint, value: f64) -> f64 {
        let station = self.site.station(|station| station.device.writers.contains_key(&setpoint));
        station.and_then(|station| lock(&station).as_read(setpoint, value)).unwrap_or(value)
    }

    /// What the broker does not take from us, and why.
    pub fn unpublished(&self) -> Vec<String> {
        self.broker.iter().flat_map(|outbox| outbox.unpublished()).collect()
    }

    /// What has become of writes since the last call.
    pub fn write_reports(&self) -> Vec<(u64, WriteReport)> {
        self.site.take_reports()
    }

    /// Publishes under the cell's prefix. While the broker is away only the last retained message
    /// is kept.
    pub fn publish(&self, subtopic: &str, payload: Vec<u8>, retain: bool) {
        if let Some(outbox) = &self.broker {
            outbox.publish(subtopic, payload, retain);
        }
    }
}

/// Notices what no message announces: a device falling silent, and the host's clock being set.
async fn keep_watch(site: Arc<Site>) {
    let mut calendar_lead_s = site.clock.calendar_lead_s();
    loop {
        tokio::time::sleep(TICK).await;
        for station in site.stations() {
            lock(&station).health.tick(site.clock.now());
        }
        let before = std::mem::replace(&mut calendar_lead_s, site.clock.calendar_lead_s());
        let step_s = calendar_lead_s - before;
        if step_s.abs() > clock::STEP_S {
            let source = "host".to_owned();
            site.inbox.event(EventKind::Clock { source, step_s }.at(site.clock.now()));
        }
    }
}

/// A panic on one link must not take the others with it.
fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
