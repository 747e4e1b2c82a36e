use std::process::Command;

use serde_json::{Value, json};

use super::{Drilled, GOOD, column, import, log};
use crate::support::{Sandbox, outside_file, project_file};

fn profile(sandbox: &Sandbox, limits: &str) -> String {
    let text = sandbox.ok(&["profile", "show", "cfrp-4.5mm"]);
    let kept =
        text.lines().filter(|line| !line.starts_with("thrust_n")).collect::<Vec<_>>().join("\n");
    sandbox.write("limited.toml", kept.replace("[limits]", &format!("[limits]\n{limits}")))
}

fn numbers(file: &str, column: usize) -> Vec<f64> {
    let text = std::fs::read_to_string(outside_file(file)).unwrap();
    text.lines()
        .skip(1)
        .map(|line| line.split(',').nth(column).unwrap().trim().parse().unwrap())
        .collect()
}

#[test]
fn a_tool_is_counted_over_sessions_and_its_limit_raises_the_alarm_and_the_advice() {
    let sandbox = Sandbox::new();
    let flags = ["--profile", &profile(&sandbox, "tool_holes = 5")];
    import(&sandbox, 0.0, &[GOOD; 2], &flags);
    import(&sandbox, 100.0, &[GOOD; 2], &flags);
    let tool = &sandbox.json(&["tools"])[0];
    assert_eq!(json!([tool["holes"], tool["cut"]["cfrp"]["depth_mm"]]), json!([4, 16.0]));
    assert_eq!(tool["holes_left"], json!({ "low": 1, "likely": 1, "high": 1, "by": "holes" }));

    let _service = sandbox
        .serve(&[&["--cell", "mqtt", "--broker", "mqtt://127.0.0.1:1"], &flags[..]].concat());
    import(&sandbox, 200.0, &[GOOD], &flags);
    sandbox.ok(&["mark", "--tool", "T1"]);
    let status = sandbox.status_when("the tool's past", |status| status["tool_holes"] == 5);
    assert!(column(&status["alarms"], "name").contains(&"tool_life".to_owned()), "{status}");
    assert_eq!(status["advice"]["action"], "change_tool");
    sandbox.ok(&["mark", "--tool", "T2"]);
    let status = sandbox.json(&["status"]);
    assert_eq!(
        json!([status["advice"]["change_tool"], status["holes_left"]["low"]]),
        json!([false, 5])
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn on_a_real_wear_curve_the_low_estimate_is_safe_and_useful_and_the_advice_comes_in_time() {
    let sandbox = Sandbox::new();
    let flags = ["--profile", &profile(&sandbox, "thrust_n = 160")];
    let holes: Vec<_> = numbers("wear/phm2010-c1.csv", 1)
        .into_iter()
        .map(|thrust_n| Drilled { thrust_n, ..GOOD })
        .collect();
    import(&sandbox, 0.0, &holes[..19], &flags);
    for count in 20..=42 {
        import(&sandbox, 10.0 * count as f64, &holes[count - 1..count], &flags);
        let (left, truth) = (&sandbox.json(&["tools"])[0]["holes_left"], 42 - count as u64);
        println!("hole {count}: {left}, truly {truth}");
        assert!(
            (truth / 4..=truth).contains(&left["low"].as_u64().unwrap()),
            "hole {count}: {left}"
        );
    }
    let file = sandbox.write("whole.csv", log(0.0, &holes));
    let events = sandbox.json(&[&["events", &file], &flags[..]].concat());
    let first_s = |is_it: fn(&Value) -> bool| {
        events.as_array().unwrap().iter().find(|it| is_it(it)).unwrap()["time_s"].as_f64().unwrap()
    };
    let (warned_s, advised_s) =
        (first_s(|it| it["name"] == "tool_life"), first_s(|it| it["action"] == "change_tool"));
    assert!(
        (30.0 * 7.0..42.0 * 7.0).contains(&warned_s) && advised_s < 42.0 * 7.0,
        "{warned_s} {advised_s}"
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_steps_in_feed_are_not_taken_for_wear() {
    let sandbox = Sandbox::new();
    let flags = ["--profile", &profile(&sandbox, "thrust_n = 3200")];
    let [speeds, feeds, thrusts] =
        [1, 2, 8].map(|column| numbers("wear/drilling-42-holes.csv", column));
    let hole = |at: usize| Drilled { thrust_n: thrusts[at], feed: speeds[at] * feeds[at], ..GOOD };
    for count in [10, 12, 14, 21, 22] {
        let file = sandbox.write("steps.csv", log(0.0, &(0..count).map(hole).collect::<Vec<_>>()));
        let tool = &sandbox.json(&[&["tools", &file], &flags[..]].concat())[0];
        assert_eq!(
            json!([tool["holes"], tool["holes_left"]["likely"]]),
            json!([count, null]),
            "{tool}"
        );
    }
}

#[test]
#[ignore = "needs Python's numpy and duckdb"]
fn drift_agrees_with_numpy_and_old_hole_tables_query_together_with_new_ones() {
    let sandbox = Sandbox::new();
    let thrust_n = |count: u32| {
        80.0 + f64::from(count * 37 % 11) * 0.4 + f64::from(count.saturating_sub(24)) * 0.5
    };
    let holes: Vec<_> =
        (0..40).map(|count| Drilled { thrust_n: thrust_n(count), ..GOOD }).collect();
    import(&sandbox, 0.0, &holes, &["--profile", &profile(&sandbox, "thrust_n = 100")]);
    sandbox.ok(&["export", "last", "--table", "--to", "new.parquet"]);
    let drift = sandbox.write("drift.json", sandbox.json(&["drift"]).to_string());
    let script = project_file("tests/suite/records/recompute.py");
    let released = project_file("tests/fixtures/files/holes-v1.parquet");
    let status = Command::new("python3")
        .args([script, drift, released])
        .arg(sandbox.path("new.parquet"))
        .status();
    assert!(status.unwrap().success());
}
