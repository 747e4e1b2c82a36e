//! A seeded walk through faults, restarts and operators' commands, on the real service.

use std::collections::BTreeSet;

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{RngExt, SeedableRng};

use super::*;
use crate::support::is_in_own_namespaces;

const STEPS: usize = 40;
/// The longest that the service may take to notice a fault.
const NOTICE_S: f64 = 2.6;
const SILENCES: [&str; 10] = [
    "force",
    "robot",
    "ir",
    "sonic",
    "mql",
    "thrust",
    "depth",
    "speed",
    "temperature",
    "mql_pressure",
];
const COMMANDS: [&[&str]; 6] = [
    &["clear-hold"],
    &["ack"],
    &["new-session"],
    &["mark", "--tool", "T2"],
    &["profile", "apply", "bench.toml"],
    &["shelve", "device_silent"],
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fault {
    Silent(&'static str),
    Generator,
    FullDisk,
    OilOff,
}

struct Walk {
    service: Option<Process>,
    bench: Bench,
    dice: Xoshiro256PlusPlus,
    faults: BTreeSet<Fault>,
}

impl Walk {
    fn set(&mut self, fault: Fault, is_on: bool) {
        let bench = &self.bench;
        let has_worked = match (fault, is_on) {
            (Fault::Silent(name), true) => bench.with(|it| it.silent.insert(name)),
            (Fault::Silent(name), false) => bench.with(|it| it.silent.remove(name)),
            (Fault::Generator, _) => bench.with(|it| {
                std::mem::replace(&mut it.generator_fault, is_on.into()) != u8::from(is_on)
            }),
            (Fault::FullDisk, _) => {
                if is_on {
                    bench.fill_disk()
                } else {
                    bench.clear_disk()
                }
                true
            }
            (Fault::OilOff, true) => bench.sandbox.run(&["set", "mql_flow=0"]).status.success(),
            (Fault::OilOff, false) => bench.sandbox.run(&["release"]).status.success(),
        };
        if has_worked {
            _ = if is_on { self.faults.insert(fault) } else { self.faults.remove(&fault) };
        }
    }

    fn restart(&mut self) -> &'static str {
        let how = *["kill", "stop", "damage"].choose(&mut self.dice).unwrap();
        if how == "stop" {
            self.bench.sandbox.ok(&["stop"]);
        }
        drop(self.service.take());
        // No session can be begun on a full disk.
        if self.faults.contains(&Fault::FullDisk) {
            self.set(Fault::FullDisk, false);
        }
        if how == "damage" {
            self.bench.sandbox.write("data/resume.json", "?");
        }
        self.service = Some(self.bench.serve());
        how
    }

    fn step(&mut self) -> String {
        let standing = self.faults.iter().copied().choose(&mut self.dice);
        match (self.dice.random_range(0..10), standing) {
            (0..5, Some(fault)) => {
                self.set(fault, false);
                format!("mended {fault:?}")
            }
            (0..6, _) => {
                let silence = Fault::Silent(SILENCES.choose(&mut self.dice).unwrap());
                let faults =
                    [silence, silence, silence, Fault::Generator, Fault::FullDisk, Fault::OilOff];
                let fault = *faults.choose(&mut self.dice).unwrap();
                self.set(fault, true);
                format!("{fault:?}")
            }
            (6..8, _) => self.restart().to_owned(),
            (8, None) => format!("drilled {}", self.bench.drill(HOT_C)["verdict"]),
            _ => {
                let command = COMMANDS.choose(&mut self.dice).unwrap();
                format!("{command:?}: {}", self.bench.sandbox.run(command).status)
            }
        }
    }
}

#[test]
#[ignore = "needs mosquitto, and leave to mount in a namespace"]
fn whenever_the_advice_is_go_a_healthy_hole_is_ok_and_in_the_record() {
    if !is_in_own_namespaces() {
        return;
    }
    let seed = std::env::var("DRILLSCOPE_SEED").map_or(1, |seed| seed.parse().unwrap());
    let (bench, dice) = (Bench::start().on_small_disk(), Xoshiro256PlusPlus::seed_from_u64(seed));
    let mut walk = Walk { service: Some(bench.serve()), bench, dice, faults: BTreeSet::new() };
    let (mut drilled, mut held) = (Vec::new(), 0);
    for _ in 0..STEPS {
        let step = walk.step();
        let bench = &walk.bench;
        let mut status = bench.pass(if walk.faults.is_empty() { 0.6 } else { NOTICE_S });
        println!("{step}; with {:?}: {}", walk.faults, status["advice"]["reason"]);
        if walk.faults.is_empty() {
            // With nothing wrong, no hold lasts but one that an operator can clear.
            status = wait_for("go", || {
                bench.sandbox.run(&["clear-hold"]);
                Some(bench.sandbox.json(&["status"])).filter(|it| it["advice"]["action"] == "go")
            });
        }
        if status["advice"]["action"] == "go" {
            drilled.push(bench.drill(SOUND_C));
            assert_ok(&drilled[drilled.len() - 1]);
        } else {
            held += 1;
        }
    }
    drop(walk.service.take());
    assert!(drilled.len() >= 3 && held >= 3, "{} holes, {held} holds", drilled.len());
    for hole in drilled {
        let stored = walk.bench.sandbox.json(&["holes", hole["session"].as_str().unwrap()]);
        assert!(stored.as_array().unwrap().contains(&hole), "{hole}");
    }
}
