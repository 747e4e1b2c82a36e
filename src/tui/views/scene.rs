//! The moment that panels draw, live and in replay alike.

use crate::config::profile::Profile;
use crate::monitor::View;
use crate::physics::Operation;
use crate::record::Hole;
use crate::service::protocol::ServiceStatus;
use crate::tui::drawing::Look;
use crate::tui::state::{Dashboard, Feed};

#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub view: &'a View,
    pub profile: &'a Profile,
    /// `None` in a replay, and while the service is away.
    pub service: Option<&'a ServiceStatus>,
    pub look: Look,
}

impl<'a> Scene<'a> {
    pub fn of(dashboard: &'a Dashboard) -> Self {
        let Feed { view, profile } = dashboard.feed();
        Self { view, profile, service: dashboard.service(), look: dashboard.look }
    }

    /// The last hole, for as long as the tool is known not to be in the next.
    pub fn finished_hole(&self) -> Option<&'a Hole> {
        let state = &self.view.state;
        self.view.holes.back().filter(|_| state.hole.is_none() && !state.holds_cutting_values)
    }

    /// What this operation calls one cut.
    pub fn cut_name(&self) -> &'static str {
        match self.profile.process.operation {
            Operation::Drill | Operation::Orbital => "hole",
            Operation::Mill | Operation::Grind => "pass",
        }
    }
}
