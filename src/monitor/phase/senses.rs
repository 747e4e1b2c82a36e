//! Each channel followed for itself, and all that they say in one slot.

use serde::{Deserialize, Serialize};

use super::approach::Approach;
use super::cut::Size;
use super::force::{Force, Rest, Window};
use super::noise::Noise;
use super::robot::Robot;
use super::tip::Tip;
use super::tuning::TUNING;
use super::zero::{IdleLevel, Scale, Zero};
use crate::config::profile::Profile;
use crate::monitor::signals::{SLOT_S, Sample};
use crate::signal::{Role, Statistics, Timestamp};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Senses {
    pub force: Force,
    pub noise: Noise,
    pub zero: Zero,
    pub tip: Tip,
    pub robot: Robot,
    pub approach: Approach,
    /// Of force X, force Y and torque.
    pub other_zeros: [IdleLevel; 3],
    pub last_hole: Option<Size>,
    /// The load that came while the robot said that it clamps.
    told_clamp_n: Option<f64>,
}

/// What the force can teach at present.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Tool {
    /// Its zero and its noise.
    Idle,
    /// Its noise, around the zero that a contact has frozen.
    Paused {
        around_n: f64,
        reach_n: f64,
    },
    Loaded,
}

impl Senses {
    pub fn scale(&self, profile: &Profile) -> Scale {
        let least_n = profile.detection.min_thrust_n;
        let threshold_n = self.noise.threshold_n(least_n);
        Scale { least_n, threshold_n, clamp_n: profile.cycle.clamp_n.or(self.told_clamp_n) }
    }

    pub fn signs<'a>(&'a self, profile: &'a Profile, sample: &Sample) -> Signs<'a> {
        let slot_n = sample.thrust_n.at_least();
        Signs {
            profile,
            senses: self,
            time: sample.time,
            seconds: sample.seconds,
            slot_n,
            smoothed_n: slot_n.and(self.force.smoothed_n()),
            rest: self.force.rest(),
            threshold_n: self.scale(profile).threshold_n,
            tip: &self.tip,
            robot: self.robot,
            feed: sample.setting(Role::Feed).seen(),
        }
    }

    pub fn follow_forces(&mut self, profile: &Profile, sample: &Sample, tool: Tool) {
        let is_idle = tool == Tool::Idle;
        let others = [sample.side_forces_n[0], sample.side_forces_n[1], sample.torque_nm];
        for (zero, mean) in self.other_zeros.iter_mut().zip(others) {
            mean.into_iter().filter(|_| is_idle).for_each(|mean| zero.add(mean));
        }
        let Some(mean_n) = sample.thrust_n.at_least().map(Statistics::mean) else { return };
        self.zero.coast(sample.time, sample.seconds);
        let load_n = self.zero.level_n().map_or(0.0, |level_n| (mean_n - level_n).abs());
        let slack_n = (TUNING.rest_least_share * profile.detection.min_thrust_n)
            .max(TUNING.rest_load_share * load_n)
            .max(self.noise.wander_n());
        let Some(window) = self.force.add(sample.time, mean_n, slack_n) else { return };
        let least_reach_n = TUNING.noise_thresholds * self.scale(profile).threshold_n;
        let is_near = |level_n: f64, reach_n: f64| (window.mean_n - level_n).abs() < reach_n;
        let is_noise = match tool {
            Tool::Idle => {
                !self.zero.is_raised()
                    && self.zero.level_n().is_some_and(|it| is_near(it, least_reach_n))
            }
            Tool::Paused { around_n, reach_n } => is_near(around_n, reach_n.max(least_reach_n)),
            Tool::Loaded => false,
        };
        match is_noise {
            true => self.noise.learn(window.spread_n, self.force.wander_n()),
            false => self.noise.interrupt(),
        }
        if is_idle {
            self.learn_zero(profile, window);
        }
    }

    /// A fall is believed once it rests. A rise is for a contact to explain.
    fn learn_zero(&mut self, profile: &Profile, window: Window) {
        let (scale, rest) = (self.scale(profile), self.force.rest());
        let Some(level_n) = self.zero.level_n() else {
            return rest.into_iter().for_each(|rest| self.start_from(profile, window.time, rest));
        };
        if window.mean_n >= level_n - scale.threshold_n {
            self.zero.follow(window, scale);
        } else if let Some(rest) = rest.filter(|rest| rest.level_n < level_n) {
            self.zero.settle(window.time, rest.level_n, scale);
        }
    }

    /// Forgets all that was learned of the force before this rest.
    pub fn start_from(&mut self, profile: &Profile, now: Timestamp, idle: Rest) {
        (self.noise, self.zero) = (Noise::of(idle), Zero::default());
        self.settle(profile, now, idle.level_n);
    }

    pub fn settle(&mut self, profile: &Profile, now: Timestamp, level_n: f64) {
        self.zero.settle(now, level_n, self.scale(profile));
    }

    /// Takes a rest over the zero, which has been found to be no load.
    pub fn settle_if_raised(&mut self, profile: &Profile, now: Timestamp) {
        let least_n = self.zero.level_n().map(|it| it + self.scale(profile).threshold_n);
        if let Some(rest) = self.force.rest().filter(|rest| Some(rest.level_n) > least_n) {
            if self.robot.is_clamping() && self.zero.clamp_n().is_none() {
                self.told_clamp_n = self.zero.level_n().map(|level_n| rest.level_n - level_n);
            }
            self.settle(profile, now, rest.level_n);
        }
    }
}

/// Forces are as measured, not tared, and `None` while thrust is not believed.
#[derive(Clone, Copy)]
pub struct Signs<'a> {
    pub profile: &'a Profile,
    pub senses: &'a Senses,
    pub time: Timestamp,
    pub seconds: f64,
    pub slot_n: Option<Statistics>,
    pub smoothed_n: Option<f64>,
    pub rest: Option<Rest>,
    /// The least change of the smoothed force that is more than noise.
    pub threshold_n: f64,
    pub tip: &'a Tip,
    pub robot: Robot,
    /// In mm/min, where the robot reports it.
    pub feed: Option<f64>,
}

impl Signs<'_> {
    pub fn slot_end(&self) -> Timestamp {
        self.time.plus_secs(SLOT_S)
    }

    /// A load of this size stands clear of the noise.
    pub fn clear_n(&self) -> f64 {
        TUNING.clear_thresholds * self.threshold_n
    }

    /// The most that a zero can rise by in this time.
    pub fn creep_n(&self, seconds: f64) -> f64 {
        self.threshold_n + TUNING.most_drift_per_s * self.profile.detection.min_thrust_n * seconds
    }

    /// How far a single slot may lie from the smoothed force.
    pub fn slot_noise_n(&self) -> f64 {
        self.threshold_n.max(TUNING.slot_spreads * self.senses.noise.spread_n())
    }

    /// The zero for a cut that starts now. A fall is believed at once, a rise only after a rest.
    pub fn zero_at_entry_n(&self) -> Option<f64> {
        let level_n = self.senses.zero.level_n()?;
        let lowest_n = self.senses.force.last_slots_n().reduce(f64::min)?;
        let has_fallen = level_n - lowest_n > TUNING.clear_thresholds * self.slot_noise_n();
        Some(if has_fallen { lowest_n } else { level_n })
    }

    /// A load over that of the foot that the profile describes, if that is not down yet.
    pub fn foot_share(&self, load_n: f64) -> Option<f64> {
        let clamp_n = self.profile.cycle.clamp_n.filter(|_| self.senses.zero.clamp_n().is_none());
        clamp_n.map(|clamp_n| load_n / clamp_n)
    }

    /// How long a hole that is known to be unfinished waits for its next cut.
    pub fn patience_s(&self) -> f64 {
        let Profile { cycle, detection, .. } = self.profile;
        if self.robot.is_at_work() {
            return TUNING.longest_s;
        }
        let described_s = cycle.peck_pause_s.map(|pause_s| pause_s + TUNING.peck_grace_s);
        described_s.unwrap_or(TUNING.peck_pause_s).max(detection.peck_gap_s)
    }
}
