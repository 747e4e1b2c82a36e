//! Faults of the broker, of clocks and of the stream: each mends itself, and is recorded.

use std::time::{Duration, Instant};

use nix::sys::signal::Signal;
use serde_json::json;

use super::*;
use crate::screen::pty::Pty;

fn serve_over(version: &str, sandbox: &Sandbox, broker: &Broker) -> Process {
    let cell =
        format!("name = 'cell1'\nmqtt.protocol = '{version}'\ndevice = [{{ name = 'force' }}]");
    sandbox.serve(&["--cell", &sandbox.write("c.toml", cell), "--broker", &broker.url()])
}

/// The quality report, which lists the events that were recorded.
fn stop_and_report(sandbox: &Sandbox) -> String {
    sandbox.ok(&["stop"]);
    sandbox.ok(&["report", "last", "--to", "report.html"]);
    std::fs::read_to_string(sandbox.path("report.html")).unwrap()
}

fn thrust_arrives(sandbox: &Sandbox, broker: &Broker, newtons: f64) -> Value {
    wait_for("a sample to arrive", || {
        broker.publish(FORCE, &["-s"], json!({"thrust": newtons}).to_string());
        Some(sandbox.json(&["status"])).filter(|status| value_of(status, "thrust") == Some(newtons))
    })
}

#[test]
#[ignore = "needs mosquitto"]
fn a_restarted_broker_is_found_again_over_either_protocol_version() {
    for version in ["3.1.1", "5"] {
        let sandbox = Sandbox::new();
        let broker = Broker::start(&sandbox);
        let _service = serve_over(version, &sandbox, &broker);
        thrust_arrives(&sandbox, &broker, 1.0);
        let (port, url) = (broker.port, broker.url());
        drop(broker);
        sandbox.status_when("the loss", |status| link_says(status, "force", &url));
        thrust_arrives(&sandbox, &Broker::start_on(&sandbox, port), 2.0);
        assert!(stop_and_report(&sandbox).contains("force is down"));
    }
}

#[test]
#[ignore = "needs mosquitto"]
fn a_half_open_connection_is_noticed_and_made_again() {
    let sandbox = Sandbox::new();
    let broker = Broker::start(&sandbox);
    let _service = serve(&sandbox, &broker, &[]);
    thrust_arrives(&sandbox, &broker, 1.0);
    broker.process.signal(Signal::SIGSTOP);
    sandbox.status_when("the loss", |status| link_says(status, "force", "does not answer"));
    broker.process.signal(Signal::SIGCONT);
    thrust_arrives(&sandbox, &broker, 2.0);
    assert!(stop_and_report(&sandbox).contains("does not answer"));
}

#[test]
#[ignore = "needs mosquitto and faketime"]
fn setting_the_host_clock_back_is_recorded_and_loses_nothing() {
    let sandbox = Sandbox::new();
    let broker = Broker::start(&sandbox);
    let mut serve = sandbox.command(&["serve", "--cell", "mqtt", "--broker", &broker.url()]);
    serve.env("LD_PRELOAD", "/usr/$LIB/faketime/libfaketimeMT.so.1");
    serve.stderr(std::fs::File::create(sandbox.path("serve.log")).unwrap());
    serve.env("FAKETIME_TIMESTAMP_FILE", sandbox.write("offset", "+0"));
    serve.envs([("FAKETIME_NO_CACHE", "1"), ("FAKETIME_DONT_FAKE_MONOTONIC", "1")]);
    let _service = Process::spawn(&mut serve);
    wait_for("the service", || sandbox.run(&["status"]).status.success().then_some(()));
    thrust_arrives(&sandbox, &broker, 1.0);
    std::fs::rename(sandbox.write("next", "-3600"), sandbox.path("offset")).unwrap();
    thrust_arrives(&sandbox, &broker, 2.0);
    let log = || std::fs::read_to_string(sandbox.path("serve.log")).unwrap();
    wait_for("the event", || log().contains("host's clock jumped -3").then_some(()));
    sandbox.ok(&["stop"]);
    let report = sandbox.json(&["inspect", "last"]);
    assert_eq!(named(&report["channels"], "thrust")["max"], 2.0);
    assert!(report["duration_s"].as_f64().unwrap() < 600.0, "the time axis must not step");
}

#[test]
#[ignore = "needs mosquitto"]
fn an_oversized_retained_message_stops_nothing() {
    // Past the packet limit a version 5 broker withholds it, so there is nothing to record.
    for (version, mebibytes, is_recorded) in [("5", 9, true), ("5", 40, false), ("3.1.1", 40, true)]
    {
        let sandbox = Sandbox::new();
        let broker = Broker::start(&sandbox);
        broker.publish(FORCE, &["-s", "-r", "-q", "1"], vec![b'7'; mebibytes << 20]);
        let _service = serve_over(version, &sandbox, &broker);
        thrust_arrives(&sandbox, &broker, 1.0);
        let report = stop_and_report(&sandbox);
        assert_eq!(report.contains("over the limit of"), is_recorded, "{version}, {mebibytes} MiB");
    }
}

#[test]
#[ignore = "needs mosquitto"]
fn a_device_that_repeats_itself_and_whose_clock_jumps_and_restarts_is_accounted_for() {
    let sandbox = Sandbox::new();
    let broker = Broker::start(&sandbox);
    let _service = serve(&sandbox, &broker, &[]);
    let started = Instant::now();
    let mut newtons = 0;
    for clock_s in [5000.0, 9000.0, 0.0] {
        let sample = |t: f64, newtons| format!("{}\n", json!({"t": t, "thrust": newtons}));
        let t = clock_s + started.elapsed().as_secs_f64();
        let [first, straggler, last] =
            [0, 1, 2].map(|step| sample(t + f64::from(step) / 100.0, newtons + step));
        broker.publish(FORCE, &["-l"], [first, last.clone(), last, straggler].concat());
        let last = Some(f64::from(newtons + 2));
        sandbox.status_when("the samples", |status| value_of(status, "thrust") == last);
        newtons += 3;
        // A jump within a burst would be a pause in the log that is being published.
        std::thread::sleep(Duration::from_secs(2));
    }
    sandbox.status_when("two of every four to be set aside", |status| status["dropped"] == 6);
    let report = stop_and_report(&sandbox);
    assert_eq!(report.matches("clock jumped").count(), 2, "{report}");
    assert!(report.contains("repeated or out of order"));
    let session = sandbox.json(&["inspect", "last"]);
    assert_eq!(named(&session["channels"], "thrust")["count"], 6);
    assert!(session["duration_s"].as_f64().unwrap() < 600.0, "the time axis must not step");
}

#[test]
#[ignore = "needs mosquitto"]
fn more_samples_than_the_service_can_hold_are_counted_shown_and_recorded_as_a_gap() {
    let sandbox = Sandbox::new();
    let broker = Broker::start(&sandbox);
    let _service = serve(&sandbox, &broker, &[]);
    let flood = json!({"dt": 1e-7, "torque": vec![0; 2_200_000]});
    broker.publish(FORCE, &["-s"], flood.to_string());
    assert_eq!(thrust_arrives(&sandbox, &broker, 1.0)["dropped"], 2_200_000);
    Pty::spawn(sandbox.command(&[]), 120, 40).until("2200000 dropped");
    assert!(stop_and_report(&sandbox).contains("gap of 2200000 samples"));
}
