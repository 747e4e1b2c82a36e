//! The profile being worked on, which goes with the technician from page to page.

use std::sync::Arc;

use ratatui::text::Line;

use crate::config::document::{ConfigError, Document};
use crate::config::profile::Profile;
use crate::signal::Role;

pub const NO_PROFILE: &str = "No profile is chosen. On the Profile page, o opens one";

#[derive(Default)]
pub struct Draft {
    /// `None` until something is changed.
    pub profile: Option<Arc<Profile>>,
    /// Whether it exists nowhere else.
    pub unsaved: bool,
    /// Its settings that stand in for the holes' own even where their profile had them too.
    pub tried: Vec<Role>,
    /// What the last calibration or search found.
    pub finding: Vec<Line<'static>>,
}

/// `profile` with other text, if that text is a sound profile.
pub fn rewritten(profile: &Profile, text: &str) -> Result<Arc<Profile>, ConfigError> {
    Profile::parse(Document::new(&profile.name, text)).map(Arc::new)
}
