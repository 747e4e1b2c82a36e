//! What a run leaves for the next to carry on with, however it ends.

mod saver;
mod spare;

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use saver::Saver;

use super::Options;
use crate::config::document::{ConfigError, Document};
use crate::config::edit;
use crate::config::profile::{DEFAULT, Profile};
use crate::record::{Action, Advice, Event, EventKind, SERVICE, Standing, revision};
use crate::signal::Timestamp;
use crate::store::{self, StoreError};

const FILE_NAME: &str = "resume.json";
const VERSION: u32 = 1;
/// The next run overwrites a file that it cannot read, so a copy is kept under this name.
const UNREADABLE_NAME: &str = "resume.unreadable.json";

/// `resume.json`
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Saved {
    version: u32,
    cell: String,
    simulated: bool,
    /// The revision of the profile that the run was started with.
    started_with: String,
    /// The same, of the one that the cell file named.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    cell_profile: Option<String>,
    /// The first release put the built-in default in force if nobody chose a profile.
    #[serde(default)]
    profile_was_chosen: bool,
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
    /// A stand-in, if none is chosen.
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
        let (cell, mut remarks) = (&options.cell, Vec::new());
        let found = if options.resumes { read(&options.data_dir)? } else { Ok(None) };
        let is_this_cell = |it: &Saved| it.cell == cell.name && it.simulated == cell.simulated;
        let last = match found {
            Ok(found) => found.filter(is_this_cell).unwrap_or_default(),
            Err(why) => {
                let path = options.data_dir.join(FILE_NAME);
                remarks.push(format!("NOTHING, as {} cannot be read ({why})", path.display()));
                if let Err(error) = std::fs::copy(&path, path.with_file_name(UNREADABLE_NAME)) {
                    tracing::warn!("no copy of {} is kept: {error}", path.display());
                }
                Saved { events: vec![hold_for_lost_state().at(now)], ..Saved::default() }
            }
        };
        let mut standing = Standing::default();
        last.events.iter().filter(|it| outlives_a_run(it)).for_each(|it| standing.note(it));
        standing.promote_waiting_profile();
        let mut events: Vec<Event> = standing.repeated_at(now).collect();

        let mut parse = |text: &str| {
            let parsed = Profile::parse(Document::new("the last run's profile", text));
            parsed.map_err(|it| remarks.push(format!("NOT the profile: {it}"))).ok().map(Arc::new)
        };
        let left = events.iter().find_map(|event| last.chosen_text(event)).and_then(&mut parse);
        let (profile, previous_profile) = match (left, last.overruling(options)) {
            (Some(left), None) => (Some(left), last.previous_profile.as_deref().and_then(parse)),
            (left, _) => {
                events.retain(|event| !is_profile(event));
                let named = options.profile.as_ref().or(options.cell_profile.as_ref());
                (named.cloned().map(Arc::new), left)
            }
        };
        remarks.extend(events.iter().map(Event::as_state));
        remarks.extend((last.holes > 0).then(|| format!("hole numbers from {}", last.holes + 1)));
        let saved = Saved {
            version: VERSION,
            cell: cell.name.clone(),
            simulated: cell.simulated,
            started_with: (options.profile.as_ref().or(profile.as_deref()))
                .map_or_else(String::new, revision_of),
            cell_profile: options.cell_profile.as_ref().map(revision_of),
            profile_was_chosen: true,
            holes: last.holes,
            ..Saved::default()
        };
        let refused = |error: ConfigError| StoreError::Refused(error.to_string());
        let profile = profile.map_or_else(stand_in, Ok).map_err(refused)?;
        Ok(Self { profile, previous_profile, events, saved, remarks })
    }

    pub fn resumes_profile(&self) -> bool {
        self.events.iter().any(is_profile)
    }
}

impl Saved {
    /// The profile that wins over the one that was left in force: it is newly named, or edited.
    fn overruling<'a>(&self, options: &'a Options) -> Option<&'a Profile> {
        match &options.profile {
            Some(given) => Some(given).filter(|it| revision_of(it) != self.started_with),
            None => (options.cell_profile.as_ref())
                .filter(|it| Some(revision_of(it)) != self.cell_profile),
        }
    }

    fn chosen_text<'a>(&self, event: &'a Event) -> Option<&'a str> {
        let EventKind::Profile { name, text, user, stand_in: false, .. } = &event.kind else {
            return None;
        };
        (self.profile_was_chosen || name != DEFAULT || user != SERVICE).then_some(text)
    }
}

fn is_profile(event: &Event) -> bool {
    matches!(event.kind, EventKind::Profile { .. })
}

fn revision_of(profile: &Profile) -> String {
    revision(&profile.document.text)
}

/// It lets the monitor find holes, and holds them to nothing but the resin's limit.
fn stand_in() -> Result<Arc<Profile>, ConfigError> {
    let default = Profile::built_in(DEFAULT)?.document.text;
    let text = edit::set(&default, "name", toml_edit::Value::from("none"))?;
    Ok(Arc::new(Profile::parse(Document::new("the stand-in", &text))?.standing_in()))
}

/// The file may have held a hold, and nobody can tell.
fn hold_for_lost_state() -> EventKind {
    let reason = format!(
        "{FILE_NAME} was unreadable; check the last hole, the profile, the part and the tool"
    );
    EventKind::Advice(Advice {
        action: Action::Hold,
        hold: true,
        reason,
        hole: 0,
        ..Advice::default()
    })
}

/// The inner error is a file that cannot be read, which is no reason to leave the cell unwatched
/// and its oil off.
fn read(data_dir: &Path) -> store::Result<Result<Option<Saved>, String>> {
    let path = data_dir.join(FILE_NAME);
    let bytes = match std::fs::read(&path) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(Ok(None)),
        found => spare::read(data_dir).map_or(found, Ok).map_err(|error| error.to_string()),
    };
    let parsed = bytes.and_then(|bytes| {
        serde_json::from_slice::<serde_json::Value>(&bytes).map_err(|it| it.to_string())
    });
    let version = parsed.as_ref().ok().and_then(|json| json["version"].as_u64());
    if let Some(found) = version.filter(|found| *found > VERSION.into()) {
        return Err(StoreError::Newer { path, found: found as u32 });
    }
    let convert = |json| serde_json::from_value(json).map_err(|it| it.to_string());
    Ok(parsed.and_then(convert).map(Some))
}
