//! The service and its commands, against the simulated cell.

mod commands;
mod profiles;

use serde_json::Value;

use crate::simulation::{Simulator, all_links_are_up};
use crate::support::{Process, Sandbox, free_port, project_file};

/// A simulator, and a service that has heard from all its devices.
struct Cell {
    service: Process,
    _simulator: Simulator,
    sandbox: Sandbox,
}

impl Cell {
    fn start(scenario: &str, options: &[&str]) -> Self {
        let sandbox = Sandbox::new();
        let simulator = Simulator::start(&sandbox, &["--light", "--scenario", scenario]);
        let service = sandbox.serve(&[&["--cell", simulator.printed("cell")], options].concat());
        sandbox.status_when("every read-back", |status| {
            let setpoints = status["setpoints"].as_object().unwrap();
            all_links_are_up(status)
                && setpoints.values().all(|setpoint| setpoint["read_back"].is_number())
        });
        Self { service, _simulator: simulator, sandbox }
    }

    fn log(&self) -> String {
        std::fs::read_to_string(self.sandbox.path("serve.log")).unwrap()
    }
}

fn serve_without_devices(sandbox: &Sandbox, options: &[&str]) -> Process {
    let broker = format!("mqtt://127.0.0.1:{}", free_port());
    sandbox.serve(&[&["--cell", "mqtt", "--broker", &broker], options].concat())
}

fn alarm_states(status: &Value) -> Vec<String> {
    let alarms = status["alarms"].as_array().unwrap().iter();
    alarms
        .map(|alarm| {
            format!("{} {}", alarm["name"].as_str().unwrap(), alarm["state"].as_str().unwrap())
        })
        .collect()
}

#[test]
fn sessions_read_the_same_through_the_service_and_after_it_stops() {
    let mut cell = Cell::start("healthy", &[]);
    let sandbox = &cell.sandbox;
    let status = sandbox.status_when("a hole", |status| status["holes"].as_u64() > Some(0));
    assert_eq!((&status["simulated"], &status["dropped"]), (&true.into(), &0.into()));
    let id = status["session"].as_str().unwrap();
    assert!(sandbox.fails(1, &["sessions", "delete", id, "--yes"]).contains("is being recorded"));
    sandbox.ok(&["new-session"]);
    sandbox.status_when("the next session", |status| status["session"] != id);
    let through_service = sandbox.json(&["holes", id]);

    sandbox.ok(&["stop"]);
    assert!(cell.service.wait().success());
    assert_eq!(sandbox.json(&["holes", id]), through_service);
    assert_eq!(through_service[0]["number"], 1);
    assert!(sandbox.fails(1, &["status"]).contains("no service is running"));
    assert_eq!(sandbox.ok(&["verify"]).matches("all sound").count(), 2);
}

#[test]
fn a_second_service_on_one_folder_is_refused() {
    let sandbox = Sandbox::new();
    let _first = serve_without_devices(&sandbox, &[]);
    let broker = format!("mqtt://127.0.0.1:{}", free_port());
    assert!(
        sandbox
            .fails(1, &["serve", "--cell", "mqtt", "--broker", &broker])
            .contains("already running")
    );
    assert_eq!(sandbox.json(&["sessions"]).as_array().unwrap().len(), 1);
}

#[test]
fn a_data_folder_too_long_for_a_socket_address_works() {
    let sandbox = Sandbox::new();
    let deep = sandbox.path(&"deep/".repeat(30));
    std::fs::create_dir_all(&deep).unwrap();
    let broker = format!("mqtt://127.0.0.1:{}", free_port());
    let data = ["--data", deep.to_str().unwrap()];
    let mut serve =
        sandbox.command(&[&["serve", "--cell", "mqtt", "--broker", &broker], &data[..]].concat());
    let mut service = Process::spawn(serve.stderr(std::process::Stdio::null()));
    crate::support::wait_for("stop to work", || {
        sandbox.run(&[&["stop"], &data[..]].concat()).status.success().then_some(())
    });
    assert!(service.wait().success());
}

#[test]
fn an_unreachable_broker_is_one_alarm_that_can_be_acknowledged_and_shelved() {
    let sandbox = Sandbox::new();
    let _service = serve_without_devices(&sandbox, &[]);
    let status = sandbox.status_when("the alarm", |status| !alarm_states(status).is_empty());
    assert_eq!(alarm_states(&status), ["device_silent active"]);
    assert!(sandbox.fails(1, &["ack", "device_silnt"]).contains("did you mean `device_silent`?"));
    for (command, state) in [
        (&["ack"][..], "acknowledged"),
        (&["shelve", "device_silent"], "shelved"),
        (&["shelve", "device_silent", "--minutes", "0"], "active"),
    ] {
        sandbox.ok(command);
        assert_eq!(alarm_states(&sandbox.json(&["status"])), [format!("device_silent {state}")]);
    }
}

#[test]
fn a_store_of_version_1_opens_whole() {
    let sandbox = Sandbox::new();
    let data = ["--data", &project_file("tests/fixtures/store-v1")];
    let json = |args: &[&str]| sandbox.json(&[args, &data[..]].concat());
    let expected =
        std::fs::read_to_string(project_file("tests/fixtures/store-v1/holes.json")).unwrap();
    let (holes, expected): (_, Value) =
        (json(&["holes", "last"]), serde_json::from_str(&expected).unwrap());
    assert_eq!(holes.as_array().unwrap().len(), 2);
    for (index, hole) in expected.as_array().unwrap().iter().enumerate() {
        for key in [
            "number",
            "start_s",
            "peak_thrust_n",
            "peak_temperature_c",
            "verdict",
            "part",
            "layers",
        ] {
            assert_eq!(holes[index][key], hole[key], "{key}");
        }
    }
    assert_eq!(json(&["verify"])[0]["lost_chunks"], 0);
    assert_eq!(json(&["sessions"])[0]["name"], "first article");
}

#[test]
#[ignore = "needs mosquitto"]
fn status_holes_alarms_and_recommendations_reach_the_plants_broker() {
    let (sandbox, port) = (Sandbox::new(), free_port());
    let _broker = sandbox.mosquitto(port, "");
    let broker = format!("mqtt://127.0.0.1:{port}");
    let simulator =
        Simulator::start(&sandbox, &["--light", "--scenario", "overheating", "--broker", &broker]);
    let service = sandbox.serve(&["--cell", simulator.printed("cell")]);
    let next = |subtopic: &str| -> Value {
        let topic = format!("drillscope/cell1/{subtopic}");
        let args =
            ["-h", "127.0.0.1", "-p", &port.to_string(), "-C", "1", "-W", "60", "-t", &topic];
        let output = std::process::Command::new("mosquitto_sub").args(args).output().unwrap();
        serde_json::from_slice(&output.stdout).unwrap()
    };
    assert!(next("alarm")["name"].as_str().unwrap().starts_with("temperature_"));
    let hole = next("hole");
    assert!(hole["end_s"].as_f64() > hole["start_s"].as_f64() && hole["simulated"] == true);
    let advice = next("recommend");
    assert_eq!((&advice["speed"], &advice["layers"][0]["feed"]), (&3000.0.into(), &80.0.into()));
    assert_eq!(next("status")["state"], "online");
    drop(service);
    crate::support::wait_for("the last will", || {
        (next("status")["state"] == "offline").then_some(())
    });
}
