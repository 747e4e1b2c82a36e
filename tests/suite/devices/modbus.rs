//! pymodbus servers, read and written through a cell file.

use super::*;
use crate::readiness::bench::{Bench, HOT_C};
use crate::support::wait_for;

/// Two units on one link. `modbus_server.py` has their registers.
fn cell(sandbox: &Sandbox, way: &str, more: &str) -> String {
    let cell = format!(
        "name = 'c'
        [[device]]
        name = 'mql'
        protocol = 'modbus'
        timeout_s = 5
        {way}
        channel.mql_flow = {{ holding = 0, unit = 'ml/h' }}
        channel.mql_pressure = {{ holding = 2, type = 'f32', word_order = 'little', unit = 'bar' }}
        channel.level = {{ input = 0, bits = [4, 7] }}
        channel.valve = {{ coil = 1 }}
        channel.door = {{ discrete = 2 }}
        setpoint.mql_flow = {{ holding = 0, unit = 'ml/h', min = 0, max = 5 }}
        setpoint.mql_pressure = {{ holding = 2, type = 'f32', word_order = 'little', unit = 'bar', min = 0, max = 1 }}
        {more}
        [[device]]
        name = 'force'
        preset = 'ft300'
        baud = 9600
        timeout_s = 5
        {way}"
    );
    sandbox.write("c.toml", cell)
}

fn read_and_write(sandbox: &Sandbox, way: &str) {
    let (report, _) =
        report_when(sandbox, &["check", "--cell", &cell(sandbox, way, "")], |it| it["ok"] == true);
    for (channel, value) in [
        ("mql_flow", 1.5),
        ("mql_pressure", 0.8),
        ("level", 10.0),
        ("valve", 1.0),
        ("door", 1.0),
        ("force_y", -2.0),
        ("thrust", 250.0),
    ] {
        assert!(
            (value_of(&report, channel).unwrap() - value).abs() < 1e-9,
            "{channel}: {report:#}"
        );
    }

    let absent =
        "channel.amplitude.holding = 900\nsetpoint.amplitude = { holding = 900, min = 0, max = 9 }";
    let _service = sandbox.serve(&["--cell", &cell(sandbox, way, absent), "--allow-control"]);
    sandbox.status_when("both units", |status| {
        ["thrust", "mql_flow", "mql_pressure"].iter().all(|name| value_of(status, name).is_some())
            && named(&status["links"], "mql")["last_error"].to_string().contains("exception 2")
    });
    sandbox.ok(&["set", "mql_flow=2.5", "mql_pressure=0.55"]);
    let status = sandbox.json(&["status"]);
    assert_eq!(value_of(&status, "mql_flow"), Some(2.5));
    assert!((value_of(&status, "mql_pressure").unwrap() - 0.55).abs() < 1e-9);
    sandbox.fails(1, &["set", "amplitude=5"]);
}

#[test]
#[ignore = "needs socat and pymodbus"]
fn an_rtu_server_behind_socat_is_read_and_written() {
    let sandbox = Sandbox::new();
    let [ours, theirs] = ["ours", "theirs"].map(|name| sandbox.path(name).display().to_string());
    let ends = [&ours, &theirs].map(|path| format!("pty,raw,echo=0,link={path}"));
    let _socat = Process::spawn(Command::new("socat").args(ends));
    wait_for("socat", || sandbox.path("theirs").exists().then_some(()));
    let _server = python("modbus_server.py", &[&theirs]);
    read_and_write(&sandbox, &format!("port = '{ours}'"));
}

#[test]
#[ignore = "needs pymodbus"]
fn a_tcp_server_is_read_and_written_in_either_framing() {
    for (framer, is_rtu) in [("socket", false), ("rtu", true)] {
        let (sandbox, port) = (Sandbox::new(), free_port());
        let _server = python("modbus_server.py", &[&port.to_string(), framer]);
        read_and_write(&sandbox, &format!("host = '127.0.0.1:{port}'\nrtu_over_tcp = {is_rtu}"));
    }
}

#[test]
#[ignore = "needs pymodbus and mosquitto"]
fn advice_reaches_a_plc_and_a_hold_outlasts_a_kill_until_it_is_cleared() {
    let (bench, port) = (Bench::start(), free_port());
    let sandbox = &bench.sandbox;
    let _server = python("modbus_server.py", &[&port.to_string(), "socket"]);
    let cell = format!(
        "name = 'cell1'
        profile = 'bench.toml'
        [[device]]
        name = 'plc'
        protocol = 'modbus'
        host = '127.0.0.1:{port}'
        timeout_s = 5
        channel = {{ held.coil = 0, going.coil = 1, percent.holding = 0, beat.holding = 1 }}
        advice = {{ hold.coil = 0, go.coil = 1, feed_override.holding = 0, heartbeat.holding = 1 }}"
    );
    let others =
        ["force", "robot", "ir", "sonic", "mql"].map(|it| format!("\n[[device]]\nname = '{it}'"));
    let cell = sandbox.write("c.toml", cell + &others.concat());
    let serve =
        |more: &[&str]| sandbox.serve(&[&["--cell", &cell, "--broker", &bench.url], more].concat());
    let until_plc_has = |values: [f64; 3], least_beat: f64| {
        sandbox.status_when("the PLC's registers", |status| {
            ["held", "going", "percent"].map(|name| value_of(status, name)) == values.map(Some)
                && value_of(status, "beat") >= Some(least_beat)
        })
    };
    let (go, hold) = ([0.0, 1.0, 100.0], [1.0, 0.0, 100.0]);
    let service = serve(&["--allow-control"]);
    until_plc_has(go, 2.0);
    bench.drill(HOT_C);
    until_plc_has(hold, 0.0);
    let is_of_heat = |it: &Value| it["reason"].as_str().is_some_and(|it| it.contains("°C"));
    let advice = wait_for("the advice", || bench.with(|it| it.heard.pop()).filter(is_of_heat));
    assert!(advice["action"] == "hold" && advice["heartbeat"].is_u64(), "{advice}");
    wait_for("the hold to be saved", || {
        std::fs::read_to_string(sandbox.path("data/resume.json"))
            .ok()
            .filter(|it| it.contains("°C"))
    });
    drop(service);

    // Without control the PLC is left as it is.
    let mut service = serve(&[]);
    assert_eq!(bench.until_unready(&[])["advice"]["action"], "hold");
    sandbox.ok(&["clear-hold"]);
    assert!(sandbox.fails(1, &["clear-hold"]).contains("no hold"));
    until_plc_has(hold, 0.0);
    sandbox.ok(&["stop"]);
    service.wait();
    assert!(sandbox.json(&["events", "last", "--kind", "hold_cleared"])[0]["user"].is_string());

    // With force and depth dead from the start, heartbeats go by and the coil stays down.
    bench.with(|it| it.silent.extend(["force", "robot"]));
    let mut service = serve(&["--allow-control"]);
    until_plc_has(hold, 0.0);
    bench.pass(4.0);
    assert_eq!(named(&sandbox.json(&["inspect", "last"])["channels"], "going")["max"], 0.0);
    bench.with(|it| it.silent.clear());
    until_plc_has(go, 0.0);

    // A service that stops does not leave it at `go`.
    sandbox.ok(&["stop"]);
    service.wait();
    let _watching = serve(&[]);
    until_plc_has(hold, 0.0);
}
