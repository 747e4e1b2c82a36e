//! What the panels are drawn from, live and in replay alike.

use std::sync::Arc;

use super::draw::Look;
use crate::config::document::{ConfigError, Document};
use crate::config::profile::{self, Profile};
use crate::monitor::View;
use crate::physics::Operation;
use crate::service::protocol::ServiceStatus;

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
        let text = self.view.profile_text.as_ref();
        if let Some(text) = text.filter(|text| **text != self.profile.document.text)
            && let Ok(profile) = Profile::parse(Document::new(&self.view.state.profile, text))
        {
            self.profile = Arc::new(profile);
        }
    }

    pub fn scene<'a>(&'a self, service: Option<&'a ServiceStatus>, look: Look) -> Scene<'a> {
        Scene { view: &self.view, profile: &self.profile, service, look }
    }
}

#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub view: &'a View,
    pub profile: &'a Profile,
    /// `None` in a replay, and while the service is away.
    pub service: Option<&'a ServiceStatus>,
    pub look: Look,
}

impl Scene<'_> {
    /// What this operation calls one cut.
    pub fn cut_name(&self) -> &'static str {
        match self.profile.process.operation {
            Operation::Drill | Operation::Orbital => "hole",
            Operation::Mill | Operation::Grind => "pass",
        }
    }
}
