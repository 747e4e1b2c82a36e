//! `sim` and `serve` together.

use nix::sys::signal::Signal;

use super::{Simulator, all_links_are_up};
use crate::support::{Sandbox, free_port, wait_for};

#[test]
fn the_printed_cell_file_reaches_every_device_and_they_obey() {
    let sandbox = Sandbox::new();
    let simulator = Simulator::start(&sandbox, &["--light"]);
    let _service = sandbox.serve(&["--cell", simulator.printed("cell"), "--allow-control"]);
    sandbox.status_when("every link", all_links_are_up);

    sandbox.ok(&["set", "amplitude=7.5", "mql_flow=2.5", "mql_pressure=0.6"]);
    sandbox.status_when("the devices to deliver it", |status| {
        let near = |role: &str, wanted: f64| {
            status["channels"][role]["value"].as_f64().is_some_and(|v| (v - wanted).abs() < 0.05)
        };
        near("amplitude", 7.5) && near("mql_flow", 2.5) && near("mql_pressure", 0.6)
    });
    // The generator gives at most 200 V.
    let clipped = sandbox.run(&["set", "amplitude=11.5", "--json"]);
    assert_eq!(clipped.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&clipped.stdout).contains("clipped"), "{clipped:?}");

    let hole = wait_for("a hole", || sandbox.json(&["holes", "last"]).get(0).cloned());
    assert_eq!(hole["part"], "SIM-PART-001");
    assert!((70.0..95.0).contains(&hole["peak_thrust_n"].as_f64().unwrap()), "{hole}");
    assert!((115.0..143.0).contains(&hole["peak_temperature_c"].as_f64().unwrap()), "{hole}");
    assert_eq!(sandbox.json(&["sessions"])[0]["simulated"], true);
}

#[test]
fn the_cycle_signal_and_faults_of_every_device_reach_the_service() {
    let sandbox = Sandbox::new();
    let kinds = ["'temperature_code'", "'vibration_off'", "{ clipped_force = { limit_n = 50 } }"];
    let faults = kinds.map(|kind| format!("[[fault]]\nhole = 1\nkind = {kind}\n")).concat();
    let scenario = sandbox.write("faulty.toml", format!("sensors.cycle_phase = true\n{faults}"));
    let simulator = Simulator::start(&sandbox, &["--light", "--scenario", &scenario]);
    assert!(std::fs::read_to_string(simulator.printed("cell")).unwrap().contains("cycle_phase"));
    let _service = sandbox.serve(&["--cell", simulator.printed("cell")]);
    sandbox.status_when("a cut with all the faults", |status| {
        let (channels, heat) = (&status["channels"], &status["channels"]["temperature"]);
        let values = [("cycle_phase", 4.0), ("amplitude", 0.0), ("thrust", 50.0)];
        values.iter().all(|(name, value)| channels[name]["value"] == *value)
            && (heat["doubt"] == "code" && heat["value"].is_null())
    });
}

#[test]
#[ignore = "needs mosquitto"]
fn on_another_broker_it_keeps_to_the_native_contract_and_outlives_a_restart() {
    let (sandbox, port) = (Sandbox::new(), free_port());
    let url = format!("mqtt://127.0.0.1:{port}");
    let broker = sandbox.mosquitto(port, "");
    let mut simulator = Simulator::start(&sandbox, &["--broker", &url]);
    let refusal = sandbox.fails(1, &["sim", "--broker", &url]);
    assert!(refusal.contains("drillscope/cell1/data/") && refusal.contains("--name"), "{refusal}");

    drop(broker);
    let _broker = sandbox.mosquitto(port, "");
    let _service = sandbox.serve(&["--cell", "mqtt", "--broker", &url, "--allow-control"]);
    sandbox.status_when("every link", all_links_are_up);
    sandbox.ok(&["set", "amplitude=7", "mql_flow=2"]);
    sandbox.ok(&["stop"]);
    assert_eq!(sandbox.json(&["sessions"])[0]["simulated"], true);

    simulator.process.signal(Signal::SIGTERM);
    assert!(simulator.process.wait().success());
    assert!(!sandbox.path("simulator/generator").is_symlink());
}

#[test]
fn an_unreachable_broker_is_named() {
    let address = format!("127.0.0.1:{}", free_port());
    let message = Sandbox::new().fails(1, &["sim", "--broker", &format!("mqtt://{address}")]);
    assert!(message.contains(&address), "{message}");
}

#[test]
fn a_mistake_in_a_scenario_is_placed_and_explained() {
    let sandbox = Sandbox::new();
    for (text, expected) in [
        ("[tool]\ndiameter_mm = -1\n", "line 2, `tool.diameter_mm`: -1 cannot be simulated"),
        ("[tool]\nwear = nan\n", "line 2, `tool.wear`"),
        ("[[fault]]\nhole = 1\nkind = \"blocked_nozle\"\n", "did you mean `blocked_nozzle`"),
        ("program = [{ speed = 0, feed = 80 }]\n", "`program.0.speed`"),
        ("layer = []\n", "nothing to cut"),
        ("version = 2\n", "upgrade drillscope"),
    ] {
        let file = sandbox.write("wrong.toml", text);
        let message = sandbox.fails(1, &["sim", "--scenario", &file, "--record", "1"]);
        assert!(message.contains(expected), "{message}");
    }
    assert!(sandbox.fails(1, &["sim", "--scenario", "helthy"]).contains("`healthy`"));
}

#[test]
fn a_scenario_of_version_1_still_runs() {
    let sandbox = Sandbox::new();
    let file = crate::support::project_file("tests/fixtures/scenario-v1.toml");
    sandbox.ok(&["sim", "--scenario", &file, "--record", "2"]);
    let holes = sandbox.json(&["holes", "last"]);
    // Its robot is not at the profile's speed and feed.
    let off_recipe = ["speed 2500 r/min instead of 3000", "feed 70 mm/min instead of 80"];
    assert_eq!(holes[0]["reasons"], serde_json::json!(off_recipe));
    assert!(holes[1]["reasons"].to_string().contains("temperature has a gap"));
    assert_eq!([&holes[0]["tool"], &holes[1]["tool"]], ["SIM-TOOL-01", "SIM-TOOL-02"]);
}

#[test]
fn a_robot_that_follows_the_advice_waits_out_a_hold() {
    let sandbox = Sandbox::new();
    let dry = sandbox.write("dry.toml", "fault = [{ kind = 'air_lost', hole = 1, holes = 1 }]");
    let simulator = Simulator::start(&sandbox, &["--light", "--follow", "--scenario", &dry]);
    let _service = sandbox.serve(&["--cell", simulator.printed("cell")]);
    let held =
        sandbox.status_when("the hold", |it| it["advice"]["hold"] == true && it["holes"] == 1);
    // Unheld, it would start the next hole within two seconds.
    let later_s = held["t"].as_f64().unwrap() + 4.0;
    let later = sandbox.status_when("time to pass", |it| it["t"].as_f64() > Some(later_s));
    assert!(later["holes"] == 1 && later["hole"].is_null());
    sandbox.ok(&["clear-hold"]);
    sandbox.status_when("the next hole", |it| it["hole"]["number"] == 2 || it["holes"] == 2);
}
