//! pymodbus servers, read and written through a cell file.

use super::*;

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
