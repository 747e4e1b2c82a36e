//! What should thrust and temperature be, and where are they heading?

mod baseline;
mod chatter;
mod forecast;
mod history;
mod material;
mod moment;
mod operating_point;

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

pub use baseline::Baseline;
pub use forecast::Forecast;
#[cfg(test)]
pub use forecast::ForecastPoint;
pub use material::Identifier;
pub use moment::{Moment, Stray, Vibration};
pub use operating_point::OperatingPoint;

use super::phase::Place;
use super::signals::{Evidence, Sample};
use crate::config::profile::Profile;
use crate::physics::{Cut, Tracker};
use crate::record::Hole;
use crate::signal::{SeparationState, Setpoint, Settings, Statistics, Timestamp, median};
use chatter::Listener;
use forecast::Forecaster;

const FORECAST_EVERY_S: f64 = 0.1;
/// The ambient is the median of this many slots, the last of which may already feel the cut.
const IDLE_SLOTS: usize = 31;
/// A slot may fall wholly between two flutes of a mill.
const SMOOTHING_S: f64 = 0.15;
/// Of the usual thrust.
const CUTTING_AIR_SHARE: f64 = 0.2;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Model {
    pub baseline: Baseline,
    pub identifier: Identifier,
    tracker: Tracker,
    pub listener: Listener,
    forecaster: Forecaster,
    forecast: Option<(Timestamp, Forecast)>,
    /// The bottom of the latest hole, where depth is measured.
    bottom_mm: f64,
    idle_temperatures_c: VecDeque<f64>,
    /// When the latest contact began, and the stack's temperature then, if it was measured.
    began: Option<(Timestamp, Option<f64>)>,
    /// Speed and feed of the last cut, which stand for the next while the robot travels.
    last_cut: Option<(f64, f64)>,
    /// Measured and predicted thrust.
    smoothed_n: Option<(f64, f64)>,
    /// The most that the present hole has taken steadily.
    steady_peak_n: f64,
}

impl Model {
    pub fn profile_changed(&mut self) {
        (self.last_cut, self.baseline, self.forecaster) = Default::default();
    }

    pub fn learn(&mut self, hole: &Hole) {
        self.baseline.learn(hole);
        self.forecaster.learn(hole);
    }

    /// That of the layer being cut, and afterwards of the last, which is still in view.
    pub fn temperature_limit_c(&self, profile: &Profile) -> f64 {
        profile.temperature_limit_at(self.bottom_mm)
    }

    /// The stack's temperature before the latest contact, if it was measured.
    pub fn ambient_c(&self) -> Option<f64> {
        self.began?.1
    }

    pub fn cutting_feed(&self, profile: &Profile) -> f64 {
        self.last_cut.map_or(profile.settings.feed, |(_, feed)| feed)
    }

    pub fn forecast(&self) -> Option<&Forecast> {
        self.forecast.as_ref().map(|(_, forecast)| forecast)
    }

    /// `planned` stands in for what is not reported, and `due` is what the devices are held to.
    pub fn step(
        &mut self,
        profile: &Profile,
        (sample, place): (Sample, Place),
        planned: Settings,
        due: Settings,
    ) -> Moment {
        if place.touched.is_some() && place.touched != self.began.map(|(touched, _)| touched) {
            self.begin_contact(place);
        }
        if place.is_hole {
            self.bottom_mm = place.depth_mm.filter(|_| place.depth_measured).unwrap_or(0.0);
        }
        let mut moment = Moment {
            sample,
            place,
            point: self.operating_point(profile, &place, planned, sample.settings),
            due,
            temperature_limit_c: self.temperature_limit_c(profile),
            feed_override: 1.0,
            vibration: None,
            steady: false,
            predicted_thrust_n: 0.0,
            predicted_temperature_c: None,
            smoothed_n: None,
            least_thrust_n: 0.0,
            separation: SeparationState::Unknown,
            contact_ratio: None,
        };
        self.predict(profile, &mut moment);
        self.expect_of_the_tool(profile, &mut moment);
        moment.vibration = self.listener.step(profile, &moment);
        if let Some(ambient_c) = self.start_c(profile).filter(|_| moment.is_drilling()) {
            self.forecaster.follow(profile, &moment, ambient_c);
        }
        let Settings { speed, feed, .. } = moment.point.settings;
        if moment.steady && feed > 0.0 {
            self.last_cut = Some((speed, feed));
        }
        if !moment.is_cutting() {
            let (idle, temperature_c) =
                (&mut self.idle_temperatures_c, sample.temperature_c.seen());
            if idle.len() == IDLE_SLOTS || temperature_c.is_none() {
                idle.pop_front();
            }
            idle.extend(temperature_c);
        }
        moment
    }

    fn begin_contact(&mut self, place: Place) {
        let ambient_c = median(self.idle_temperatures_c.iter().copied());
        self.began = place.touched.map(|touched| (touched, ambient_c));
        self.steady_peak_n = 0.0;
        self.identifier.begin_hole();
        self.forecaster.begin_hole();
        self.listener.begin_hole();
        self.tracker.begin_hole(ambient_c.is_some());
    }

    fn predict(&mut self, profile: &Profile, moment: &mut Moment) {
        let (process, cut, seconds) = (&profile.process, cut_of(moment), moment.sample.seconds);
        let expected = self.tracker.step(process, &cut, seconds);
        self.identifier.step(process, &cut, moment.sample.time);
        let separation = (moment.is_cutting() && moment.point.tells_separation())
            .then(|| process.separation(&cut.settings));
        let pace = (seconds / SMOOTHING_S).min(1.0);
        // Between pecks both stand, so that the next is not taken for a loss of thrust.
        if moment.is_cutting() || moment.place.touched.is_none() {
            self.smoothed_n = cut.thrust_n.map(|measured_n| {
                let (held_n, predicted_n) =
                    self.smoothed_n.unwrap_or((measured_n, expected.thrust_n));
                (
                    held_n + pace * (measured_n - held_n),
                    predicted_n + pace * (expected.thrust_n - predicted_n),
                )
            });
        }
        moment.steady = cut.engaged && process.is_engaged_fully(cut.depth_mm);
        moment.predicted_thrust_n = expected.thrust_n;
        moment.predicted_temperature_c =
            self.start_c(profile).zip(expected.rise_k).map(|(start_c, rise_k)| start_c + rise_k);
        moment.separation = separation.as_ref().map_or(SeparationState::Unknown, |it| it.state);
        moment.contact_ratio = separation.map(|found| found.contact_ratio);
    }

    fn expect_of_the_tool(&mut self, profile: &Profile, moment: &mut Moment) {
        let gain =
            if profile.process.force.is_some() { Some(1.0) } else { self.baseline.new_tool_gain() };
        moment.smoothed_n = (self.smoothed_n)
            .map(|(measured_n, predicted_n)| (measured_n, gain.map(|gain| gain * predicted_n)));
        if let Some((measured_n, _)) = self.smoothed_n.filter(|_| moment.steady) {
            self.steady_peak_n = self.steady_peak_n.max(measured_n);
        }
        // The model caps it, so that one very hard hole does not make air of the next.
        let first_n = self.steady_peak_n.max(moment.predicted_thrust_n / 2.0);
        let usual_n = self.baseline.thrust_n.unwrap_or(first_n);
        moment.least_thrust_n = (CUTTING_AIR_SHARE * usual_n.min(moment.predicted_thrust_n))
            .max(profile.detection.min_thrust_n);
    }

    /// What predicted rises are added to, since the latest contact began.
    fn start_c(&self, profile: &Profile) -> Option<f64> {
        self.began.map(|(_, ambient_c)| ambient_c.unwrap_or(profile.process.ambient_c))
    }

    /// Gives the forecast if it is new. `plan_at` gives the settings that are planned for a depth.
    pub fn look_ahead(
        &mut self,
        profile: &Profile,
        moment: &Moment,
        plan_at: impl Fn(f64) -> Settings,
    ) -> Option<&Forecast> {
        let time = moment.sample.time;
        let is_drilling = cut_of(moment).engaged;
        if is_drilling
            && self.forecast.as_ref().is_some_and(|(made, _)| time - *made < FORECAST_EVERY_S)
        {
            return None;
        }
        self.forecast = self.forecast_at(profile, moment, 1.0, plan_at).map(|made| (time, made));
        let (_, forecast) = self.forecast.as_ref()?;
        self.forecaster.note(profile, moment, forecast);
        Some(forecast)
    }

    /// The rest of the hole, with the feed `feed_share` times what it is now.
    pub fn forecast_at(
        &self,
        profile: &Profile,
        moment: &Moment,
        feed_share: f64,
        plan_at: impl Fn(f64) -> Settings,
    ) -> Option<Forecast> {
        let cut = cut_of(moment);
        let has_more_to_cut =
            cut.engaged && cut.settings.feed > 0.0 && cut.depth_mm < profile.process.travel_mm();
        let ambient_c = self.start_c(profile).filter(|_| has_more_to_cut)?;
        let planned_now = plan_at(cut.depth_mm);
        // What devices deliver now, plus what the plan will change: a blocked nozzle stays blocked.
        let settings_at = |depth_mm| {
            let (planned, motion) = (plan_at(depth_mm), motion_at(profile, &cut, depth_mm));
            let slowed = Settings { feed: feed_share * motion.feed, ..motion };
            Setpoint::ALL.map(Setpoint::role).into_iter().fold(slowed, |settings, role| {
                let [delivered, then, now] =
                    [settings, planned, planned_now].map(|at| at.get(role).unwrap_or(0.0));
                settings.with(role, (delivered + then - now).max(0.0))
            })
        };
        let ahead = self.tracker.ahead(&profile.process, &cut, settings_at);
        self.forecaster.project(profile, moment, ambient_c, ahead)
    }

    pub fn operating_point(
        &self,
        profile: &Profile,
        place: &Place,
        planned: Settings,
        readings: [Evidence<f64>; Settings::ROLES.len()],
    ) -> OperatingPoint {
        let mut point = OperatingPoint::read(planned, readings);
        let Settings { speed, feed, .. } = point.settings;
        let (usual_speed, usual_feed) =
            self.last_cut.unwrap_or((profile.settings.speed, profile.settings.feed));
        // The rapid that brings the tool back into a peck is reported for a moment longer.
        let is_known_cut = place.phase.is_cutting() && !place.through && self.last_cut.is_none();
        let rapid = if place.phase.is_cutting() && !place.through { 5.0 } else { 3.0 };
        let is_rapid = !is_known_cut && feed > rapid * usual_feed.max(profile.settings.feed);
        if speed <= 0.0 || feed <= 0.0 || is_rapid {
            (point.settings.speed, point.settings.feed) = (usual_speed, usual_feed);
            if self.last_cut.is_none() {
                point.assume_motion();
            }
        }
        point
    }
}

fn cut_of(moment: &Moment) -> Cut {
    Cut {
        settings: moment.point.settings,
        depth_mm: moment.place.depth_mm.filter(|_| moment.place.touched.is_some()).unwrap_or(0.0),
        engaged: moment.is_drilling() && moment.place.touched.is_some(),
        thrust_n: moment.thrust_n().map(Statistics::mean),
        torque_nm: moment.torque_nm(),
    }
}

/// A robot that keeps to this layer's own speed is expected to follow the recipe from here on.
fn motion_at(profile: &Profile, cut: &Cut, depth_mm: f64) -> Settings {
    let (here, there, now) =
        (profile.recipe_at(cut.depth_mm), profile.recipe_at(depth_mm), cut.settings);
    if (now.speed / here.speed - 1.0).abs() > profile.limits.speed_tolerance {
        return now;
    }
    Settings {
        speed: now.speed * there.speed / here.speed,
        feed: now.feed * there.feed / here.feed,
        ..now
    }
}
