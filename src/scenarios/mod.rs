//! The monitor and the simulated cell in a closed loop, on simulated time. With `--nocapture`
//! these tests print the figures that the docs give.

mod alarms;
mod guard;
mod operations;

use std::sync::Arc;

use crate::config::document::Document;
use crate::config::edit;
use crate::config::profile::Profile;
use crate::monitor::Monitor;
use crate::record::{AlarmKind, AlarmState, Event, EventKind, Hole};
use crate::signal::{Role, Timestamp};
use crate::sim::{STEP_S, Scenario, Simulation};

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

struct Run {
    findings: Vec<Event>,
    oil_ml: f64,
}

impl Run {
    fn of(name: &str, holes: u32) -> Self {
        let scenario = scenario(name);
        Self::new(profile_of(&scenario, &[]), scenario, holes)
    }

    /// The devices are told the monitor's targets after every batch, as the service would.
    fn new(profile: Profile, scenario: Scenario, holes: u32) -> Self {
        let mut simulation = Simulation::new(scenario, 1);
        let mut monitor = Monitor::new(Arc::new(profile));
        let (mut findings, mut oil_ml) = (Vec::new(), 0.0);
        while simulation.holes_done() < holes {
            findings.extend(monitor.step(&simulation.step()).events);
            oil_ml += monitor.latest(Role::MqlFlow).unwrap_or(0.0) * STEP_S / 60.0;
            for (setpoint, target) in monitor.targets() {
                simulation.command(setpoint, target.value);
            }
        }
        findings.extend(monitor.finish().events);
        Self { findings, oil_ml }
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
