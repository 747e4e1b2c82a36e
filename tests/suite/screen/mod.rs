//! The dashboard as a user meets it: the real binary, in a terminal.

pub mod pty;

use nix::sys::signal::Signal;

use crate::support::{Detached, Sandbox, free_port, outside_file, project_file};
use pty::Pty;

/// Three seconds idle at 5 N, a cut at 55 N, and idle again.
fn log(sandbox: &Sandbox) -> String {
    let row = |step: u32| {
        format!("{},{}\n", f64::from(step) / 100.0, if (300..600).contains(&step) { 55 } else { 5 })
    };
    sandbox.write("log.csv", format!("time,thrust\n{}", (0..900).map(row).collect::<String>()))
}

/// Of a cell whose broker is not there.
fn cell_options(broker: &str) -> [&str; 4] {
    ["--cell", "mqtt", "--broker", broker]
}

#[test]
fn without_a_terminal_or_a_service_it_says_what_to_do() {
    let sandbox = Sandbox::new();
    assert!(sandbox.fails(1, &[]).contains("no service is running"));
    assert!(sandbox.fails(1, &["replay", &log(&sandbox)]).contains("needs a terminal"));
    assert!(sandbox.fails(1, &["--cell", "no-such.toml"]).contains("no-such.toml"));
    assert!(sandbox.fails(2, &["replay", "last", "--pace", "500"]).contains("0.1 to 100"));
}

#[test]
fn a_replay_plays_survives_resizing_and_gives_the_terminal_back() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(&["replay", &log(&sandbox), "--pace", "100", "--ascii"]);
    command.env("NO_COLOR", "1");
    let mut pty = Pty::spawn(command, 80, 24);
    pty.until("END").until("peak 50").resize(30, 8);
    pty.until("30x8").resize(120, 40);
    pty.until("Events").press("6").until("1 of 1 hole").press("q");
    assert!(pty.wait().success());
    let screen = pty.emulator.screen();
    assert!(!screen.alternate_screen() && !screen.hide_cursor() && !screen.bracketed_paste());
    assert!(pty.output.is_ascii() && !String::from_utf8_lossy(&pty.output).contains("8;5;"));
}

#[test]
fn the_mouse_chooses_a_page_unless_it_is_left_to_the_terminal() {
    let (sandbox, capture) = (Sandbox::new(), "\x1b[?1000h");
    let mut pty = Pty::spawn(sandbox.command(&["replay", &log(&sandbox)]), 80, 24);
    let column = pty.until("REPLAY").read().lines().nth(1).unwrap().find("Holes").unwrap() + 1;
    pty.press(&format!("\x1b[<0;{column};2M")).until("1 of 1 hole").press("q").wait();
    let output = String::from_utf8_lossy(&pty.output);
    assert!(output.contains(capture) && output.contains("\x1b[?1000l"));

    let mut pty = Pty::spawn(sandbox.command(&["replay", &log(&sandbox), "--no-mouse"]), 80, 24);
    assert!(!String::from_utf8_lossy(&pty.until("REPLAY").output).contains(capture));
}

#[test]
fn it_ends_with_its_terminal_and_on_a_signal() {
    let sandbox = Sandbox::new();
    let start = || {
        let mut pty = Pty::spawn(sandbox.command(&["replay", &log(&sandbox)]), 80, 24);
        pty.until("REPLAY");
        pty
    };
    assert!(start().hang_up().wait().code().is_some());
    let mut pty = start();
    pty.process.signal(Signal::SIGTERM);
    assert!(pty.wait().code().is_some());
    assert!(!pty.emulator.screen().alternate_screen());
}

#[test]
fn the_walk_through_turns_the_overheating_recording_into_a_saved_profile() {
    let (sandbox, recording) = (Sandbox::new(), project_file("recordings/overheating.mcap"));
    let mut pty = Pty::spawn(sandbox.command(&["replay", &recording]), 80, 24);
    pty.until("REPLAY").press("6").press("v").press("v").until("5 of 10 holes");
    pty.press("8").until("holes ok 5 of 10 5 of 10").press("F").until("held-out error");
    pty.press("t").until("Shortest cycle").until("holes ok 5 of 10 10 of 10");
    pty.press("w").until("Under what name?").press("\r").until("Saved as cfrp-4.5mm-tuned");
    pty.press("l").until("Least oil");
    let predicted = sandbox.json(&["predict", "--profile", "cfrp-4.5mm-tuned"]);
    assert!(predicted["peak_temperature_c"].as_f64().unwrap() < 150.0, "{predicted}");
}

#[test]
fn a_service_that_it_starts_outlives_it_and_a_restarted_one_is_found_again() {
    let (sandbox, broker) = (Sandbox::new(), format!("mqtt://127.0.0.1:{}", free_port()));
    let _service = Detached(&sandbox);
    let mut first = Pty::spawn(sandbox.command(&cell_options(&broker)), 80, 24);
    first.until("● REC").until("read-only").press("6").until("Traffic of");
    first.hang_up().wait();
    assert!(sandbox.path("data/service.log").exists());

    let mut second = Pty::spawn(sandbox.command(&[]), 80, 24);
    second.until("● REC");
    sandbox.ok(&["stop"]);
    second.until("NO SERVICE");
    let _restarted = sandbox.serve(&cell_options(&broker));
    second.until("● REC");
}

#[test]
fn a_service_that_cannot_start_says_why() {
    let (sandbox, broker) = (Sandbox::new(), format!("mqtt://127.0.0.1:{}", free_port()));
    let options = [&cell_options(&broker)[..], &["--profile", "cfrp-45mm"]].concat();
    let mut pty = Pty::spawn(sandbox.command(&options), 200, 24);
    assert_eq!(pty.wait().code(), Some(1));
    pty.until("did you mean `cfrp-4.5mm`?");
}

#[test]
fn in_the_demo_a_keyed_amplitude_is_confirmed_by_read_back() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::spawn(sandbox.command(&["demo"]), 80, 24);
    pty.until("SIMULATED").until("CONTINUOUS").until("amp 6.0");
    pty.press("Check").until("control: free");
    pty.press("\x1b").press("u").until("Set amplitude").press("7").until("separating");
    pty.press("\r").until("HELD").until("amp 7.0").until("SEPARATING").until("control: you");
    pty.press("0").until("by number").until("╭ Hole ").until("● REC").press("8").until("What if");
    assert!(pty.press("q").wait().success());
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_real_drilling_log_is_replayed() {
    let (sandbox, log) = (Sandbox::new(), outside_file("drilling/peck-0.6mm.txt"));
    let mut pty = Pty::spawn(sandbox.command(&["replay", &log, "--pace", "100"]), 80, 24);
    pty.until("END").until("peak 10.9").press("6").until("9 pecks");
}
