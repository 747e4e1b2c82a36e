//! Writes what the next run resumes, on a thread of its own: a slow disk never holds up a command.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender};

use tokio::sync::oneshot;

use super::spare::Spare;
use super::{FILE_NAME, Saved};
use crate::store;

/// Like the sessions, it is closed to other users.
pub const MODE: u32 = 0o640;

enum Work {
    Write(Saved),
    Tell(oneshot::Sender<Result<(), String>>),
}

#[derive(Clone)]
pub struct Saver(Sender<Work>);

impl Saver {
    pub fn start(data_dir: &Path) -> Self {
        let (data_dir, (queue, work)) = (data_dir.to_owned(), mpsc::channel());
        std::thread::spawn(move || write_all(&data_dir, &work));
        Self(queue)
    }

    pub fn save(&self, saved: Saved) {
        let _ = self.0.send(Work::Write(saved));
    }

    /// Until what was saved so far is on the disk, or has failed to get there.
    pub async fn written(&self) -> Result<(), String> {
        let (telling, told) = oneshot::channel();
        let _ = self.0.send(Work::Tell(telling));
        told.await.unwrap_or_else(|_| Err("its thread has ended".to_owned()))
    }
}

fn write_all(data_dir: &Path, work: &Receiver<Work>) {
    let mut file = StateFile { path: data_dir.join(FILE_NAME), spare: Spare::new(data_dir) };
    let mut outcome = Ok(());
    while let Ok(first) = work.recv() {
        let (mut newest, mut waiting) = (None, Vec::new());
        for work in std::iter::once(first).chain(work.try_iter()) {
            match work {
                Work::Write(saved) => newest = Some(saved),
                Work::Tell(telling) => waiting.push(telling),
            }
        }
        if let Some(saved) = newest {
            outcome = (file.write(&saved)).inspect_err(|error| {
                tracing::error!("a restart would resume an older state: {error}")
            });
        }
        waiting.into_iter().for_each(|telling| drop(telling.send(outcome.clone())));
    }
}

struct StateFile {
    path: PathBuf,
    spare: Spare,
}

impl StateFile {
    fn write(&mut self, saved: &Saved) -> Result<(), String> {
        match store::write_json_with_mode(&self.path, saved, MODE) {
            Ok(()) => {
                self.spare.clear().map_err(|error| format!("its spare is not cleared: {error}"))
            }
            // The spare counts only beside the file, so that deleting that starts afresh.
            Err(error) if !self.path.exists() => Err(error.to_string()),
            Err(error) => (serde_json::to_vec(saved).map_err(Into::into))
                .and_then(|json| self.spare.write(&json))
                .map_err(|_| error.to_string()),
        }
    }
}
