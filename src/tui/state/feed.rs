//! What the monitor says, live and in replay alike.

use std::sync::Arc;

use crate::config::document::ConfigError;
use crate::config::profile::{self, Profile};
use crate::monitor::View;

/// A view, with its profile parsed.
#[derive(Clone)]
pub struct Feed {
    pub view: View,
    pub profile: Arc<Profile>,
}

impl Feed {
    pub fn empty() -> Result<Self, ConfigError> {
        Ok(Self { view: View::default(), profile: Arc::new(Profile::built_in(profile::DEFAULT)?) })
    }

    /// To be called when the view has changed.
    pub fn follow_profile(&mut self) {
        let (state, held) = (&self.view.state, &self.profile);
        let is_new =
            |text: &&String| **text != held.document.text || state.stand_in != held.stand_in;
        if let Some(text) = self.view.profile_text.as_ref().filter(is_new)
            && let Ok(profile) = Profile::recorded(&state.profile, text, state.stand_in)
        {
            self.profile = Arc::new(profile);
        }
    }
}
