//! Enters a live session in the journal as it grows, on a thread of its own.

use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::thread::JoinHandle;
use std::time::Duration;

use super::journal::Anchor;
use super::{AtPath, Chunk, Library, Result};
use crate::record::EventKind;

/// An import adds to the journal without a word to the service.
const LOOK_EVERY: Duration = Duration::from_secs(1);

pub struct Keeper {
    call: SyncSender<()>,
    thread: JoinHandle<()>,
}

impl Keeper {
    pub fn start(library: &Library) -> Result<Self> {
        let ((call, calls), own) = (mpsc::sync_channel(1), library.clone());
        let keep = move || {
            let mut is_owed = true;
            loop {
                if is_owed && let Err(error) = own.update_journal() {
                    tracing::error!("the journal is behind the recording: {error}");
                }
                Anchor::read(&own.store.0).into_iter().for_each(|it| own.note_head(it.head));
                match calls.recv_timeout(LOOK_EVERY) {
                    Err(RecvTimeoutError::Disconnected) => break,
                    called => is_owed = called.is_ok(),
                }
            }
        };
        let thread = std::thread::Builder::new().name("journal".to_owned()).spawn(keep);
        Ok(Self { call, thread: thread.at(&library.store.0)? })
    }

    /// To be called once the chunk is on the disk.
    pub fn note(&self, chunk: &Chunk) {
        use EventKind::{Disk, Hole, Link, Profile, Service};
        let mut events = chunk.batches.iter().flat_map(|batch| &batch.events);
        if events.any(|it| {
            matches!(it.kind, Hole(_) | Profile { .. } | Link { .. } | Disk { .. } | Service { .. })
        }) {
            self.call();
        }
    }

    pub fn call(&self) {
        // One call that waits is as good as many.
        let _ = self.call.try_send(());
    }

    /// Returns once all is entered that can be.
    pub fn finish(self) {
        self.call();
        drop(self.call);
        let _ = self.thread.join();
    }
}
