//! Hand-made signals, whose right answers follow from how they are made.

mod advice;
mod alarms;
mod chatter;
mod checks;
mod cycles;
mod finder;
mod holes;
mod prediction;
mod properties;
mod readiness;
mod rig;
mod schedule;

use super::*;
use crate::config::profile::DEFAULT;
use crate::record::{AlarmKind, AlarmState, Timing, Verdict};
use crate::signal::{Span, Timestamp};

type Signal<'a> = (Role, &'a dyn Fn(f64) -> f64);

/// The default profile's tool, stack and settings, with other tables after them.
fn profile_text(tables: &str) -> String {
    let mut profile: toml::Table =
        Profile::built_in(DEFAULT).unwrap().document.text.parse().unwrap();
    profile.extend(tables.parse::<toml::Table>().unwrap());
    let limits = profile["limits"].as_table_mut().unwrap();
    // These signals come from a cell that reports no settings.
    limits.entry("waive").or_insert(vec!["oil", "air", "vibration", "speed"].into());
    profile.to_string()
}

fn monitor(tables: &str) -> Monitor {
    monitor_of(&profile_text(tables))
}

fn monitor_of(profile_text: &str) -> Monitor {
    Monitor::new(InForce::try_from((profile_text.to_owned(), false)).unwrap().0)
}

/// At 1 kHz in batches of 0.1 s. NaN is a missing sample.
fn batches(seconds: std::ops::Range<f64>, signals: &[Signal<'_>]) -> Vec<Batch> {
    let batch = |tenth: i32| {
        let start = f64::from(tenth) / 10.0;
        let block = |(role, signal): &Signal<'_>| {
            let values = (0..100).map(|index| signal(start + f64::from(index) / 1000.0));
            Block::regular(*role, Timestamp::from_secs(start), 0.001, values)
        };
        Batch {
            blocks: signals.iter().map(block).collect(),
            ..Batch::at(Timestamp::from_secs(start + 0.099))
        }
    };
    ((seconds.start * 10.0).round() as i32..(seconds.end * 10.0).round() as i32)
        .map(batch)
        .collect()
}

fn run(monitor: &mut Monitor, batches: &[Batch]) -> Vec<Event> {
    batches.iter().flat_map(|batch| monitor.step(batch).events).collect()
}

fn holes(events: &[Event]) -> Vec<Hole> {
    events.iter().filter_map(|event| event.kind.as_hole().cloned()).collect()
}

fn tell(monitor: &mut Monitor, kind: EventKind) {
    let now = monitor.state().time;
    monitor.step(&Batch { events: vec![kind.at(now)], ..Batch::at(now) });
}

/// A 7 s cycle that touches the stack at 2 s, at 80 mm/min, and is withdrawn at 6.2 s.
fn depth(t: f64) -> f64 {
    let t = t % 7.0;
    if t < 6.2 { (t - 2.0) * 80.0 / 60.0 } else { -3.0 }
}

/// 80 N in the 4 mm stack, on a zero of 12 N.
fn thrust(t: f64) -> f64 {
    12.0 + if (0.0..4.0).contains(&depth(t)) { 80.0 } else { 0.0 }
}

/// Up to 130 °C at the back of the stack, and cooling from there.
fn temperature(t: f64) -> f64 {
    let cooling_s = (t % 7.0 - 5.0).max(0.0);
    20.0 + 55.0 * ((t % 7.0 - 2.0) * 80.0 / 60.0).clamp(0.0, 4.0).sqrt() * (1.0 - cooling_s / 2.0)
}

const SOUND: [Signal<'_>; 3] =
    [(Role::Depth, &depth), (Role::Thrust, &thrust), (Role::Temperature, &temperature)];
