//! The monitor and the simulated cell in a closed loop, on simulated time. With `--nocapture`
//! these tests print the figures that the docs give.

mod advice;
mod alarms;
mod faults;
mod forecast;
mod guard;
mod operations;
mod stacks;

use std::sync::Arc;

use crate::config::document::Document;
use crate::config::edit;
use crate::config::profile::Profile;
use crate::monitor::Monitor;
use crate::record::{AlarmKind, AlarmState, Batch, Event, EventKind, Hole};
use crate::signal::{Role, Timestamp};
use crate::sim::{Recommendation, STEP_S, Scenario, Simulation};

const OPERATOR_S: f64 = 30.0;

fn scenario(name: &str) -> Scenario {
    Scenario::load(name).unwrap().light()
}

/// The scenario's profile, with dotted keys set to other values.
fn profile_of(scenario: &Scenario, changes: &[(&str, &str)]) -> Profile {
    let text = Profile::built_in(&scenario.profile).unwrap().document.text;
    let text =
        changes.iter().fold(text, |text, (key, value)| edit::set(&text, key, value).unwrap());
    Profile::parse(Document::new("test", &text)).unwrap()
}

#[derive(Default)]
struct Run {
    findings: Vec<Event>,
    oil_ml: f64,
    seconds: f64,
    /// The hole, the forecast peak and its band, a few times a second.
    forecasts: Vec<(u32, f64, f64)>,
}

impl Run {
    fn of(name: &str, holes: u32) -> Self {
        let scenario = scenario(name);
        Self::new(profile_of(&scenario, &[]), scenario, holes)
    }

    fn new(profile: Profile, scenario: Scenario, holes: u32) -> Self {
        Self::on(Simulation::new(scenario, 1), profile, holes)
    }

    /// Devices and robot hear from the monitor after every batch, as they would from the service.
    /// An operator clears each hold after a while, and mends nothing.
    fn on(mut simulation: Simulation, profile: Profile, holes: u32) -> Self {
        let recipes = profile.process.spans().map(|(_, front_mm, _)| profile.recipe_at(front_mm));
        let layers = recipes.map(|recipe| (recipe.speed, recipe.feed)).collect();
        simulation.recommend(&Recommendation { layers, exit: None });
        let (mut monitor, mut run, mut held_s) =
            (Monitor::new(Arc::new(profile)), Self::default(), 0.0);
        while simulation.holes_done() < holes {
            let mut batch = simulation.step();
            held_s = if monitor.advice().hold { held_s + STEP_S } else { 0.0 };
            if held_s > OPERATOR_S {
                batch.events.push(EventKind::HoldCleared { user: "root".to_owned() }.at(batch.at));
            }
            run.take(&mut monitor, &batch);
            run.oil_ml += monitor.latest(Role::MqlFlow).unwrap_or(0.0) * STEP_S / 60.0;
            simulation.advise(monitor.advice());
            for (setpoint, target) in monitor.targets() {
                simulation.command(setpoint, target.value);
            }
        }
        run.findings.extend(monitor.finish().events);
        run
    }

    fn take(&mut self, monitor: &mut Monitor, batch: &Batch) {
        self.findings.extend(monitor.step(batch).events);
        let before_s = std::mem::replace(&mut self.seconds, batch.at.as_secs());
        let is_due = (before_s / 0.4).floor() < (self.seconds / 0.4).floor();
        if let Some(hole) = is_due.then(|| monitor.state().hole).flatten() {
            self.forecasts.extend(hole.forecast.map(|it| (hole.number, it.peak_c, it.band_c)));
        }
    }

    /// The share of forecasts whose band held the hole's measured peak.
    fn coverage(&self, name: &str) -> f64 {
        let (holes, count) = (self.holes(), self.forecasts.len() as f64);
        let holds = |(hole, peak_c, band_c): &&(u32, f64, f64)| {
            (holes[*hole as usize - 1].peak_temperature_c.unwrap() - peak_c).abs() <= *band_c
        };
        let share = self.forecasts.iter().filter(holds).count() as f64 / count;
        let band_c = self.forecasts.iter().map(|(.., band_c)| band_c).sum::<f64>() / count;
        println!(
            "{name}: a band of {band_c:.1} K on average held {:.0} % of the peaks",
            100.0 * share
        );
        share
    }

    fn first_alarm(&self, kind: AlarmKind, hole: &Hole) -> Option<Timestamp> {
        let found = self.alarms().find(|(cause, time)| *cause == kind && hole.span.contains(*time));
        found.map(|(_, time)| time)
    }

    /// For each hot hole, the seconds by which the forecast alarm preceded the measured crossing.
    fn warnings_s(&self) -> Vec<f64> {
        let warning = |hole| {
            let crossed = self.first_alarm(AlarmKind::TemperatureOver, hole)?;
            let warned = self.first_alarm(AlarmKind::TemperatureForecast, hole);
            Some(warned.map_or(0.0, |warned| crossed - warned))
        };
        self.holes().into_iter().filter_map(warning).collect()
    }

    fn holes(&self) -> Vec<&Hole> {
        self.findings.iter().filter_map(|event| event.kind.as_hole()).collect()
    }

    /// Each time that an alarm became active.
    fn alarms(&self) -> impl Iterator<Item = (AlarmKind, Timestamp)> {
        self.findings.iter().filter_map(|event| match &event.kind {
            EventKind::Alarm(alarm) if alarm.state == AlarmState::Active => {
                Some((alarm.cause, event.time))
            }
            _ => None,
        })
    }

    /// In the order in which they first came.
    fn causes(&self) -> Vec<AlarmKind> {
        self.alarms().fold(Vec::new(), |mut causes, (cause, _)| {
            causes.extend((!causes.contains(&cause)).then_some(cause));
            causes
        })
    }
}
