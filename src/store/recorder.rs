//! Records a live session on a thread of its own, so that a slow disk never holds up an alarm.

use std::path::Path;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender, TrySendError};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use super::folder::{Label, SessionFolder};
use super::writer::Writer;
use super::{AtPath, Chunk, Library, RECORDING, Result, lock};
use crate::record::{Batch, DiskState, Event, EventKind, SessionInfo};
use crate::signal::Timestamp;

/// With the time to write and sync it, a chunk must stay within the second a crash may cost.
const CHUNK_S: f64 = 0.4;
const CHUNK_SAMPLES: usize = 1 << 20;
const QUEUED_CHUNKS: usize = 32;
/// Hole summaries, commands and the like wait in memory while samples cannot be written.
const HELD_EVENTS: usize = 20_000;
/// At the end of a session they are written into the reserve, if this much of it is left.
const ROOM_FOR_EVENTS_MIB: u64 = 8;
const DISK_FAULT: &str = "the disk was full or failed";

#[derive(Debug, Clone, Copy)]
pub struct DiskPolicy {
    /// Recording stops with this much free, because sled cannot be trusted on a full disk. The
    /// alarm comes at four times as much, and recording resumes at one and a quarter.
    pub reserve_mib: u64,
}

impl Default for DiskPolicy {
    fn default() -> Self {
        Self { reserve_mib: 256 }
    }
}

impl DiskPolicy {
    fn state(self, before: DiskState, free_mib: u64) -> DiskState {
        let margin = if before == DiskState::Full { self.reserve_mib.div_ceil(4) } else { 0 };
        match free_mib {
            free if free < self.reserve_mib.saturating_add(margin) => DiskState::Full,
            free if free < self.reserve_mib.saturating_mul(4) => DiskState::Low,
            _ => DiskState::Ok,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Health {
    pub disk: DiskState,
    pub free_mib: u64,
    pub dropped: u64,
}

/// What is owed to the recording for chunks that could not be written.
#[derive(Default)]
struct Debt {
    events: Vec<Event>,
    samples: u64,
    until: Option<Timestamp>,
}

impl Debt {
    fn incur(&mut self, chunk: Chunk, health: &Mutex<Health>) {
        let samples = chunk.sample_count() as u64;
        lock(health).dropped += samples;
        self.samples += samples;
        self.until = self.until.max(chunk.batches.last().map(|batch| batch.at));
        let room = HELD_EVENTS.saturating_sub(self.events.len());
        self.events.extend(chunk.batches.into_iter().flat_map(|batch| batch.events).take(room));
    }

    fn repay(&mut self, chunk: &mut Chunk, cause: &str) {
        let Self { mut events, samples, until } = std::mem::take(self);
        if chunk.batches.is_empty() {
            chunk.batches.extend(until.map(Batch::at));
        }
        let Some(first) = chunk.batches.first_mut() else { return };
        if samples > 0 {
            let (source, cause) = (RECORDING.to_owned(), cause.to_owned());
            events.push(EventKind::Gap { source, cause, samples: Some(samples) }.at(first.at));
        }
        first.events.splice(..0, events);
    }
}

/// Judges the hole being drilled. That takes a millisecond, so the recorder's thread does it.
pub type UnfinishedHoles = Box<dyn FnOnce() -> Vec<Event> + Send>;

enum Work {
    Write(Chunk, Option<UnfinishedHoles>),
    /// Closes the session and goes on in this one. The sender is dropped once that is done.
    MoveTo(Writer, Sender<()>),
}

fn new_session(library: &Library, info: SessionInfo) -> Result<Writer> {
    let (staged, claim) = library.store.stage()?;
    SessionFolder(staged.path().to_owned()).write_label(&Label::new(info))?;
    Ok(Writer::new(library.store.admit(staged)?, claim, Arc::clone(&library.open)))
}

pub struct Recorder {
    id: String,
    chunk: Chunk,
    chunk_samples: usize,
    debt: Debt,
    health: Arc<Mutex<Health>>,
    queue: SyncSender<Work>,
    thread: JoinHandle<()>,
}

impl Recorder {
    pub fn start(library: &Library, info: SessionInfo, policy: DiskPolicy) -> Result<Self> {
        let writer = new_session(library, info)?;
        let id = writer.folder.id();
        let (queue, chunks) = mpsc::sync_channel(QUEUED_CHUNKS);
        let free_mib = free_mib(&writer.folder.0);
        let health = Arc::new(Mutex::new(Health {
            disk: policy.state(DiskState::Ok, free_mib),
            free_mib,
            dropped: 0,
        }));
        let shared = Arc::clone(&health);
        let thread = std::thread::Builder::new()
            .name("recorder".to_owned())
            .spawn(move || write_all(writer, &chunks, policy, &shared))
            .at(&library.store.0)?;
        Ok(Self {
            id,
            chunk: Chunk::default(),
            chunk_samples: 0,
            debt: Debt::default(),
            health,
            queue,
            thread,
        })
    }

    /// Returns once the session so far is on the disk. On failure that session goes on.
    pub fn begin_next(&mut self, library: &Library, info: SessionInfo) -> Result<()> {
        let (writer, last) = (new_session(library, info)?, self.take_chunk());
        self.id = writer.folder.id();
        let (moving, moved) = mpsc::channel();
        let _ = self.queue.send(Work::Write(last, None));
        let _ = self.queue.send(Work::MoveTo(writer, moving));
        let _ = moved.recv();
        Ok(())
    }

    pub fn session_id(&self) -> &str {
        &self.id
    }

    pub fn health(&self) -> Health {
        *lock(&self.health)
    }

    /// `unfinished_holes` is asked when a chunk closes, since any may turn out to be the last.
    pub fn push(
        &mut self,
        batch: Batch,
        unfinished_holes: impl FnOnce() -> Option<UnfinishedHoles>,
    ) {
        let age_s = self.chunk.batches.first().map_or(0.0, |first| batch.at - first.at);
        self.chunk_samples += batch.sample_count();
        self.chunk.batches.push(batch);
        if age_s >= CHUNK_S || self.chunk_samples >= CHUNK_SAMPLES {
            self.hand_over(unfinished_holes());
        }
    }

    /// Stores the monitor's state as it is before the next batch.
    pub fn checkpoint(&mut self, state: Vec<u8>, unfinished_holes: Option<UnfinishedHoles>) {
        self.hand_over(unfinished_holes);
        self.chunk.checkpoint = Some(state);
    }

    fn hand_over(&mut self, unfinished_holes: Option<UnfinishedHoles>) {
        if self.chunk.batches.is_empty() {
            return;
        }
        let work = Work::Write(self.take_chunk(), unfinished_holes);
        if let Err(
            TrySendError::Full(Work::Write(chunk, _))
            | TrySendError::Disconnected(Work::Write(chunk, _)),
        ) = self.queue.try_send(work)
        {
            self.debt.incur(chunk, &self.health);
        }
    }

    fn take_chunk(&mut self) -> Chunk {
        let mut chunk = std::mem::take(&mut self.chunk);
        self.chunk_samples = 0;
        self.debt.repay(&mut chunk, "the disk was too slow");
        chunk
    }

    /// Returns once everything is on the disk.
    pub fn finish(mut self) -> Health {
        let chunk = self.take_chunk();
        let _ = self.queue.send(Work::Write(chunk, None));
        drop(self.queue);
        let _ = self.thread.join();
        *lock(&self.health)
    }
}

fn write_all(
    mut writer: Writer,
    chunks: &Receiver<Work>,
    policy: DiskPolicy,
    health: &Mutex<Health>,
) {
    let mut debt = Debt::default();
    let mut disk = DiskState::Ok;
    for work in chunks {
        let mut chunk = match work {
            Work::Write(chunk, judge) => {
                Chunk { unfinished_holes: judge.map_or_else(Vec::new, |judge| judge()), ..chunk }
            }
            Work::MoveTo(next, _moving) => {
                close(std::mem::replace(&mut writer, next), &mut debt);
                continue;
            }
        };
        let free_mib = free_mib(&writer.folder.0);
        disk = policy.state(disk, free_mib);
        let written = if disk == DiskState::Full {
            writer.seal()
        } else {
            debt.repay(&mut chunk, DISK_FAULT);
            writer.write(&chunk).and_then(|()| writer.sync())
        };
        if let Err(error) = written {
            tracing::error!("cannot record: {error}");
            writer.abandon_segment();
            disk = DiskState::Full;
        }
        if disk == DiskState::Full {
            debt.incur(chunk, health);
        }
        let mut health = lock(health);
        (health.disk, health.free_mib) = (disk, free_mib);
    }
    close(writer, &mut debt);
}

fn close(mut writer: Writer, debt: &mut Debt) {
    let mut last = Chunk::default();
    if free_mib(&writer.folder.0) >= ROOM_FOR_EVENTS_MIB {
        debt.repay(&mut last, DISK_FAULT);
    }
    if let Err(error) =
        writer.write(&last).and_then(|()| writer.sync()).and_then(|()| writer.seal())
    {
        writer.abandon_segment();
        tracing::error!("cannot close the recording: {error}");
    }
}

/// A folder that cannot be asked cannot be written either.
fn free_mib(dir: &Path) -> u64 {
    let free = |disk: nix::sys::statvfs::Statvfs| {
        disk.blocks_available() as f64 * disk.fragment_size() as f64
    };
    nix::sys::statvfs::statvfs(dir).map_or(0, |disk| free(disk) as u64 >> 20)
}
