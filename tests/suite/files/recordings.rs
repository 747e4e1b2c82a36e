//! `inspect`, `holes` and `sessions`.

use serde_json::json;

use super::{assert_near, channel, force_log};
use crate::support::{Sandbox, outside_file};

#[test]
fn inspect_gives_values_as_measured_and_touches_no_store() {
    let sandbox = Sandbox::new();
    sandbox.write("log.txt", "t Fz other\ns kN V\n1 0.25 7\n1.5 0.75 8\n");
    let inspected = sandbox.json(&["inspect", "log.txt"]);
    assert_eq!(
        (&inspected["format"], &inspected["duration_s"]),
        (&json!("delimited"), &json!(0.5))
    );
    assert_eq!(
        inspected["channels"],
        json!([
            {"name": "Fz", "role": "thrust", "unit": "N", "count": 2, "min": 250.0, "max": 750.0, "mean": 500.0, "derived": false},
            {"name": "other", "role": null, "unit": "V", "count": 2, "min": 7.0, "max": 8.0, "mean": 7.5, "derived": false},
        ])
    );
    assert!(!sandbox.path("data").exists());
}

#[test]
fn holes_are_tared_timed_and_filtered() {
    let sandbox = Sandbox::new();
    sandbox.write("log.csv", force_log(&[60.0, 70.0, 80.0]));
    let holes = sandbox.json(&["holes", "log.csv", "--holes", "2-3"]);
    assert_eq!(holes.as_array().unwrap().len(), 2);
    assert_near(&holes[0]["peak_thrust_n"], 70.0, 0.01);
    assert_near(&holes[0]["start_s"], 7.0, 0.1);
    assert_near(&holes[1]["end_s"], 14.0, 0.1);
    assert!(holes[0]["peak_temperature_c"].is_null() && holes[0]["layers"].is_array());
    assert_eq!(sandbox.json(&["holes", "log.csv", "--verdict", "HOT"]), json!([]));
    sandbox.fails(2, &["holes", "log.csv", "--holes", "3-2"]);
}

#[test]
fn a_missing_recording_is_named_and_a_name_cannot_drive_the_terminal() {
    let sandbox = Sandbox::new();
    assert!(sandbox.fails(1, &["holes", "nope.csv"]).contains("no file nope.csv"));
    assert!(sandbox.fails(1, &["inspect", "last"]).contains("nothing has been recorded"));
    sandbox.write("log.csv", "t,a\x1b[2Jb\n0,1\n");
    assert!(sandbox.ok(&["inspect", "log.csv"]).contains("a�[2Jb"));
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_peck_log_is_one_hole_with_a_tared_peak_of_10_9_newtons() {
    let (sandbox, log) = (Sandbox::new(), outside_file("drilling/peck-0.6mm.txt"));
    let inspected = sandbox.json(&["inspect", &log]);
    let thrust = channel(&inspected, "thrust");
    assert_eq!((&thrust["count"], &thrust["max"]), (&json!(20_000), &json!(17.7328)));
    assert_near(&thrust["mean"], 10.3029, 1e-4);
    let holes = sandbox.json(&["holes", &log]);
    assert_eq!(holes.as_array().unwrap().len(), 1, "{holes}");
    assert_near(&holes[0]["peak_thrust_n"], 10.9, 0.05);
    assert_near(&holes[0]["start_s"], 3.0, 0.3);
    assert_near(&holes[0]["end_s"], 16.4, 0.3);
    assert_eq!(holes[0]["pecks"], 9);
}

#[test]
fn each_run_of_a_restarted_clock_has_its_own_hole() {
    let (sandbox, second) = (Sandbox::new(), force_log(&[90.0]));
    sandbox.write("log.csv", force_log(&[60.0]) + second.split_once('\n').unwrap().1);
    let holes = sandbox.json(&["holes", "log.csv"]);
    assert_eq!(holes.as_array().unwrap().len(), 2);
    assert_near(&holes[0]["peak_thrust_n"], 60.0, 0.01);
    assert_near(&holes[1]["peak_thrust_n"], 90.0, 0.01);
}

#[test]
fn a_file_without_thrust_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write("log.csv", force_log(&[60.0]).replace("Fz", "Ch1"));
    assert!(sandbox.ok(&["holes", "log.csv"]).contains("no column has the thrust role"));
    assert_near(
        &sandbox.json(&["holes", "log.csv", "--column", "Ch1=thrust"])[0]["peak_thrust_n"],
        60.0,
        0.01,
    );
}

#[test]
fn the_suggested_flag_chooses_between_the_thrusts_of_merged_files() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", force_log(&[60.0]));
    sandbox.write("b.csv", force_log(&[90.0]));
    let merge = ["import", "a.csv", "b.csv", "--align", "start"];
    sandbox.ok(&merge);
    assert!(sandbox.ok(&["inspect", "last"]).contains("--column 'Fz (b.csv)=thrust'"));
    sandbox.ok(&[&merge[..], &["--column", "Fz (b.csv)=thrust", "--name", "second"]].concat());
    assert_near(&sandbox.json(&["holes", "second"])[0]["peak_thrust_n"], 90.0, 0.01);
}
