//! A serial port or TCP connection, and the devices that take turns on it.

mod advice;
mod exchange;
mod modbus;
mod talker;
mod wire;

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use tokio::sync::{mpsc, oneshot};
use tokio::time::{Instant, sleep_until};

use super::station::Site;
use super::{Write, WriteReport, lock};
use crate::config::cell::{Device, Transport};
use crate::link::codec::command::Encoded;
use talker::Talker;
use wire::{Lost, Wire};

const RETRY: Duration = Duration::from_millis(500);
/// After this long without a byte, a connection may be half open or a device may have restarted.
const QUIET: Duration = Duration::from_secs(5);

/// The handle of a bus's thread. A port's calls can block, so it shares that with nothing.
pub struct Bus {
    transport: Transport,
    jobs: mpsc::Sender<Job>,
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

struct Job {
    device: String,
    write: Write,
    command: Encoded,
}

impl Bus {
    pub fn start_all(site: &Arc<Site>) -> Vec<Self> {
        let mut groups: Vec<(Transport, Vec<Talker>)> = Vec::new();
        for station in site.stations() {
            let transport = lock(&station).device.transport.clone();
            let talker = || Talker::new(station, site.clone());
            match groups.iter_mut().find(|(shared, _)| *shared == transport) {
                Some((_, talkers)) => talkers.push(talker()),
                None if matches!(transport, Transport::Serial(_) | Transport::Tcp { .. }) => {
                    groups.push((transport, vec![talker()]))
                }
                None => {}
            }
        }
        groups
            .into_iter()
            .map(|(transport, talkers)| Self::start(site, transport, talkers))
            .collect()
    }

    fn start(site: &Arc<Site>, transport: Transport, talkers: Vec<Talker>) -> Self {
        let (jobs, waiting) = mpsc::channel(8);
        let (stop, stopped) = oneshot::channel();
        let mut master = Master {
            site: site.clone(),
            transport: transport.clone(),
            talkers,
            jobs: waiting,
            wire: None,
        };
        let thread = std::thread::spawn(move || {
            match tokio::runtime::Builder::new_current_thread().enable_all().build() {
                Ok(runtime) => {
                    runtime.block_on(master.run_until(stopped));
                    // A name lookup may still hang.
                    runtime.shutdown_background();
                }
                Err(error) => master.lose(&Lost(format!("cannot serve the link: {error}"))),
            }
        });
        Self { transport, jobs, running: Some((stop, thread)) }
    }

    pub fn carries(&self, device: &Device) -> bool {
        self.transport == device.transport
    }

    /// The write goes out after the exchange in progress, unless it has expired by then.
    pub fn submit(&self, device: &Device, write: Write, command: Encoded) -> Result<(), String> {
        let job = Job { device: device.name.clone(), write, command };
        self.jobs
            .try_send(job)
            .map_err(|_| format!("{} is busy with earlier commands", self.transport))
    }
}

impl Drop for Bus {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            drop(thread.join());
        }
    }
}

struct Master {
    site: Arc<Site>,
    transport: Transport,
    talkers: Vec<Talker>,
    jobs: mpsc::Receiver<Job>,
    wire: Option<Wire>,
}

impl Master {
    async fn run_until(&mut self, stopped: oneshot::Receiver<()>) {
        tokio::select! {
            () = self.run() => {}
            _ = stopped => {}
        }
        if let Some(wire) = &mut self.wire {
            for talker in &mut self.talkers {
                drop(talker.take_leave(wire).await);
            }
        }
    }

    async fn run(&mut self) {
        loop {
            let outcome = self.converse().await;
            self.wire = None;
            if let Err(lost) = outcome {
                self.lose(&lost);
                tokio::time::sleep(RETRY).await;
            }
        }
    }

    fn lose(&mut self, Lost(why): &Lost) {
        for talker in &self.talkers {
            lock(&talker.station).health.lose(why, self.site.clock.now());
        }
        self.refuse_jobs();
    }

    fn refuse_jobs(&mut self) {
        while let Ok(job) = self.jobs.try_recv() {
            self.site.report(job.write.id, WriteReport::NotSent("the link was lost".to_owned()));
        }
    }

    /// Returns without error when a quiet connection should be made afresh.
    async fn converse(&mut self) -> Result<(), Lost> {
        let opened = Wire::open(&self.transport).await?;
        self.refuse_jobs();
        let wire = self.wire.insert(opened);
        for talker in &mut self.talkers {
            talker.greet(wire).await?;
        }
        let patience = self.talkers.iter().map(Talker::patience).fold(QUIET, Duration::max);
        // Bytes that nobody asked for most likely come from whoever spoke last.
        let (mut speaker, mut notices) = (0, self.site.notice.subscribe());
        loop {
            let due =
                self.talkers.iter().enumerate().filter_map(|(index, it)| Some((it.due()?, index)));
            let (when, next) = due.min().unwrap_or((Instant::now() + patience, speaker));
            tokio::select! {
                biased;
                Some(job) = self.jobs.recv() => {
                    speaker = self.talkers.iter().position(|it| it.is(&job.device)).unwrap_or(speaker);
                    self.talkers[speaker].write(wire, job.write, job.command).await?;
                }
                Ok(()) = notices.changed() => {
                    for talker in &mut self.talkers {
                        talker.advise(wire).await?;
                    }
                }
                () = sleep_until(when) => {
                    speaker = next;
                    self.talkers[speaker].poll(wire).await?;
                }
                bytes = wire.read() => self.talkers[speaker].overhear(&bytes?),
            }
            if wire.has_been_quiet_for(patience) {
                if let Transport::Tcp { .. } = self.transport {
                    return Ok(());
                }
                for talker in &mut self.talkers {
                    talker.greet(wire).await?;
                }
            }
        }
    }
}
