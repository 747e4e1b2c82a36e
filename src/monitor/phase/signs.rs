//! All that a contact is followed by, in one slot.

use super::robot::Robot;
use super::tip::Tip;
use super::zero::{Scale, Zero};
use crate::config::profile::Profile;
use crate::monitor::signals::SLOT_S;
use crate::signal::Timestamp;

/// The longest pause in a hole that is known to be unfinished, unless the profile gives one.
const PECK_PAUSE_S: f64 = 5.0;
/// No contact stays open for longer without cutting, whatever the robot says.
pub const LONGEST_S: f64 = 600.0;

#[derive(Clone, Copy)]
pub struct Signs<'a> {
    pub profile: &'a Profile,
    pub time: Timestamp,
    pub seconds: f64,
    /// This slot's thrust and the mean of the last few, untared. `None` while it is not believed.
    pub thrust_n: Option<f64>,
    pub smoothed_n: Option<f64>,
    pub zero: &'a Zero,
    pub tip: &'a Tip,
    pub robot: Robot,
    /// In mm/min, where the robot reports it.
    pub feed: Option<f64>,
}

pub fn scale(profile: &Profile) -> Scale {
    Scale { least_n: profile.detection.min_thrust_n, clamp_n: profile.cycle.clamp_n }
}

impl Signs<'_> {
    pub fn threshold_n(&self) -> f64 {
        self.zero.threshold_n(scale(self.profile))
    }

    pub fn slot_end(&self) -> Timestamp {
        self.time.plus_secs(SLOT_S)
    }

    /// How long a hole that is known to be unfinished waits for its next cut.
    pub fn patience_s(&self) -> f64 {
        let Profile { cycle, detection, .. } = self.profile;
        if self.robot.is_at_work() {
            return LONGEST_S;
        }
        cycle.peck_pause_s.map_or(PECK_PAUSE_S, |pause_s| pause_s + 1.0).max(detection.peck_gap_s)
    }
}
