//! What a run leaves for the next to carry on with, however it ends.

use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};

use serde::{Deserialize, Serialize};
use tokio::sync::oneshot;

use super::Options;
use crate::config::document::Document;
use crate::config::profile::Profile;
use crate::msgpack::{self, Surplus};
use crate::pipe;
use crate::record::{Event, EventKind, Standing, revision};
use crate::signal::Timestamp;
use crate::store::{self, StoreError};

const FILE_NAME: &str = "resume.json";
const VERSION: u32 = 1;
/// Like the sessions, it is closed to other users.
const MODE: u32 = 0o640;

/// Whether the profile that the run before left in force stays so.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Resuming {
    /// Nothing at all is taken over.
    Never,
    /// The user named a profile, which wins unless that run started with it too.
    UnlessProfileDiffers,
    Always,
}

/// `resume.json`
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Saved {
    version: u32,
    cell: String,
    simulated: bool,
    /// The revision of the profile that the run was started with.
    started_with: String,
    /// The hole being drilled counts, so that no number is given twice.
    pub holes: u32,
    /// The text that `profile revert` goes back to.
    pub previous_profile: Option<String>,
    /// Those for which [`outlives_a_run`] holds.
    pub events: Vec<Event>,
}

pub fn outlives_a_run(event: &Event) -> bool {
    use EventKind::{Advice, Hold, Part, Profile, Shelve, Tool};
    matches!(
        event.kind,
        Profile { .. } | Hold { .. } | Part { .. } | Tool { .. } | Shelve { .. } | Advice(_)
    )
}

/// How this run begins.
pub struct Beginning {
    pub profile: Arc<Profile>,
    pub previous_profile: Option<Arc<Profile>>,
    /// Marked as carried over. Without a profile if that is not resumed.
    pub events: Vec<Event>,
    pub saved: Saved,
    /// What was resumed, or why nothing was.
    pub remarks: Vec<String>,
}

impl Beginning {
    pub fn find(options: &Options, now: Timestamp) -> store::Result<Self> {
        let (cell, given) = (&options.cell, revision(&options.profile.document.text));
        let mut remarks = Vec::new();
        let found = match options.resuming {
            Resuming::Never => None,
            _ => read(&options.data_dir.join(FILE_NAME), &mut remarks)?,
        };
        let is_this_cell = |it: &Saved| it.cell == cell.name && it.simulated == cell.simulated;
        let last = found.filter(is_this_cell).unwrap_or_default();
        let mut standing = Standing::default();
        last.events.iter().filter(|it| outlives_a_run(it)).for_each(|it| standing.note(it));
        standing.promote_waiting_profile();
        let mut events: Vec<Event> = standing.repeated_at(now).collect();

        let left = events.iter().find_map(profile_text).and_then(|text| parse(text, &mut remarks));
        let is_overruled =
            options.resuming == Resuming::UnlessProfileDiffers && given != last.started_with;
        let (profile, previous_profile) = match left {
            Some(left) if !is_overruled => {
                (left, last.previous_profile.and_then(|text| parse(&text, &mut remarks)))
            }
            left => {
                events.retain(|event| profile_text(event).is_none());
                (Arc::new(options.profile.clone()), left)
            }
        };
        let started_with = match options.resuming {
            Resuming::Always => revision(&profile.document.text),
            _ => given,
        };
        remarks.extend(events.iter().map(Event::as_state));
        remarks.extend((last.holes > 0).then(|| format!("hole numbers from {}", last.holes + 1)));
        let saved = Saved {
            version: VERSION,
            cell: cell.name.clone(),
            simulated: cell.simulated,
            started_with,
            holes: last.holes,
            ..Saved::default()
        };
        Ok(Self { profile, previous_profile, events, saved, remarks })
    }

    pub fn resumes_profile(&self) -> bool {
        self.events.iter().any(|event| profile_text(event).is_some())
    }
}

fn profile_text(event: &Event) -> Option<&str> {
    if let EventKind::Profile { text, .. } = &event.kind { Some(text) } else { None }
}

fn parse(text: &str, remarks: &mut Vec<String>) -> Option<Arc<Profile>> {
    let parsed = Profile::parse(Document::new("the last run's profile", text));
    parsed.map_err(|error| remarks.push(format!("NOT the profile: {error}"))).ok().map(Arc::new)
}

/// A file that cannot be read is no reason to leave the cell unwatched and its oil off.
fn read(path: &Path, remarks: &mut Vec<String>) -> store::Result<Option<Saved>> {
    let parsed = match std::fs::read(path) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(None),
        Err(error) => Err(error.to_string()),
        Ok(bytes) => {
            serde_json::from_slice::<serde_json::Value>(&bytes).map_err(|it| it.to_string())
        }
    };
    let version = parsed.as_ref().ok().and_then(|json| json["version"].as_u64());
    if let Some(found) = version.filter(|found| *found > VERSION.into()) {
        return Err(StoreError::Newer { path: path.to_owned(), found: found as u32 });
    }
    let saved = parsed
        .and_then(|json| msgpack::convert(&json, Surplus::Refused).map_err(|it| it.to_string()));
    let remark = |why| {
        let path = path.display();
        format!("NOTHING, as {path} cannot be read ({why}); check the profile, part and tool")
    };
    Ok(saved.map_err(|why| remarks.push(remark(why))).ok())
}

enum Work {
    Write(Saved),
    /// The sender is dropped once all before it is written.
    Tell(oneshot::Sender<()>),
}

/// Writes on a thread of its own, so that a slow disk never holds up a command.
#[derive(Clone)]
pub struct Saver(Sender<Work>);

impl Saver {
    pub fn start(data_dir: &Path) -> Self {
        let (path, (queue, work)) = (data_dir.join(FILE_NAME), mpsc::channel());
        pipe::spawn(move || write_all(&path, &work));
        Self(queue)
    }

    pub fn save(&self, saved: Saved) {
        let _ = self.0.send(Work::Write(saved));
    }

    /// Until what was saved so far is on the disk, or has failed to get there.
    pub async fn written(&self) {
        let (telling, told) = oneshot::channel();
        let _ = self.0.send(Work::Tell(telling));
        let _ = told.await;
    }
}

fn write_all(path: &Path, work: &Receiver<Work>) {
    while let Ok(first) = work.recv() {
        let (mut newest, mut waiting) = (None, Vec::new());
        for work in std::iter::once(first).chain(work.try_iter()) {
            match work {
                Work::Write(saved) => newest = Some(saved),
                Work::Tell(telling) => waiting.push(telling),
            }
        }
        if let Some(Err(error)) = newest.map(|it| store::write_json_with_mode(path, &it, MODE)) {
            tracing::error!("a restart would resume an older state: {error}");
        }
    }
}
