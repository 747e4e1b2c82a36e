use std::process::Stdio;
use std::time::Duration;

use nix::sys::signal::Signal;

use super::{Cell, serve_without_devices};
use crate::support::{Process, Sandbox, wait_for};

#[test]
fn without_the_flag_devices_are_read_only() {
    let sandbox = Sandbox::new();
    let _service = serve_without_devices(&sandbox, &[]);
    assert!(sandbox.fails(1, &["set", "amplitude=6.5"]).contains("--allow-control"));
}

#[test]
fn nothing_is_sent_to_a_device_that_is_down() {
    let sandbox = Sandbox::new();
    let _service = serve_without_devices(&sandbox, &["--allow-control"]);
    assert!(sandbox.fails(1, &["set", "amplitude=6.5"]).contains("(refused)"));
    assert!(sandbox.json(&["status"])["setpoints"]["amplitude"]["held_by"].is_null());
}

#[test]
fn a_malformed_change_is_misuse() {
    let sandbox = Sandbox::new();
    for (change, hint) in [
        ("amplitdue=6", "did you mean `amplitude`?"),
        ("amplitude=6,5", "decimal point"),
        ("amplitude=nan", "give a number"),
        ("feed=60", "never moves the robot"),
    ] {
        assert!(sandbox.fails(2, &["set", change]).contains(hint), "{change}");
    }
}

#[test]
fn a_change_that_waited_for_a_stalled_service_is_never_sent() {
    let cell = Cell::start("healthy", &["--allow-control"]);
    cell.service.signal(Signal::SIGSTOP);
    let mut set = Process::spawn(
        cell.sandbox.command(&["set", "--take-over", "mql_flow=2"]).stderr(Stdio::piped()),
    );
    let is_waiting =
        || std::fs::read_to_string(format!("/proc/{}/stat", set.0.id())).unwrap().contains(") S ");
    wait_for("the request", || is_waiting().then_some(()));
    std::thread::sleep(Duration::from_secs(3));
    cell.service.signal(Signal::SIGCONT);
    assert_eq!(set.wait().code(), Some(1));
    assert!(std::io::read_to_string(set.0.stderr.take().unwrap()).unwrap().contains("held up"));
    assert!(!cell.log().contains(" set "));
}

#[test]
fn a_change_is_bounded_confirmed_logged_and_held_until_released() {
    let cell = Cell::start("healthy", &["--allow-control"]);
    let sandbox = &cell.sandbox;
    assert!(sandbox.fails(1, &["set", "amplitude=7", "mql_flow=99"]).contains("nothing was sent"));
    assert!(!cell.log().contains(" set "), "a start must send nothing");
    assert!(sandbox.fails(1, &["set", "amplitude=13"]).contains("limits are 0 to 12"));
    assert!(sandbox.fails(1, &["set", "mql_flow=9"]).contains("steps of 5"));

    let commands = sandbox.json(&["set", "amplitude=7", "mql_flow=2"]);
    assert_eq!([&commands[0]["outcome"], &commands[1]["outcome"]], ["confirmed"; 2]);
    assert_eq!((&commands[1]["old"], &commands[1]["read_back"]), (&1.5.into(), &2.0.into()));
    let status = sandbox.status_when("separation", |status| status["separation"] == "separating");
    assert_eq!(status["setpoints"]["amplitude"]["held_by"], commands[0]["user"]);
    assert!(status["controller"].is_null(), "control lapses with its connection");
    assert!(cell.log().contains("set mql_flow from 1.50 to 2.00 ml/min: confirmed"));

    sandbox.ok(&["release", "mql_flow"]);
    let status = sandbox.status_when("the profile's flow", |status| {
        status["setpoints"]["mql_flow"]["read_back"] == 1.5
    });
    assert_eq!(status["setpoints"]["amplitude"]["target"], 7.0);
}
