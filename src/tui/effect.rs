//! What a handler asks to have done.

use std::sync::Arc;

use super::dialog::Dialog;
use super::live::Permit;
use super::pages::Page;
use super::review::{self, Review};
use crate::config::profile::Profile;
use crate::service::protocol::Request;

/// An error is shown to the user as it is.
pub type Handled = Result<Vec<Effect>, Problem>;
pub type Problem = Box<dyn std::error::Error + Send + Sync>;
pub type Job = Box<dyn FnOnce() -> Handled + Send>;

pub enum Effect {
    Say(String),
    Open(Dialog),
    Show(Page),
    /// Runs on another thread; its effects follow when it is done.
    Start(Job),
    /// The only way to the service's devices, and a replay is never handed a [`Permit`].
    Send(Permit, Request),
    /// Replaces the draft with an edit of it.
    Draft(Arc<Profile>),
    /// Replaces the draft with a profile that is saved.
    Load(Arc<Profile>),
    Discard,
    /// The draft has been applied.
    Kept,
    Review(Box<Review>),
    InReview(review::Change),
    SessionsChanged,
    Quit,
}

impl Effect {
    pub fn job(work: impl FnOnce() -> Handled + Send + 'static) -> Self {
        Self::Start(Box::new(work))
    }

    pub fn say(text: impl Into<String>) -> Self {
        Self::Say(text.into())
    }

    pub fn alone(self) -> Handled {
        Ok(vec![self])
    }
}

pub fn nothing() -> Handled {
    Ok(Vec::new())
}
