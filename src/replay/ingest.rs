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

#[derive(Debug, Clone)]
pub enum Destination {
    /// A data folder.
    Store(PathBuf),
    /// A temporary store that goes with the session's last reader.
    Scratch,
}

/// Nothing is stored until [`Self::finish`].
struct Ingest {
    library: Library,
    import: Import,
    monitor: Monitor,
    /// A recording of ours brings its holes and alarms, which are records and so are kept.
    keeps_findings: bool,
    numbering: Numbering,
    chunk: Chunk,
    checkpointed: Option<Timestamp>,
}

/// `profile` is in force unless the first batch names its own. The batches' findings are kept if
/// `info` counts any holes, and recomputed otherwise.
pub fn ingest<E: From<StoreError>>(
    destination: Destination,
    info: SessionInfo,
    batches: impl IntoIterator<Item = Result<Batch, E>>,
    profile: &Profile,
) -> Result<Session, E> {
    let mut ingest = Ingest::begin(&destination, profile, info.holes > 0)?;
    pipe(batches, Batch::GROUP, |batch| ingest.push(std::mem::take(batch)))?;
    Ok(ingest.finish(info)?)
}

impl Ingest {
    fn begin(
        destination: &Destination,
        profile: &Profile,
        keeps_findings: bool,
    ) -> Result<Self, StoreError> {
        let library = match destination {
            Destination::Store(data_dir) => Library::open(data_dir)?,
            Destination::Scratch => Library::scratch()?,
        };
        Ok(Self {
            import: Import::begin(&library)?,
            library,
            monitor: Monitor::new(Arc::new(profile.clone())),
            keeps_findings,
            numbering: Numbering::default(),
            chunk: Chunk::default(),
            checkpointed: None,
        })
    }

    fn push(&mut self, mut batch: Batch) -> Result<(), StoreError> {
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
        if checkpoint_is_due || is_full {
            self.import.write(&std::mem::take(&mut self.chunk))?;
        }
        if checkpoint_is_due {
            (self.chunk.checkpoint, self.checkpointed) =
                (Some(self.monitor.checkpoint()), Some(batch.at));
        }
        let findings = self.monitor.step(&batch).events;
        if !self.keeps_findings {
            batch.events.retain(|event| !event.kind.is_finding());
            batch.events.extend(findings);
        } else {
            self.numbering.follow(&batch, &mut self.monitor);
        }
        self.chunk.batches.push(batch);
        Ok(())
    }

    /// Of `info`, only what describes the source is used.
    fn finish(mut self, info: SessionInfo) -> Result<Session, StoreError> {
        if let Some(last) = self.chunk.batches.last_mut().filter(|_| !self.keeps_findings) {
            last.events.extend(self.monitor.finish().events);
        }
        self.import.write(&self.chunk)?;
        Archive::new(self.library).open(&self.import.finish(info)?)
    }
}
