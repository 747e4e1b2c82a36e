//! Records a live session on a thread of its own, so that a slow disk never holds up an alarm.

use std::sync::mpsc::{self, Receiver, Sender, SyncSender, TrySendError};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::files::free_mib;
use super::folder::SessionFolder;
use super::keeper::Keeper;
use super::spare::SPARE_MIB;
use super::writer::Writer;
use super::{AtPath, Chunk, Library, RECORDING, Result, lock};
use crate::record::{Batch, DiskState, Event, EventKind, SessionInfo};
use crate::signal::Timestamp;

/// With the time to write and sync it, a chunk must stay within the second a crash may cost.
const CHUNK_S: f64 = 0.4;
const CHUNK_SAMPLES: usize = 1 << 20;
const QUEUED_CHUNKS: usize = 32;
/// Hole summaries, commands and the like wait in memory while not even they can be written.
const HELD_EVENTS: usize = 20_000;
/// After a write has failed. Each attempt begins a segment.
const RETRY_AFTER: Duration = Duration::from_secs(2);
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
    /// Holes that are only in memory.
    pub unsaved_holes: usize,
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

    /// Turns the samples that are owed into a gap.
    fn count_loss(&mut self, cause: &str) {
        let lost = Some(std::mem::take(&mut self.samples)).filter(|samples| *samples > 0);
        let (source, cause) = (RECORDING.to_owned(), cause.to_owned());
        let gap =
            lost.and(self.until).map(|at| EventKind::Gap { source, cause, samples: lost }.at(at));
        self.events.extend(gap);
    }

    fn repay(&mut self, chunk: &mut Chunk, cause: &str) {
        self.count_loss(cause);
        let Self { events, until, .. } = std::mem::take(self);
        if chunk.batches.is_empty() {
            chunk.batches.extend(until.map(Batch::at));
        }
        if let Some(first) = chunk.batches.first_mut() {
            first.events.splice(..0, events);
        }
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
    SessionFolder(staged.path().to_owned()).write_label(&library.label_for(info)?)?;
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
        keep_spare_ready(&writer, free_mib);
        let health = Arc::new(Mutex::new(Health {
            disk: policy.state(DiskState::Ok, free_mib),
            free_mib,
            dropped: 0,
            unsaved_holes: 0,
        }));
        let scribe = Scribe::new(writer, Keeper::start(library)?, policy, Arc::clone(&health));
        let thread = std::thread::Builder::new()
            .name("recorder".to_owned())
            .spawn(move || scribe.write_all(&chunks))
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
        let ends_hole = batch.events.iter().any(|event| event.kind.as_hole().is_some());
        self.chunk.batches.push(batch);
        if ends_hole || age_s >= CHUNK_S || self.chunk_samples >= CHUNK_SAMPLES {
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
            lock(&self.health).disk = DiskState::Full;
        }
    }

    fn take_chunk(&mut self) -> Chunk {
        let mut chunk = std::mem::take(&mut self.chunk);
        self.chunk_samples = 0;
        self.debt.repay(&mut chunk, "the disk was too slow");
        chunk
    }

    /// Returns once everything is on the disk that can be.
    pub fn finish(mut self) -> Health {
        let chunk = self.take_chunk();
        let _ = self.queue.send(Work::Write(chunk, None));
        drop(self.queue);
        let _ = self.thread.join();
        *lock(&self.health)
    }
}

/// The recorder's thread.
struct Scribe {
    writer: Writer,
    keeper: Keeper,
    policy: DiskPolicy,
    health: Arc<Mutex<Health>>,
    debt: Debt,
    disk: DiskState,
    failed: Option<Instant>,
}

impl Scribe {
    fn new(writer: Writer, keeper: Keeper, policy: DiskPolicy, health: Arc<Mutex<Health>>) -> Self {
        Self {
            writer,
            keeper,
            policy,
            health,
            debt: Debt::default(),
            disk: DiskState::Ok,
            failed: None,
        }
    }

    fn write_all(mut self, chunks: &Receiver<Work>) {
        for work in chunks {
            match work {
                Work::Write(chunk, judge) => {
                    let unfinished_holes = judge.map_or_else(Vec::new, |judge| judge());
                    self.write(Chunk { unfinished_holes, ..chunk });
                }
                Work::MoveTo(next, _moving) => {
                    self.close();
                    self.writer = next;
                    self.keeper.call();
                }
            }
        }
        self.close();
        // Its claim goes with it, and only then is the session over.
        drop(self.writer);
        self.keeper.finish();
    }

    fn write(&mut self, mut chunk: Chunk) {
        let free_mib = free_mib(&self.writer.folder.0);
        keep_spare_ready(&self.writer, free_mib);
        let is_resting = self.failed.is_some_and(|failed| failed.elapsed() < RETRY_AFTER);
        self.disk =
            if is_resting { DiskState::Full } else { self.policy.state(self.disk, free_mib) };
        if self.disk != DiskState::Full {
            self.debt.repay(&mut chunk, DISK_FAULT);
            if let Err(error) = self.writer.write(&chunk).and_then(|()| self.writer.sync()) {
                tracing::error!("cannot record: {error}");
                self.writer.abandon_segment();
                (self.disk, self.failed) = (DiskState::Full, Some(Instant::now()));
            } else {
                self.keeper.note(&chunk);
            }
        }
        if self.disk == DiskState::Full {
            let unfinished_holes = std::mem::take(&mut chunk.unfinished_holes);
            self.debt.incur(chunk, &self.health);
            self.save_events(unfinished_holes);
        }
        let mut health = lock(&self.health);
        (health.disk, health.free_mib) = (self.disk, free_mib);
        health.unsaved_holes = self.debt.events.iter().filter_map(|it| it.kind.as_hole()).count();
    }

    fn save_events(&mut self, unfinished_holes: Vec<Event>) {
        let Some(at) = self.debt.until else { return };
        let batch = Batch { events: std::mem::take(&mut self.debt.events), ..Batch::at(at) };
        let mut chunk = Chunk { unfinished_holes, ..Chunk::of(batch) };
        if self.writer.write_to_spare(&chunk).is_err() {
            // The next attempt is in fresh room, if the disk has any.
            self.writer.seal().ok();
            self.debt.events = chunk.batches.remove(0).events;
        }
    }

    fn close(&mut self) {
        self.debt.count_loss(DISK_FAULT);
        self.save_events(Vec::new());
        // Readers make up for an index that is missing.
        if let Err(error) = self.writer.seal() {
            tracing::warn!("cannot index the recording: {error}");
        }
    }
}

fn keep_spare_ready(writer: &Writer, free_mib: u64) {
    if free_mib > SPARE_MIB {
        // Whoever needs the room and lacks it says so.
        writer.keep_spare_ready().ok();
    }
}
