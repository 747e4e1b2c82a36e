//! Runs the monitor over batches from a file, and stores both as a session.

use std::path::PathBuf;
use std::sync::Arc;

use super::numbering::Numbering;
use crate::config::profile::Profile;
use crate::monitor::{self, Monitor};
use crate::pipe::pipe;
use crate::record::{Batch, EventKind, SessionInfo, Timing};
use crate::signal::Timestamp;
use crate::store::{Archive, CHECKPOINT_EVERY_S, Chunk, Import, Library, Session, StoreError};

const CHUNK_S: f64 = 2.0;
const CHUNK_NUMBERS: usize = 1 << 18;
/// For the thread that packs and stores them, which now and then waits for the disk.
const WAITING_CHUNKS: usize = 12;

#[derive(Debug, Clone)]
pub enum Destination {
    /// A data folder.
    Store(PathBuf),
    /// A temporary store that goes with the session's last reader.
    Scratch,
}

/// Judges batches, and gathers them into chunks.
struct Ingest {
    monitor: Monitor,
    /// A recording of ours brings its holes and alarms, which are records and so are kept.
    keeps_findings: bool,
    numbering: Numbering,
    chunk: Chunk,
    checkpointed: Option<Timestamp>,
}

/// A session that is written, and appears only once it is given its description.
pub struct Staged {
    library: Library,
    import: Import,
}

impl Staged {
    /// Of `info`, only what describes the source is used.
    pub fn keep(self, info: SessionInfo) -> Result<Session, StoreError> {
        Archive::new(self.library).open(&self.import.finish(info)?)
    }
}

/// `profile` is in force unless the first batch names its own. Holes and alarms are found anew,
/// unless it `keeps_findings`.
pub fn ingest<E: From<StoreError>>(
    destination: Destination,
    batches: impl IntoIterator<Item = Result<Batch, E>>,
    profile: &Profile,
    keeps_findings: bool,
) -> Result<Staged, E> {
    let library = match destination {
        Destination::Store(data_dir) => Library::open(&data_dir)?,
        Destination::Scratch => Library::scratch()?,
    };
    let (mut import, mut batches) = (Import::begin(&library)?, batches.into_iter());
    let mut ingest = Some(Ingest::new(profile, keeps_findings));
    let chunks = std::iter::from_fn(|| {
        let open = ingest.as_mut()?;
        let full = batches.find_map(|batch| batch.map(|batch| open.push(batch)).transpose());
        full.or_else(|| ingest.take().map(Ingest::finish).map(Ok))
    });
    pipe(chunks, WAITING_CHUNKS, |chunk| import.write(chunk))?;
    Ok(Staged { library, import })
}

impl Ingest {
    fn new(profile: &Profile, keeps_findings: bool) -> Self {
        Self {
            monitor: Monitor::new(Arc::new(profile.clone())),
            keeps_findings,
            numbering: Numbering::default(),
            chunk: Chunk::default(),
            checkpointed: None,
        }
    }

    /// Gives the chunk that `batch` no longer goes into.
    fn push(&mut self, mut batch: Batch) -> Option<Chunk> {
        let names_profile =
            |kind: &EventKind| matches!(kind, EventKind::Profile { timing: Timing::Now, .. });
        if self.checkpointed.is_none()
            && !batch.events.iter().any(|event| names_profile(&event.kind))
        {
            let applied = monitor::applied(self.monitor.profile(), Timing::Now, "import");
            batch.events.insert(0, applied.at(batch.span().start));
        }
        let since_s = batch.at - *self.checkpointed.get_or_insert(batch.at);
        let checkpoint_is_due = self.monitor.is_checkpoint_due(since_s / CHECKPOINT_EVERY_S);
        let is_full =
            self.chunk.batches.first().is_some_and(|first| batch.at - first.at >= CHUNK_S)
                || self.chunk.sample_count() + self.chunk.pixel_count() >= CHUNK_NUMBERS;
        let full = (checkpoint_is_due || is_full).then(|| std::mem::take(&mut self.chunk));
        if checkpoint_is_due {
            let state = self.monitor.checkpoint();
            let state =
                state.inspect_err(|error| tracing::error!("no checkpoint is stored: {error}"));
            (self.chunk.checkpoint, self.checkpointed) = (state.ok(), Some(batch.at));
        }
        let findings = self.monitor.step(&batch).events;
        if !self.keeps_findings {
            batch.events.retain(|event| !event.kind.is_finding());
            batch.events.extend(findings);
        } else {
            self.numbering.follow(&batch, &mut self.monitor);
        }
        self.chunk.batches.push(batch);
        full
    }

    fn finish(mut self) -> Chunk {
        if let Some(last) = self.chunk.batches.last_mut().filter(|_| !self.keeps_findings) {
            last.events.extend(self.monitor.finish().events);
        }
        self.chunk
    }
}
