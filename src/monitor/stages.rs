//! One slot's way through the stages.

use serde::{Deserialize, Serialize};

use super::alarms::{self, Panel};
use super::checks::{self, Log, Testimony};
use super::model::{Model, Moment};
use super::phase::{Course, Flaw, Follower, Step};
use super::plan::{Advisor, Compliance, Planner, Position};
use super::signals::{Sample, Signals};
use super::state::{HoleSoFar, TracePoint};
use crate::config::profile::Profile;
use crate::record::{AlarmKind, CheckResult, Hole, ServiceState, UnexplainedLoad, Verdict};
use crate::signal::{CheckName, Phase, Role, Span, Timestamp};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Stages {
    pub signals: Signals,
    pub follower: Follower,
    pub model: Model,
    pub log: Log,
    pub alarms: Panel,
    pub planner: Planner,
    pub advisor: Advisor,
    pub compliance: Compliance,
    /// `None` for a file, whose robot nobody advises.
    pub service: Option<ServiceState>,
    /// The feed that the robot had in this hole before any override, over the recipe's.
    programmed: Option<f64>,
    pub holes_done: u32,
    /// The devices that are silent or down.
    pub lost_links: Vec<String>,
    /// The slot last taken in.
    sample: Sample,
}

/// What has come to an end in a slot.
pub struct Findings {
    pub hole: Option<Hole>,
    pub unexplained: Vec<UnexplainedLoad>,
}

impl Stages {
    pub fn profile_changed(&mut self) {
        self.planner.profile_changed();
        self.model.profile_changed();
    }

    /// The force that is charted as thrust, and held against the limit.
    pub fn watched_force(&self, profile: &Profile) -> Role {
        let in_plane = profile.process.operation.force_in_plane()
            && !self.signals.latest(Role::ForceXy).is_absent();
        if in_plane { Role::ForceXy } else { Role::Thrust }
    }

    pub fn step(&mut self, profile: &Profile, sample: Sample) -> (TracePoint, Findings) {
        self.sample = sample;
        let step = self.follower.step(profile, &sample);
        let (findings, place) = (self.conclude(profile, step), *self.follower.place());
        let number = place.is_hole.then_some(self.holes_done + 1);
        self.alarms.hole = number.filter(|_| !place.may_be_next);
        if let Some(touched) = place.touched.filter(|_| place.is_hole) {
            self.check_compliance(touched, self.follower.flaws().contains(&Flaw::StartUnseen));
        }
        let position = self.position(profile);
        let planned = self.planner.settings(profile, position);
        let due = self.planner.least_settings(profile, position);
        let mut moment = self.model.step(profile, (sample, place), planned, due);
        if findings.hole.is_some() || place.touched.is_none() {
            self.advisor.end_contact();
            self.alarms.leave_hole();
        }
        moment.feed_override = self.advisor.feed_override();
        self.look_ahead(profile, &moment);
        let undecided_since = self.follower.undecided_since();
        self.log.forget_before(undecided_since.unwrap_or(sample.time));
        if undecided_since.is_some() {
            self.log.add(profile, &moment, !self.lost_links.is_empty());
        }
        alarms::judge_slot(&mut self.alarms, profile, &moment, self.model.forecast());
        (trace_point(&moment, number), findings)
    }

    /// Closes the hole in which the recording ends.
    pub fn finish(&mut self, profile: &Profile) -> Findings {
        let step = self.follower.finish(profile, &self.sample);
        self.conclude(profile, step)
    }

    fn conclude(&mut self, profile: &Profile, step: Step) -> Findings {
        let hole = step.hole.map(|course| self.judge(profile, course));
        self.alarms.hole = None;
        Findings { hole, unexplained: step.unexplained }
    }

    fn judge(&mut self, profile: &Profile, mut course: Course) -> Hole {
        self.check_compliance(course.span.start, course.flaws.contains(&Flaw::StartUnseen));
        self.compliance.is_unfinished = !course.through;
        self.holes_done += 1;
        // What an alarm has said of a hole, its checks must see.
        if let Some(raised) = self.alarms.raised_in(self.holes_done) {
            course.span = course.span.union(raised);
        }
        let testimony = Testimony::new(profile, &course, &self.log, self.service.is_some());
        let mut hole = Hole {
            advice_ignored: self.compliance.was_ignored(self.holes_done),
            ..checks::summarise(&testimony, self.holes_done, &self.model)
        };
        self.raise_missed_overload(&mut hole);
        self.model.learn(&hole);
        if course.through && hole.peak_temperature_c.is_some() {
            self.signals.expect_change_since(Role::Temperature, course.span.start);
        }
        if !profile.stand_in {
            self.advisor.review(profile, &hole, self.model.baseline.wear);
        }
        let is_telling =
            [CheckName::Temperature, CheckName::Seen, CheckName::Tool, CheckName::Depth]
                .into_iter()
                .all(|name| {
                    !matches!(hole.result_of(name), Some(CheckResult::Fail | CheckResult::Unknown))
                });
        if let Some(peak_c) = hole.peak_temperature_c.filter(|_| is_telling && self.guard_may_act())
        {
            self.planner.guard_hole(profile, hole.span.end, peak_c);
        }
        hole
    }

    /// Where only hindsight shows the load to have been the tool's, the alarm is late but not lost.
    fn raise_missed_overload(&mut self, hole: &mut Hole) {
        let overload = hole.checks.iter().find(|check| check.verdict() == Verdict::Overload);
        let Some((peak_n, limit_n)) = overload.and_then(|check| check.value.zip(check.limit))
        else {
            return;
        };
        if !self.alarms.was_present_since(AlarmKind::ThrustOver, hole.span.start) {
            self.alarms.hole = Some(hole.number);
            alarms::judge_peak(&mut self.alarms, Role::Thrust, self.sample.time, peak_n, limit_n);
            hole.span = hole.span.union(Span::instant(self.sample.time));
        }
    }

    fn check_compliance(&mut self, touched: Timestamp, is_start_unseen: bool) {
        let number = self.holes_done + 1;
        let message = match self.compliance.note_hole(number, touched, is_start_unseen) {
            None => return,
            Some(1) => format!("hole {number} was begun under a hold"),
            Some(count) => {
                format!("{count} holes were begun under a hold, the last being {number}")
            }
        };
        self.alarms.keep_raised(AlarmKind::AdviceIgnored, self.sample.time, message);
    }

    fn look_ahead(&mut self, profile: &Profile, moment: &Moment) {
        let plan_at = |depth_mm| self.planner.settings(profile, Position::at(depth_mm));
        let forecast = self.model.look_ahead(profile, moment, plan_at);
        let Some(peak_c) = forecast.map(|forecast| forecast.resin_peak_c(profile)) else { return };
        let recipe_feed = profile.recipe_at(moment.place.depth_mm.unwrap_or(0.0)).feed;
        let feed = moment.point.settings.feed;
        if self.advisor.feed_override() == 1.0 {
            self.programmed = Some(feed / recipe_feed);
        }
        let programmed = recipe_feed * self.programmed.unwrap_or(1.0);
        let peak_at = |share: f64| match share * programmed / feed {
            same if (same - 1.0).abs() < 0.01 => Some(peak_c),
            other => {
                Some(self.model.forecast_at(profile, moment, other, plan_at)?.resin_peak_c(profile))
            }
        };
        if moment.place.is_hole && !profile.stand_in {
            self.advisor.foresee(profile, self.holes_done + 1, programmed, peak_at);
        }
        if self.guard_may_act() {
            self.planner.guard_forecast(profile, moment.sample.time, peak_c);
        }
    }

    /// More flow through a blocked nozzle would only flood the part when it clears, and a unit
    /// that reports nothing takes no command.
    fn guard_may_act(&self) -> bool {
        let reports = |role| self.signals.latest(role).seen().is_some();
        (reports(Role::MqlFlow) || reports(Role::MqlFlowSetpoint))
            && !self.alarms.is_present(AlarmKind::MqlFlowLost)
            && !self.alarms.is_present(AlarmKind::MqlPressureLost)
    }

    pub fn position(&self, profile: &Profile) -> Position {
        let place = self.follower.place();
        // A rapid approach slows down before it touches, so it earns no more lead than a cut.
        let cutting_feed = self.model.cutting_feed(profile);
        let feed = self.sample.setting(Role::Feed).seen();
        Position {
            depth_mm: place.depth_mm.filter(|_| place.phase != Phase::Retract),
            feed: feed.map_or(cutting_feed, |feed| feed.clamp(0.0, cutting_feed)),
            identified: place.touched.and(self.model.identifier.material()),
            is_unsure: place.is_unsure || place.phase == Phase::Unknown,
        }
    }

    pub fn hole_so_far(&self, profile: &Profile) -> Option<HoleSoFar> {
        let (place, identifier) = (self.follower.place(), &self.model.identifier);
        let (start, depth_mm) = place.touched.zip(place.depth_mm).filter(|_| place.is_hole)?;
        let moments = self.log.since(start);
        let thrusts_n =
            moments.clone().filter(|it| it.place.bears_on_tool).filter_map(Moment::thrust_n);
        let planned = checks::planned_layers(profile, moments.clone(), depth_mm);
        Some(HoleSoFar {
            number: self.holes_done + 1,
            start,
            depth_mm,
            depth_measured: place.depth_measured,
            peak_thrust_n: thrusts_n.map(|thrust_n| thrust_n.extent.max).reduce(f64::max),
            peak_temperature_c: moments.filter_map(Moment::temperature_c).reduce(f64::max),
            forecast: self.model.forecast().cloned(),
            layers: identifier.layers(&profile.process, planned),
            material: identifier.material(),
            signatures: identifier.signatures(),
        })
    }
}

fn trace_point(moment: &Moment, hole: Option<u32>) -> TracePoint {
    let Moment { sample, place, .. } = moment;
    let derived_mm = place.depth_mm.filter(|_| place.touched.is_some());
    TracePoint {
        time: sample.time,
        hole,
        depth_mm: sample.depth_mm.seen().filter(|_| place.depth_measured).or(derived_mm),
        thrust_n: moment.thrust_n().map(|thrust_n| thrust_n.extent),
        predicted_thrust_n: place.touched.map(|_| moment.predicted_thrust_n),
        temperature_c: moment.temperature_c(),
        predicted_temperature_c: moment.predicted_temperature_c,
    }
}
