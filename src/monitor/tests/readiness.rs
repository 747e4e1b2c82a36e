//! Over mixed faults, restarts and operators' commands, on a clock of the test's own: whenever the
//! advice is `go`, a healthy hole is `ok`. And with nothing wrong, the advice comes back to `go`.

use proptest::prelude::*;

use super::properties::config;
use super::*;
use crate::record::{Action, DiskState, ServiceState, Standing};
use crate::signal::OVER_RANGE;

/// Of [`SOUND`], which is idle for the first 1.5 s of it.
const CYCLE_S: f64 = 7.0;
const CHANNELS: [Role; 9] = {
    use Role::*;
    [Thrust, Depth, Temperature, Speed, Feed, Amplitude, MqlFlow, MqlPressure, GeneratorFault]
};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Fault {
    Silent(Role),
    Blank(Role),
    FrozenImager,
    Generator,
    LinkDown,
    FullDisk,
    OilOff,
}

#[derive(Debug, Clone, Copy)]
enum Step {
    Break(Fault),
    Mend,
    Restart,
    ClearHold,
    HotHole,
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let channel = || prop::sample::select(&CHANNELS[..]);
    let others =
        [Fault::FrozenImager, Fault::Generator, Fault::LinkDown, Fault::FullDisk, Fault::OilOff];
    let fault = prop_oneof![
        channel().prop_map(Fault::Silent),
        channel().prop_map(Fault::Blank),
        prop::sample::select(others.to_vec()),
    ];
    let others =
        [Step::Mend, Step::Mend, Step::Mend, Step::Restart, Step::ClearHold, Step::HotHole];
    let step =
        prop_oneof![1 => fault.prop_map(Step::Break), 2 => prop::sample::select(others.to_vec())];
    prop::collection::vec(step, 8)
}

/// With the drill's point in it, since without depth the cut's length is judged from thrust.
fn pointed_thrust(t: f64) -> f64 {
    let past = |face_mm: f64| ((depth(t) - face_mm) / 1.352).clamp(0.0, 1.0);
    12.0 + 80.0 * (past(0.0) - past(4.0))
}

struct Cell {
    monitor: Monitor,
    standing: Standing,
    faults: Vec<Fault>,
    now_s: f64,
    /// Where the tool waits between holes.
    rest_mm: f64,
}

impl Cell {
    fn new() -> Self {
        let (monitor, standing) = (monitor(""), Standing::default());
        let mut cell = Self { monitor, standing, faults: Vec::new(), now_s: 0.0, rest_mm: -3.0 };
        cell.restart();
        cell
    }

    /// It is told what a service would resume, and what its links and disk would report anew.
    fn restart(&mut self) {
        self.monitor = monitor("[limits]\nwaive = []\ndrift_c = 900\ndrift_thrust = 9");
        let now = Timestamp::from_secs(self.now_s);
        self.monitor
            .step(&Batch { events: self.standing.repeated_at(now).collect(), ..Batch::at(now) });
        self.tell(EventKind::Service { state: ServiceState::Advising });
    }

    fn tell(&mut self, kind: EventKind) {
        let now = Timestamp::from_secs(self.now_s);
        self.take(&[Batch { events: vec![kind.at(now)], ..Batch::at(now) }]);
    }

    fn take(&mut self, input: &[Batch]) -> Vec<Hole> {
        let findings = run(&mut self.monitor, input);
        let events = input.iter().flat_map(|batch| &batch.events).chain(&findings);
        events.for_each(|event| self.standing.note(event));
        holes(&findings)
    }

    fn report(&mut self, fault: Fault) {
        let is_on = self.faults.contains(&fault);
        self.tell(match fault {
            Fault::LinkDown => {
                let state = if is_on { LinkState::Down } else { LinkState::Up };
                EventKind::Link { device: "plc".into(), state, detail: String::new() }
            }
            Fault::FullDisk => EventKind::Disk {
                state: if is_on { DiskState::Full } else { DiskState::Ok },
                free_mib: 0,
            },
            Fault::OilOff => EventKind::Hold {
                setpoint: Setpoint::MqlFlow,
                value: is_on.then_some(0.0),
                user: "root".into(),
            },
            _ => return,
        });
    }

    /// With a `heat`, over that of a sound hole, it drills one meanwhile.
    fn run(&mut self, seconds: f64, heat: Option<f64>) -> Vec<Hole> {
        let (from_s, has) = (self.now_s, |fault| self.faults.contains(&fault));
        let read = |role: Role, t: f64| {
            let into_s = if heat.is_some() && t - from_s < CYCLE_S { t - from_s } else { 0.0 };
            let flicker = 0.2 * (911.0 * t).sin();
            match role {
                _ if has(Fault::Silent(role)) => f64::NAN,
                _ if has(Fault::Blank(role)) => OVER_RANGE,
                Role::Temperature if has(Fault::FrozenImager) => 21.7,
                Role::Temperature => heat.unwrap_or(1.0) * temperature(into_s) + flicker,
                Role::Thrust => pointed_thrust(into_s) + flicker,
                Role::Depth if into_s == 0.0 => self.rest_mm,
                Role::Depth => depth(into_s),
                Role::GeneratorFault => has(Fault::Generator).into(),
                Role::MqlFlow if has(Fault::OilOff) => 0.0,
                setting => self.monitor.profile().settings.get(setting).unwrap(),
            }
        };
        let readers = CHANNELS.map(|role| (role, move |t| read(role, t)));
        let signals =
            Vec::from_iter(readers.iter().map(|(role, read)| -> Signal<'_> { (*role, read) }));
        let input = batches(from_s..from_s + seconds, &signals);
        self.now_s += seconds;
        self.take(&input)
    }

    fn perform(&mut self, step: Step) {
        match step {
            Step::Break(fault) => {
                self.faults.push(fault);
                self.report(fault);
            }
            Step::Mend => self.faults.pop().into_iter().for_each(|fault| self.report(fault)),
            Step::Restart => self.restart(),
            Step::ClearHold => self.clear_hold(),
            Step::HotHole => drop(self.run(CYCLE_S + 6.0, Some(1.5))),
        }
        self.run(3.0, None);
        // One that has never moved looks like a quiet sensor in a cold cell, until it misses a hole.
        if self.faults.contains(&Fault::FrozenImager) {
            self.run(CYCLE_S + 6.0, Some(1.0));
        }
    }

    fn clear_hold(&mut self) {
        if self.monitor.state().refusal_to_clear().is_none() {
            self.tell(EventKind::HoldCleared { user: "root".into() });
        }
    }
}

#[test]
fn thrust_that_was_lost_while_the_tool_waited_costs_the_next_hole_nothing() {
    let mut cell = Cell::new();
    cell.run(3.0, None);
    cell.rest_mm = depth(0.0);
    for step in [Step::Mend, Step::Break(Fault::Silent(Role::Thrust)), Step::Mend] {
        cell.perform(step);
    }
    assert_eq!(cell.run(CYCLE_S + 1.0, Some(1.0))[0].why(), "");
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn whenever_the_advice_is_go_a_healthy_hole_is_ok(steps in steps()) {
        let mut cell = Cell::new();
        for step in steps {
            cell.perform(step);
            if cell.faults.is_empty() {
                cell.clear_hold();
                prop_assert_eq!(cell.monitor.advice().action, Action::Go, "{}", cell.monitor.advice());
            }
            if cell.monitor.advice().action == Action::Go {
                let holes = cell.run(CYCLE_S + 6.0, Some(1.0));
                let found = Vec::from_iter(holes.iter().map(|hole| (hole.verdict, hole.why())));
                prop_assert_eq!(found, [(Verdict::Ok, String::new())], "with {:?}", cell.faults);
                prop_assert!(!cell.faults.contains(&Fault::FullDisk));
            }
        }
    }
}
