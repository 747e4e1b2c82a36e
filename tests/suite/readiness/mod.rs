//! `go` only on evidence: each way in which a cell is not ready, caused for real.

pub mod bench;
mod disk;
mod rivals;
mod walk;

use serde_json::{Value, json};

use crate::support::{Process, Sandbox, wait_for};
use bench::{Bench, HOT_C, SOUND_C};

fn alarm<'a>(status: &'a Value, name: &str) -> Option<&'a str> {
    let mut alarms = status["alarms"].as_array().unwrap().iter();
    alarms.find(|it| it["name"] == name && it["state"] == "active")?["message"].as_str()
}

fn assert_ok(hole: &Value) {
    assert_eq!(hole["verdict"], "ok", "{}", hole["reasons"]);
}

#[test]
#[ignore = "needs mosquitto"]
fn force_and_depth_that_are_dead_across_a_restart_hold_the_robot_until_they_send() {
    let bench = Bench::start();
    let service = bench.serve();
    bench.until_go();
    bench.with(|it| it.silent.extend(["force", "robot"]));
    bench.until_unready(&["devices", "thrust", "depth", "speed", "feed"]);
    drop(service);

    bench.with(|it| it.heard.clear());
    let _service = bench.serve();
    let status = bench.sandbox.status_when("the alarm", |it| alarm(it, "device_silent").is_some());
    assert_eq!(alarm(&status, "device_silent"), Some("no usable thrust, depth, speed, feed"));
    assert!(bench.sandbox.fails(1, &["clear-hold"]).contains("no device has sent thrust"));
    let text = bench.sandbox.ok(&["status"]);
    assert!(text.contains("no device has sent speed: connect it, or waive `speed`"), "{text}");
    let advised =
        bench.with(|it| Vec::from_iter(it.heard.drain(..).filter(|it| it["action"].is_string())));
    assert!(advised.len() > 2 && advised.iter().all(|advice| advice["action"] == "hold"));
    assert_eq!(advised[0]["profile"], "bench");
    assert!(bench::unready(&advised[0]).contains(&"thrust"));

    bench.with(|it| it.silent.clear());
    bench.until_go();
    assert_ok(&bench.drill(SOUND_C));
}

#[test]
#[ignore = "needs mosquitto"]
fn a_silent_imager_holds_before_the_hole_and_the_holes_that_ignore_it_are_marked() {
    let bench = Bench::start();
    let _service = bench.serve();
    bench.until_go();
    bench.with(|it| it.silent.insert("ir"));
    bench.until_unready(&["devices", "temperature"]);
    bench.pass(2.0);
    for hole in [(); 3].map(|()| bench.drill(SOUND_C)) {
        assert_eq!(json!([hole["verdict"], hole["advice_ignored"]]), json!(["unverified", true]));
    }
    let status = bench.sandbox.json(&["status"]);
    assert!(alarm(&status, "advice_ignored").unwrap().starts_with("3 holes"), "{status}");
    assert_eq!(bench.sandbox.ok(&["holes", "last"]).matches("drilled under a hold").count(), 3);

    bench.with(|it| it.silent.clear());
    bench.until_go();
    let hole = bench.drill(SOUND_C);
    assert_eq!(json!([hole["verdict"], hole["advice_ignored"]]), json!(["ok", false]));
}

#[test]
#[ignore = "needs mosquitto"]
fn a_hold_is_not_cleared_while_the_generator_reports_its_fault() {
    let bench = Bench::start();
    let _service = bench.serve();
    bench.with(|it| it.generator_fault = 3);
    bench.until_unready(&["generator"]);
    bench.sandbox.status_when("the alarm", |it| alarm(it, "generator_fault").is_some());
    assert!(bench.sandbox.fails(1, &["clear-hold"]).contains("the generator reports a fault"));
    bench.with(|it| it.generator_fault = 0);
    assert_eq!(bench.until_unready(&[])["advice"]["action"], "hold");
    bench.sandbox.ok(&["clear-hold"]);
    bench.until_go();
}

#[test]
#[ignore = "needs mosquitto"]
fn without_a_profile_nothing_is_sent_but_what_a_person_sets_and_no_hole_is_ok() {
    let bench = Bench::start();
    bench.with(|it| it.mql_flow = 5.0);
    let mut service = bench.serve_with(&[]);
    let status = bench.until_unready(&["profile"]);
    assert_eq!(
        json!([status["profile"], status["setpoints"]["mql_flow"]["target"]]),
        json!([null, null])
    );
    assert!(bench.sandbox.ok(&["status"]).contains("drillscope profile apply NAME"));
    assert_eq!(bench.drill(SOUND_C)["reasons"], json!(["no profile was chosen"]));
    bench.sandbox.ok(&["set", "mql_flow=4"]);
    bench.sandbox.ok(&["release"]);
    bench.sandbox.ok(&["stop"]);
    assert!(service.wait().success());

    let _service = bench.serve_with(&[]);
    bench.until_unready(&["profile"]);
    bench.pass(1.0);
    assert_eq!(bench.with(|it| (it.commands.len(), it.mql_flow)), (1, 4.0));
    bench.sandbox.ok(&["profile", "apply", "bench.toml"]);
    bench.sandbox.status_when("the recipe", |it| it["setpoints"]["mql_flow"]["read_back"] == 2.0);
    bench.until_go();
    assert_ok(&bench.drill(SOUND_C));
    assert!(bench.sandbox.fails(1, &["profile", "revert"]).contains("none to go back to"));
}

#[test]
#[ignore = "needs mosquitto"]
fn an_unreadable_state_holds_the_robot_until_an_operator_has_looked() {
    let bench = Bench::start();
    drop(bench.serve());
    bench.sandbox.write("data/resume.json", "{\"version\": 1, \"cel");
    for _restart in 0..2 {
        let _service = bench.serve();
        let advice = &bench.until_unready(&[])["advice"];
        assert!(advice["hold"] == true && advice["reason"].to_string().contains("resume.json"));
    }
    assert!(bench.sandbox.path("data/resume.unreadable.json").exists());
    let _service = bench.serve();
    bench.until_unready(&[]);
    bench.sandbox.ok(&["clear-hold"]);
    bench.until_go();
}

#[test]
#[ignore = "needs mosquitto and faketime"]
fn a_spent_tools_holes_count_after_the_clock_was_set_back() {
    let bench = Bench::start();
    bench.sandbox.ok(&["profile", "save", "brief", "--from", "bench.toml", "limits.tool_holes=2"]);
    let service = bench.serve_with(&["--profile", "brief"]);
    bench.sandbox.ok(&["mark", "--tool", "T1"]);
    bench.until_go();
    [(); 2].into_iter().for_each(|()| assert_ok(&bench.drill(SOUND_C)));
    bench.sandbox.ok(&["mark", "--tool", "T2"]);
    drop(service);

    let mut serve = bench.sandbox.command(&["serve", "--cell", "mqtt", "--broker", &bench.url]);
    serve.env("LD_PRELOAD", "/usr/$LIB/faketime/libfaketimeMT.so.1");
    serve.envs([("FAKETIME", "-2d"), ("FAKETIME_DONT_FAKE_MONOTONIC", "1")]);
    let _service = Process::spawn(serve.stderr(std::process::Stdio::null()));
    wait_for("the service", || bench.sandbox.run(&["status"]).status.success().then_some(()));
    let session = bench.until_go()["session"].clone();
    assert_eq!(bench.sandbox.json(&["inspect", "last"])["id"], session);
    bench.sandbox.ok(&["mark", "--tool", "T1"]);
    let status = bench.sandbox.status_when("the tool's past", |it| it["tool_holes"] == 2);
    assert_eq!(status["advice"]["action"], "change_tool");
}

#[test]
#[ignore = "needs mosquitto"]
fn holes_keep_the_label_that_they_were_drilled_under() {
    let bench = Bench::start();
    let _service = bench.serve();
    bench.sandbox.ok(&["mark", "--part", "W1"]);
    bench.until_go();
    assert_ok(&bench.drill(SOUND_C));
    for device in ["stray", "stray", "stray", "stray", "robot", "force"] {
        bench.publish(device, &json!({ "simulated": true, "humidity": 40 }));
    }
    let status = bench.pass(3.0);
    assert_eq!(json!([status["simulated"], status["advice"]["action"]]), json!([false, "go"]));
    assert_eq!(bench.drill(HOT_C)["simulated"], false);

    for simulated in [true, false] {
        bench.with(|it| it.simulated = simulated);
        bench.sandbox.status_when("the label", |it| it["simulated"] == simulated);
        assert_eq!(bench.drill(SOUND_C)["simulated"], simulated);
    }
    let part = &bench.sandbox.json(&["parts"])[0];
    assert_eq!(
        json!([part["result"], part["holes"], part["simulated"]]),
        json!(["fail", 3, false])
    );
}

#[test]
fn a_default_that_the_first_release_left_in_force_is_no_choice_and_a_cell_files_profile_is() {
    let sandbox = Sandbox::new();
    let profile_with = |line: &str, options: &[&str]| {
        let text = format!(
            "name = 'cell1'\n{line}\nmqtt.broker = 'mqtt://127.0.0.1:1'\n[[device]]\nname = 'force'"
        );
        std::fs::create_dir_all(sandbox.path("cell")).unwrap();
        let cell = sandbox.write("cell/cell.toml", text);
        let _service = sandbox.serve(&[&["--cell", &cell], options].concat());
        sandbox.ok(&["mark", "--part", "W1"]);
        sandbox.json(&["status"])["profile"].clone()
    };
    std::fs::create_dir(sandbox.path("data")).unwrap();
    let unchosen = crate::support::project_file("tests/fixtures/resume-v1-default.json");
    std::fs::copy(unchosen, sandbox.path("data/resume.json")).unwrap();
    assert_eq!(profile_with("", &[]), Value::Null);
    assert_eq!(profile_with("profile = 'cfrp-4.5mm'", &[]), "cfrp-4.5mm");
    assert_eq!(profile_with("profile = 'cfrp-4.5mm'", &["--profile", "sic-grind"]), "sic-grind");
    assert_eq!(profile_with("profile = 'cfrp-4.5mm'", &[]), "sic-grind");
    sandbox.write("cell/beside.toml", sandbox.ok(&["profile", "show", "al-ti-4.5mm"]));
    assert_eq!(profile_with("profile = 'beside.toml'", &[]), "al-ti-4.5mm");
    assert_eq!(profile_with("", &[]), "al-ti-4.5mm");
}
