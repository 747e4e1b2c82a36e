//! Holes and verdicts on real logs, and on cycles that were constructed elsewhere.

use serde_json::{Value, json};

use super::{assert_near, force_log};
use crate::screen::pty::Pty;
use crate::support::{BINARY, Sandbox, outside_file, project_file};

fn check<'a>(hole: &'a Value, name: &str) -> &'a Value {
    hole["checks"].as_array().unwrap().iter().find(|check| check["name"] == name).unwrap()
}

#[test]
fn a_file_is_held_to_a_thrust_limit_only_by_a_profile() {
    let sandbox = Sandbox::new();
    sandbox.write("log.csv", force_log(&[60.0, 300.0]));
    let holes = sandbox.json(&["holes", "log.csv", "--verdict", "not-ok"]);
    assert_eq!([&holes[0]["verdict"], &holes[1]["verdict"]], ["unverified"; 2]);
    assert_eq!(check(&holes[1], "oil")["result"], "not_applicable");
    let holes = sandbox.json(&["holes", "log.csv", "--profile", "cfrp-4.5mm"]);
    let thrust = check(&holes[1], "thrust");
    assert_eq!((&thrust["result"], &thrust["limit"]), (&json!("fail"), &json!(160.0)));
    assert_near(&thrust["value"], 300.0, 0.01);
    assert_eq!(check(&holes[1], "oil")["result"], "unknown");
}

#[test]
fn the_list_the_report_and_the_dashboard_say_why_a_hole_failed_and_where() {
    let sandbox = Sandbox::new();
    let fault = "fault = [{ kind = 'vibration_off', hole = 2, depth_mm = 2, holes = 1 }]";
    sandbox.ok(&["sim", "--light", "--record", "2", "--scenario", &sandbox.write("s.toml", fault)]);
    let holes = sandbox.json(&["holes", "last", "--verdict", "not-ok"]);
    assert_eq!((&holes[0]["number"], &holes[0]["rules"]), (&json!(2), &json!(4)));
    let depth_mm = &check(&holes[0], "vibration")["depth_mm"];
    assert_near(depth_mm, 2.2, 0.25);
    let why = format!("the vibration was off or weak, at {:.1} mm", depth_mm.as_f64().unwrap());
    assert!(sandbox.ok(&["holes", "last"]).contains(&why));
    sandbox.ok(&["report", "last", "--to", "report.html"]);
    assert!(std::fs::read_to_string(sandbox.path("report.html")).unwrap().contains(&why));
    let mut replay = Pty::spawn(sandbox.command(&["replay", "last"]), 80, 24);
    replay.until("SIMULATED").press("6").until("2 holes").press("\x1b[B").until(&why);
}

#[test]
fn a_session_of_the_first_rules_keeps_its_verdicts_and_can_be_judged_afresh() {
    let sandbox = Sandbox::new();
    let data = ["--data", &project_file("tests/fixtures/store-v1")];
    let holes = |more: &[&str]| sandbox.json(&[&["holes", "last"], more, &data[..]].concat());
    let (stored, afresh) = (holes(&[]), holes(&["--profile", "cfrp-4.5mm"]));
    for index in 0..2 {
        assert_eq!((&stored[index]["rules"], &stored[index]["checks"]), (&json!(1), &json!([])));
        assert_eq!(afresh[index]["rules"], 4);
        assert_near(
            &afresh[index]["peak_thrust_n"],
            stored[index]["peak_thrust_n"].as_f64().unwrap(),
            0.5,
        );
    }
    let args = [&["replay", "last", "--pace", "100"], &data[..]].concat();
    Pty::spawn(sandbox.command(&args), 80, 24).until("END").until("hole 2");
}

#[test]
#[ignore = "needs ../shared/cases and Python"]
fn every_constructed_cycle_is_judged_right_on_five_seeds() {
    for seed in ["0", "1", "2", "3", "4"] {
        let args = ["-B", &project_file("../shared/cases/holes.py"), BINARY, "--seed", seed];
        let output = std::process::Command::new("python3").args(args).output().unwrap();
        assert!(output.status.success(), "{seed}: {}", String::from_utf8_lossy(&output.stdout));
    }
}

#[test]
fn events_are_listed_by_kind_and_time() {
    let sandbox = Sandbox::new();
    sandbox.ok(&["sim", "--light", "--record", "4", "--scenario", "broken-tool"]);
    let found = sandbox.json(&["events", "last", "--kind", "alarm,advice"]);
    let facts = |at: usize, keys: [&str; 3]| json!(keys.map(|key| &found[at][key]));
    assert_eq!(facts(0, ["name", "state", "hole"]), json!(["tool_broken", "active", 3]));
    assert_eq!(facts(1, ["kind", "action", "user"]), json!(["advice", "change_tool", null]));
    let until = (found[0]["time_s"].as_f64().unwrap() - 0.1).to_string();
    let holes = sandbox.json(&["events", "last", "--kind", "alarm,hole", "--until", &until]);
    assert_eq!(Vec::from_iter(holes.as_array().unwrap().iter().map(|it| &it["hole"])), [1, 2]);
    assert!(sandbox.fails(2, &["events", "last", "--kind", "alarms"]).contains("'alarm'"));
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_shaking_arm_is_heard_within_two_seconds_and_a_steady_one_never() {
    let sandbox = Sandbox::new();
    let alarms = |log: &str, flags: &[&str]| {
        sandbox.json(&[&["events", &outside_file(log), "--kind", "alarm"], flags].concat())
    };
    let ros =
        ["--rate", "496.4", "--column", ".wrench.force.z=thrust", "--scale", ".wrench.force.z=-1"];
    let first = &alarms("robot-drilling/shaking.csv", &ros)[0];
    assert_eq!(first["name"], "chatter");
    assert_near(&first["time_s"], 14.5, 1.0);
    let hz: f64 = first["message"].as_str().unwrap().split(' ').nth(2).unwrap().parse().unwrap();
    assert!((hz - 15.0).abs() <= 2.0, "{first}");
    assert_eq!(alarms("robot-drilling/steady.csv", &ros), json!([]));
    assert_eq!(alarms("drilling/peck-0.6mm.txt", &[]), json!([]));
}
