//! The service is killed, at any moment.

use std::process::Stdio;
use std::time::Duration;

use nix::sys::signal::Signal;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::{Counter, SAMPLES_PER_S, received, recorded};
use crate::support::{Process, Sandbox};

/// Stores that are crashed side by side, to save time.
const STORES: u64 = 4;
const KILLS_PER_STORE: u32 = 25;

/// Kills a recording service again and again on one store. Returns the most seconds lost.
fn crash_repeatedly(seed: u64) -> f64 {
    let (sandbox, mut random) = (Sandbox::new(), Xoshiro256PlusPlus::seed_from_u64(seed));
    let counter = Counter::start(&sandbox);
    let mut pause =
        |most_ms| std::thread::sleep(Duration::from_millis(random.random_range(0..most_ms)));
    let mut most_lost = 0;
    for _ in 0..KILLS_PER_STORE {
        // A further kill falls while the service starts, and looks over what the last one left.
        let mut serve = sandbox.command(&[&["serve"], &counter.cell_options()[..]].concat());
        let starting = Process::spawn(serve.stderr(Stdio::null()));
        pause(60);
        drop(starting);

        let service = sandbox.serve(&counter.cell_options());
        let status = sandbox.status_when("data", |status| received(status).is_some());
        pause(2000);
        let sent = counter.sent();
        drop(service);

        let found = recorded(&sandbox, status["session"].as_str().unwrap());
        assert_eq!(found.as_ref().map_or(0, |found| found.missing), 0);
        let kept = found.map_or(received(&status).unwrap(), |found| found.last);
        most_lost = most_lost.max(sent.saturating_sub(kept));
    }
    sandbox.ok(&["verify"]);
    let sessions = sandbox.json(&["sessions"]);
    assert!(sessions.as_array().unwrap().len() >= KILLS_PER_STORE as usize);
    for session in sessions.as_array().unwrap() {
        sandbox.ok(&["holes", session["id"].as_str().unwrap()]);
    }
    most_lost as f64 / SAMPLES_PER_S as f64
}

#[test]
#[ignore = "needs mosquitto"]
fn a_hundred_kills_cost_at_most_a_second_each() {
    let most_lost_s = std::thread::scope(|scope| {
        let stores: Vec<_> =
            (0..STORES).map(|seed| scope.spawn(move || crash_repeatedly(seed))).collect();
        stores.into_iter().map(|store| store.join().unwrap()).fold(0.0, f64::max)
    });
    println!("the worst kill lost {most_lost_s:.2} s");
    assert!(most_lost_s <= 1.0, "{most_lost_s} s");
}

#[test]
#[ignore = "needs mosquitto"]
fn sigterm_loses_nothing() {
    let sandbox = Sandbox::new();
    let counter = Counter::start(&sandbox);
    for _ in 0..5 {
        let mut service = sandbox.serve(&counter.cell_options());
        let wanted = counter.sent() + SAMPLES_PER_S;
        let status =
            sandbox.status_when("a second of data", |status| received(status) > Some(wanted));
        service.signal(Signal::SIGTERM);
        assert!(service.wait().success());
        let found = recorded(&sandbox, "last").unwrap();
        assert!(Some(found.last) >= received(&status) && found.missing == 0);
    }
}
