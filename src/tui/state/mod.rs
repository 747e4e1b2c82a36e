//! What the dashboard knows, what the user can ask for, and what can come of that.

mod action;
mod adjust;
mod draft;
mod effect;
mod entry;
mod feed;
pub mod fields;
pub mod filter;
mod hole_list;
pub mod keys;
mod live;
mod pointer;
mod record;
mod review;
mod task;
mod transport;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

pub use action::{Action, Landmark};
pub use adjust::Adjust;
pub use draft::{Draft, NO_PROFILE, rewritten};
pub use effect::{Body, Dialog, Effect, Handled, Job, MenuItem, Problem, ProfileChange, nothing};
pub use entry::Entry;
pub use feed::Feed;
pub use hole_list::{HoleList, Verdicts};
pub use live::{Live, Permit};
pub use pointer::Targets;
pub use record::{Mark, NOT_STORED, Record};
pub use review::Review;
pub use task::{Derived, Jobs, Task};
pub use transport::PACES;

use crate::config::document::ConfigError;
use crate::config::profile::Profile;
use crate::service::protocol::{Request, ServiceStatus};
use crate::tui::drawing::Look;

// The pages that others send the user to.
pub const WATCH: &str = "Watch";
pub const PROFILE: &str = "Profile";
pub const SESSIONS: &str = "Sessions";

/// All that pages share. They read it, and only `update` changes it.
pub struct Dashboard {
    pub data_dir: PathBuf,
    pub look: Look,
    /// Kept up during a replay too, so that the cell's alarms are still seen and heard.
    pub live: Live,
    pub review: Option<Box<Review>>,
    /// The replay that was left for the live cell.
    pub parked: Option<Box<Review>>,
    pub draft: Draft,
    /// The holes to compare and to calibrate on, of any sessions.
    pub marks: Vec<Mark>,
    /// The name of the page that is shown.
    pub page: &'static str,
    pub dialog: Option<Dialog>,
    /// While the help is open, how far it is scrolled.
    pub help: Option<usize>,
    pub notice: Option<Notice>,
    /// Rises whenever the moment shown leaps, so that frozen charts let go.
    pub leaps: u64,
    /// Rises whenever the list of sessions may have changed.
    pub sessions_revision: u64,
    pub outbox: Outbox,
}

/// What the shell is to do next.
#[derive(Default)]
pub struct Outbox {
    pub requests: Vec<Request>,
    pub jobs: Vec<Job>,
    /// Chosen by name, and done as soon as its page is ready.
    pub action: Option<Action>,
    pub repaint: bool,
    pub quit: bool,
}

/// Stands in the hint line until the next key. Good news also goes by itself.
pub struct Notice {
    pub text: String,
    pub is_problem: bool,
    /// The first turn of the loop that saw it.
    pub since: Option<Instant>,
}

impl Dashboard {
    pub fn new(data_dir: &Path, look: Look, now: Instant) -> Result<Self, ConfigError> {
        Ok(Self {
            data_dir: data_dir.to_owned(),
            look,
            live: Live::new(now)?,
            review: None,
            parked: None,
            draft: Draft::default(),
            marks: Vec::new(),
            page: WATCH,
            dialog: None,
            help: None,
            notice: None,
            leaps: 0,
            sessions_revision: 0,
            outbox: Outbox::default(),
        })
    }

    pub fn is_live(&self) -> bool {
        self.review.is_none()
    }

    /// Of the replay, or else of the live cell.
    pub fn feed(&self) -> &Feed {
        self.review.as_ref().map_or(&self.live.feed, |review| &review.transport.feed)
    }

    /// `None` in a replay, and while the service is away.
    pub fn service(&self) -> Option<&ServiceStatus> {
        self.live.service.as_ref().filter(|_| self.is_live())
    }

    pub fn permit(&self) -> Result<Permit, Problem> {
        match self.review {
            Some(_) => Err("A replay cannot send a command; L goes to the live cell".into()),
            None => Ok(self.live.permit()?),
        }
    }

    /// Of the replay, or else of the session being recorded, once they have been read.
    pub fn holes(&self) -> Option<&HoleList> {
        self.review.as_ref().map_or(self.live.holes.as_ref(), |it| it.is_read.then_some(&it.holes))
    }

    pub fn holes_mut(&mut self) -> Option<&mut HoleList> {
        self.review.as_mut().map_or(self.live.holes.as_mut(), |review| Some(&mut review.holes))
    }

    /// The draft, which is the profile in force until something is changed.
    pub fn drafted(&self) -> &Arc<Profile> {
        self.draft.profile.as_ref().unwrap_or(&self.feed().profile)
    }
}
