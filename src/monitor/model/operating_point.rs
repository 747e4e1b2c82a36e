//! The settings in force, read where possible and otherwise planned.

use serde::{Deserialize, Serialize};

use crate::monitor::signals::Evidence;
use crate::signal::{Role, SeparationState, Settings};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Source {
    Read,
    /// Never reported, or reported only while the robot travelled.
    Assumed,
    /// Reported once, but not lately.
    Stale,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct OperatingPoint {
    pub settings: Settings,
    /// In the order of [`Settings::ROLES`].
    sources: [Source; Settings::ROLES.len()],
}

impl OperatingPoint {
    /// `readings` are in the order of [`Settings::ROLES`].
    pub fn read(planned: Settings, readings: [Evidence<f64>; Settings::ROLES.len()]) -> Self {
        let read = Settings::ROLES.into_iter().zip(readings);
        let mut settings = read.fold(planned, |settings, (role, reading)| {
            reading.seen().map_or(settings, |value| settings.with(role, value))
        });
        // A spindle that turns the other way cuts just the same.
        settings.speed = settings.speed.abs();
        let sources = readings.map(|reading| match reading {
            Evidence::Seen(_) => Source::Read,
            Evidence::Absent => Source::Assumed,
            Evidence::Doubted(..) => Source::Stale,
        });
        Self { settings, sources }
    }

    pub fn assume_motion(&mut self) {
        self.sources[..2].fill(Source::Assumed);
    }

    /// The settings that were not read.
    pub fn assumed(&self) -> impl Iterator<Item = Role> + use<> {
        let sources = Settings::ROLES.into_iter().zip(self.sources);
        sources.filter(|(_, source)| *source != Source::Read).map(|(role, _)| role)
    }

    /// Whether separation can be told: none of its inputs is stale, and not all are assumed.
    pub fn tells_separation(&self) -> bool {
        let inputs = &self.sources[..SeparationState::INPUTS.len()];
        !inputs.contains(&Source::Stale) && inputs.contains(&Source::Read)
    }
}
