//! Where the holes are in real logs, and in cuts that were constructed elsewhere.

use std::process::Command;

use serde_json::{Value, json};

use super::{assert_near, force_log};
use crate::support::{BINARY, Sandbox, outside_file, project_file};

/// The start and end in seconds, and the tared peak in newtons.
type Expected = (f64, f64, f64);

/// The holes of the file itself, and of every second and every fifth row of it.
fn at_three_rates(file: &str, flags: &[&str]) -> [Vec<Value>; 3] {
    let sandbox = Sandbox::new();
    sandbox.ok(&[&["export", file, "--to", "whole.csv"], flags].concat());
    let text = std::fs::read_to_string(sandbox.path("whole.csv")).unwrap();
    let (heading, rows) = text.split_once('\n').unwrap();
    let thinned = |every: usize| {
        let lines = [heading].into_iter().chain(rows.lines().step_by(every));
        sandbox.write("thinned.csv", Vec::from_iter(lines).join("\n"));
        sandbox.json(&["holes", "thinned.csv"])
    };
    [sandbox.json(&[&["holes", file], flags].concat()), thinned(2), thinned(5)]
        .map(|holes| holes.as_array().unwrap().clone())
}

/// Thinning may lose the highest sample, but no more than that.
fn assert_holes(file: &str, expected: &[Expected]) -> Vec<Value> {
    let found = at_three_rates(file, &[]);
    for (holes, lost_share) in found.iter().zip([0.0, 0.05, 0.05]) {
        assert_eq!(holes.len(), expected.len(), "{file}: {holes:#?}");
        for (hole, (start_s, end_s, peak_n)) in holes.iter().zip(expected) {
            assert_near(&hole["start_s"], *start_s, 0.3);
            assert_near(&hole["end_s"], *end_s, 0.3);
            assert_near(&hole["peak_thrust_n"], *peak_n, 0.7 + lost_share * peak_n);
        }
    }
    found[0].clone()
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_robot_that_drills_makes_its_holes_at_any_rate() {
    let logs: [(&str, &[Expected]); 7] = [
        ("robot-drilling/steady.csv", &[(9.5, 25.0, 64.7)]),
        ("robot-drilling/shaking.csv", &[(3.3, 21.7, 84.5)]),
        ("robot-drilling/edited-in-a-spreadsheet.csv", &[(3.1, 15.2, 55.0)]),
        ("robot-drilling/touch-then-hole.csv", &[(14.2, 34.0, 93.3)]),
        ("robot-drilling/long-tail.csv", &[(7.6, 22.9, 41.5)]),
        ("drilling/peck-0.6mm.txt", &[(3.0, 16.4, 10.9)]),
        // The first two pecks are 2 s from the rest, and peak at 11.9 N over an idle level of 6.8.
        ("drilling/peck-0.5mm.txt", &[(9.2, 14.7, 5.1), (16.5, 39.1, 8.6)]),
    ];
    for (log, expected) in logs {
        assert_holes(&outside_file(log), expected);
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_column_that_is_named_by_hand_gives_the_same_hole() {
    let (sandbox, log) =
        (Sandbox::new(), outside_file("robot-drilling/edited-in-a-spreadsheet.csv"));
    let flags = ["--column", ".wrench.force.z=thrust", "--scale", ".wrench.force.z=-1"];
    let by_hand = sandbox.json(&[&["holes", &log], &flags[..]].concat());
    assert_eq!(by_hand, sandbox.json(&["holes", &log]));
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_robot_that_only_moves_makes_none_at_any_rate() {
    for (log, flags) in [
        ("robot/free-motion.jsonl", &["--rate", "100"][..]),
        ("robot/teleoperation.txt", &[]),
        ("robot/rtde-idle.csv", &[]),
    ] {
        assert_eq!(at_three_rates(&outside_file(log), flags).concat(), [Value::Null; 0], "{log}");
    }
}

#[test]
#[ignore = "needs ../shared/cases"]
fn constructed_cuts_are_found_whole() {
    let cut = |name: &str| project_file(&format!("../shared/cases/cuts/{name}.csv"));
    // The peaks are the highest samples: a plateau of 80 N and its noise, or 52 N and its chatter.
    assert_holes(&cut("slow-entry-noisy"), &[(3.0, 20.3, 85.2)]);
    let shaking = &assert_holes(&cut("ends-under-load"), &[(3.3, 24.4, 64.9)])[0];
    assert_eq!(shaking["verdict"], "suspect");
    assert_near(&shaking["chatter_hz"], 14.5, 0.5);
    let pecked =
        assert_holes(&cut("starts-inside-pecked-hole"), &[(0.0, 12.3, 80.0), (17.0, 21.4, 80.0)]);
    assert!(pecked[0]["reasons"].to_string().contains("start of the hole was not seen"));
}

#[test]
#[ignore = "needs ../shared/cases and NumPy"]
fn on_parts_that_lie_high_every_overload_has_its_alarm_while_it_is_cut() {
    let (sandbox, script) = (Sandbox::new(), project_file("../shared/cases/plant.py"));
    let mut plant = Command::new("python3");
    plant.args(["-B", &script, BINARY, "--seed", "1", "--keep"]).arg(sandbox.path(""));
    plant.arg("fault-thin").output().unwrap();
    let profile = std::fs::read_to_string(sandbox.path("fault-thin.toml")).unwrap();
    let lowered = |line| if str::starts_with(line, "thrust_n") { "thrust_n = 70.0" } else { line };
    sandbox.write("low.toml", Vec::from_iter(profile.lines().map(lowered)).join("\n"));
    let list = |what: &[&str]| {
        let found = sandbox.json(&[what, &["fault-thin.csv", "--profile", "low.toml"]].concat());
        found.as_array().unwrap().clone()
    };
    let (holes, alarms) = (list(&["holes"]), list(&["events", "--kind", "alarm"]));
    assert_eq!(holes[5]["verdict"], "overload");
    for hole in holes.iter().filter(|hole| hole["verdict"] == "overload") {
        let cut_s = hole["start_s"].as_f64()..hole["end_s"].as_f64().map(|end_s| end_s - 1.0);
        let is_its = |it: &Value| {
            it["name"] == "thrust_over"
                && it["state"] == "active"
                && cut_s.contains(&it["time_s"].as_f64())
        };
        assert!(alarms.iter().any(is_its), "{hole:#}");
    }
}

#[test]
fn a_touch_is_listed_beside_the_holes_and_among_the_events() {
    let sandbox = Sandbox::new();
    let touch = |line: &str| match line.split_once(',').map(|(time_s, _)| time_s.parse()) {
        Some(Ok(time_s @ 6.0..6.1)) => format!("{time_s},22\n"),
        _ => format!("{line}\n"),
    };
    sandbox.write("log.csv", String::from_iter(force_log(&[60.0]).lines().map(touch)));
    let text = sandbox.ok(&["holes", "log.csv"]);
    assert!(text.contains("1 contact outside any hole") && text.contains("17.0"), "{text}");
    let warnings = String::from_utf8(sandbox.run(&["holes", "log.csv", "--json"]).stderr).unwrap();
    assert!(warnings.contains("too slight or too short for a hole"), "{warnings}");
    sandbox.ok(&["import", "log.csv"]);
    assert_eq!(sandbox.ok(&["holes", "last"]), text);
    let event = &sandbox.json(&["events", "last", "--kind", "contact"])[0];
    let facts = json!(["start_s", "end_s", "peak_n", "cause"].map(|key| &event[key]));
    assert_eq!(facts, json!([6.0, 6.1, 17.0, "touch"]));
}

#[test]
fn recorded_stacks_follow_their_schedule_and_are_ok() {
    let sandbox = Sandbox::new();
    for scenario in ["al-ti", "cfrp-ti", "orbital"] {
        sandbox.ok(&["sim", "--light", "--record", "2", "--scenario", scenario]);
        let holes = sandbox.json(&["holes", "last"]);
        assert_eq!([&holes[0]["verdict"], &holes[1]["verdict"]], ["ok"; 2], "{holes:#}");
    }
}
