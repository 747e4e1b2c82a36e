//! Follows the drilling cycle slot by slot: holes, predictions, process alarms and the guard.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::alarms::{self, Evidence, Panel};
use super::detector::{Change, Detector, Progress, SURFACE_MM, Signs};
use super::forces::{self, Forces};
use super::forecast::{Anchor, forecast};
use super::habit::Habit;
use super::inputs::{Inputs, Known};
use super::material::Identifier;
use super::planner::{Planner, Position};
use super::slot::{OperatingPoint, Slot};
use super::tally::{self, Tally};
use super::{Forecast, HoleSoFar, TracePoint};
use crate::config::profile::Profile;
use crate::physics::{Cut, Tracker};
use crate::record::{AlarmKind, Batch, Hole};
use crate::signal::{Role, SeparationState, Settings, Statistics, Timestamp, median};

const FORECAST_EVERY_S: f64 = 0.1;
/// A hole first seen deeper than this share of the stack began unseen.
const UNSEEN_SHARE: f64 = 0.15;
/// The ambient is the median of this many slots, the last of which may already feel the cut.
const IDLE_SLOTS: usize = 31;
/// A slot may fall wholly between two flutes of a mill.
const SMOOTHING_S: f64 = 0.15;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Cycle {
    pub inputs: Inputs,
    pub forces: Forces,
    pub planner: Planner,
    pub alarms: Panel,
    pub holes_done: u32,
    pub tally: Option<Tally>,
    detector: Detector,
    tracker: Tracker,
    identifier: Identifier,
    forecast: Option<(Timestamp, Forecast)>,
    idle_temperatures_c: VecDeque<f64>,
    /// What predicted rises are added to, since the last hole began.
    ambient_c: Option<f64>,
    /// The peak thrust while a hole is not yet recognised.
    early_peak_n: Option<f64>,
    /// Speed and feed of the last cut, which stand for the next while the robot travels.
    last_cut: Option<(f64, f64)>,
    smoothed_n: Option<(f64, f64)>,
    pub habit: Habit,
}

impl Cycle {
    pub fn profile_changed(&mut self) {
        self.planner.profile_changed();
        (self.last_cut, self.habit) = (None, Habit::default());
    }

    /// Material is told from single flute passes, which slots are too coarse for.
    pub fn identify_from(&mut self, profile: &Profile, batch: &Batch) {
        let idle_n = self.forces.level(Role::ForceX).zip(self.forces.level(Role::ForceY));
        self.identifier.add_batch(&profile.process, batch, idle_n);
    }

    /// Takes in the slot that `inputs` has just moved to.
    pub fn step(&mut self, profile: &Profile, elapsed_s: f64) -> (TracePoint, Option<Hole>) {
        let time = self.inputs.slot_time();
        let watched = forces::watched_role(profile, &self.inputs);
        let thrust_n = self.forces.tared(&self.inputs, watched);
        let measured_depth_mm = self.inputs.measured(Role::Depth).map(Statistics::mean);
        let position = self.position(profile);
        let point =
            self.operating_point(profile, self.planner.settings(profile, position), Inputs::known);
        let planned = self.planner.least_settings(profile, position);
        let signs = Signs {
            depth_mm: measured_depth_mm,
            load_n: thrust_n.map(Statistics::mean).filter(|_| self.forces.level(watched).is_some()),
            noise_n: self.forces.noise(watched),
            feed: point.settings.feed,
            elapsed_s,
        };
        let change = self.detector.step(signs, profile);
        if let Some(Change::Began(progress)) = change {
            self.begin_hole(profile, progress, watched);
        }
        let ended = matches!(change, Some(Change::Ended)).then(|| self.end_hole(profile)).flatten();
        let (slot, cut) = self.predict(profile, thrust_n, point, elapsed_s);
        self.identifier.step(&profile.process, &cut, time);
        self.follow_idling(&slot);
        self.update_forecast(profile, &slot, &cut);
        let evidence = Evidence {
            slot: &slot,
            inputs: &self.inputs,
            profile,
            planned: &planned,
            forecast: self.forecast.as_ref().map(|(_, forecast)| forecast),
            usual_thrust_n: self
                .habit
                .thrust_n
                .or(self.tally.as_ref().and_then(Tally::lightest_thrust_n)),
            thrust_gain: if profile.process.force.is_some() {
                Some(1.0)
            } else {
                self.habit.new_tool_gain
            },
        };
        alarms::judge_slot(&mut self.alarms, &evidence);
        if let Some(tally) = &mut self.tally {
            tally.add(&slot, self.alarms.evident(), profile);
        }
        let trace = TracePoint {
            time,
            hole: self.alarms.hole,
            depth_mm: measured_depth_mm.or(slot.progress.map(|progress| progress.depth_mm)),
            thrust_n: thrust_n.map(|thrust| thrust.extent),
            predicted_thrust_n: slot.progress.map(|_| slot.predicted_thrust_n),
            temperature_c: slot.temperature_c,
            predicted_temperature_c: slot.predicted_temperature_c,
        };
        (trace, ended)
    }

    fn predict(
        &mut self,
        profile: &Profile,
        thrust_n: Option<Statistics>,
        point: OperatingPoint,
        elapsed_s: f64,
    ) -> (Slot, Cut) {
        let (process, progress) = (&profile.process, self.detector.progress);
        let cut = Cut {
            settings: point.settings,
            depth_mm: progress.map_or(0.0, |progress| progress.depth_mm),
            engaged: progress.is_some_and(|progress| progress.cutting),
            thrust_n: thrust_n.map(Statistics::mean),
            torque_nm: self
                .forces
                .tared(&self.inputs, Role::Torque)
                .map(|torque| torque.mean().abs()),
        };
        let expected = self.tracker.step(process, &cut, elapsed_s);
        let separation =
            (cut.engaged && point.tells_separation()).then(|| process.separation(&cut.settings));
        let pace = (elapsed_s / SMOOTHING_S).min(1.0);
        self.smoothed_n = cut.thrust_n.map(|measured| {
            let (held, expected_before) = self.smoothed_n.unwrap_or((measured, expected.thrust_n));
            (
                held + pace * (measured - held),
                expected_before + pace * (expected.thrust_n - expected_before),
            )
        });
        let slot = Slot {
            time: self.inputs.slot_time(),
            progress,
            steady: cut.engaged && process.is_engaged_fully(cut.depth_mm),
            thrust_n,
            smoothed_n: self.smoothed_n,
            torque_nm: cut.torque_nm,
            temperature_c: self
                .inputs
                .measured(Role::Temperature)
                .map(|measured| measured.extent.max),
            predicted_thrust_n: expected.thrust_n,
            predicted_temperature_c: self
                .ambient_c
                .zip(expected.rise_k)
                .map(|(ambient, rise)| ambient + rise),
            point,
            separation: separation.as_ref().map_or(SeparationState::Unknown, |found| found.state),
            contact_ratio: separation.map(|found| found.contact_ratio),
        };
        (slot, cut)
    }

    fn follow_idling(&mut self, slot: &Slot) {
        if slot.is_cutting() {
            self.forces.loaded();
            if slot.steady && slot.point.settings.feed > 0.0 {
                self.last_cut = Some((slot.point.settings.speed, slot.point.settings.feed));
            }
        } else if self.detector.is_loaded() {
            tally::raise_peak(
                &mut self.early_peak_n,
                slot.thrust_n.map(|thrust| thrust.extent.max),
            );
        } else {
            self.early_peak_n = None;
            self.forces.idle(&self.inputs, slot.progress.is_none());
            let idle = &mut self.idle_temperatures_c;
            if idle.len() == IDLE_SLOTS || slot.temperature_c.is_none() {
                idle.pop_front();
            }
            idle.extend(slot.temperature_c);
        }
    }

    fn update_forecast(&mut self, profile: &Profile, slot: &Slot, cut: &Cut) {
        let has_more_to_cut =
            cut.engaged && cut.settings.feed > 0.0 && cut.depth_mm < profile.process.travel_mm();
        let Some(ambient_c) = self.ambient_c.filter(|_| has_more_to_cut) else {
            self.forecast = None;
            return;
        };
        if self.forecast.as_ref().is_some_and(|(made, _)| slot.time - *made < FORECAST_EVERY_S) {
            return;
        }
        let plan_at = |depth_mm| {
            self.planner
                .settings(profile, Position { depth_mm: Some(depth_mm), ..Position::default() })
        };
        let anchor = Anchor { ambient_c, gain: self.habit.heat_gain.unwrap_or(1.0) };
        self.forecast = forecast(profile, &self.tracker, cut, slot, anchor, plan_at)
            .map(|made| (slot.time, made));
        if let Some((_, made)) = self.forecast.as_ref().filter(|_| self.guard_may_act()) {
            self.planner.guard_forecast(profile, slot.time, made.peak_c);
        }
    }

    /// More flow through a blocked nozzle would only flood the part when it clears, and a unit
    /// that reports nothing takes no command.
    fn guard_may_act(&self) -> bool {
        let reports = |role| self.inputs.known(role).fresh().is_some();
        (reports(Role::MqlFlow) || reports(Role::MqlFlowSetpoint))
            && !self.alarms.is_present(AlarmKind::MqlFlowLost)
            && !self.alarms.is_present(AlarmKind::MqlPressureLost)
    }

    fn begin_hole(&mut self, profile: &Profile, progress: Progress, watched: Role) {
        let start = self.inputs.slot_time().plus_secs(-progress.head_start_s);
        let ambient_c = median(self.idle_temperatures_c.drain(..));
        let mut tally = Tally::new(self.holes_done + 1, start, ambient_c);
        tally.peak_thrust_n = self.early_peak_n.take();
        if progress.depth_measured
            && progress.depth_mm > UNSEEN_SHARE * profile.process.thickness_mm()
        {
            tally.doubt("the start of the hole was not seen");
        } else if self.forces.level(watched).is_none() && self.inputs.measured(watched).is_some() {
            tally.doubt("thrust could not be tared");
        }
        self.identifier.begin_hole();
        self.tracker.begin_hole(ambient_c.is_some());
        self.ambient_c = ambient_c.or(Some(profile.process.ambient_c));
        self.alarms.hole = Some(tally.number);
        self.tally = Some(tally);
    }

    pub fn end_hole(&mut self, profile: &Profile) -> Option<Hole> {
        let tally = self.tally.take()?;
        self.holes_done = tally.number;
        (self.alarms.hole, self.forecast, self.detector.progress) = (None, None, None);
        self.forces.hole_ended();
        let mut hole = tally.summary(profile);
        hole.layers = self.identifier.final_layers(&profile.process, hole.layers);
        if !self.alarms.is_present(AlarmKind::ToolBroken) && tally.was_seen_whole() {
            self.habit.learn(&hole, tally.lightest_thrust_n());
            if let Some(peak_c) = tally.peak_temperature_c.filter(|_| self.guard_may_act()) {
                self.planner.guard_hole(profile, tally.span.end, peak_c);
            }
        }
        Some(hole)
    }

    /// Whether the cut is over and only the pause that proves it is missing.
    pub fn is_all_but_done(&self) -> bool {
        self.detector.progress.is_none_or(|progress| progress.through)
    }

    pub fn position(&self, profile: &Profile) -> Position {
        let depth_mm = match self.detector.progress {
            Some(progress) => (progress.cutting || !progress.through).then_some(progress.depth_mm),
            None if self.detector.is_leaving() => None,
            None => self.inputs.measured(Role::Depth).map(|depth| depth.mean().min(-SURFACE_MM)),
        };
        // A rapid approach slows down before it touches, so it earns no more lead than a cut.
        let cutting_feed = self.last_cut.map_or(profile.settings.feed, |(_, feed)| feed);
        let feed = self
            .inputs
            .known(Role::Feed)
            .fresh()
            .map_or(cutting_feed, |feed| feed.clamp(0.0, cutting_feed));
        Position { depth_mm, feed, identified: self.tally.as_ref().and(self.identifier.material()) }
    }

    /// `read` picks the present slot's values or the newest.
    pub fn operating_point(
        &self,
        profile: &Profile,
        planned: Settings,
        read: fn(&Inputs, Role) -> Known,
    ) -> OperatingPoint {
        let mut point = OperatingPoint::read(planned, |role| read(&self.inputs, role));
        let Settings { speed, feed, .. } = point.settings;
        let (usual_speed, usual_feed) =
            self.last_cut.unwrap_or((profile.settings.speed, profile.settings.feed));
        let is_cutting =
            self.detector.progress.is_some_and(|progress| progress.cutting && !progress.through);
        let is_rapid = !is_cutting && feed > 3.0 * usual_feed.max(profile.settings.feed);
        if speed <= 0.0 || feed <= 0.0 || is_rapid {
            (point.settings.speed, point.settings.feed) = (usual_speed, usual_feed);
            if self.last_cut.is_none() {
                point.assumed.retain(|role| !matches!(role, Role::Speed | Role::Feed));
                point.assumed.splice(..0, [Role::Speed, Role::Feed]);
            }
        }
        point
    }

    pub fn hole_so_far(&self, profile: &Profile) -> Option<HoleSoFar> {
        let (tally, progress) = self.tally.as_ref().zip(self.detector.progress)?;
        Some(HoleSoFar {
            number: tally.number,
            start: tally.span.start,
            depth_mm: progress.depth_mm,
            depth_measured: progress.depth_measured,
            peak_thrust_n: tally.peak_thrust_n,
            peak_temperature_c: tally.peak_temperature_c,
            forecast: self.forecast.as_ref().map(|(_, made)| made.clone()),
            layers: self.identifier.layers(&profile.process, tally.planned_layers(profile)),
            material: self.identifier.material(),
            signatures: self.identifier.signatures(),
        })
    }
}
