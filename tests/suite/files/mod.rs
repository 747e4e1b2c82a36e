mod blanks;
mod cases;
mod exports;
mod finding;
mod judging;
mod outside;
mod recordings;
mod sessions;

use std::fmt::Write;

use serde_json::Value;

/// 500 Hz, idle at 5 N, with a two-second hole of each tared thrust starting at 2, 7, 12 s and so on.
fn force_log(thrusts_n: &[f64]) -> String {
    let mut log = "Time [s],Fz [N]\n".to_owned();
    for row in 0..thrusts_n.len() * 2500 + 1000 {
        let is_cutting = (1000..2000).contains(&(row % 2500));
        let thrust = if is_cutting { thrusts_n[row / 2500] } else { 0.0 };
        writeln!(log, "{},{}", row as f64 / 500.0, 5.0 + thrust).unwrap();
    }
    log
}

fn channel<'a>(inspected: &'a Value, name: &str) -> &'a Value {
    let channels = inspected["channels"].as_array().unwrap();
    let found = channels.iter().find(|it| it["name"] == name || it["role"] == name);
    found.unwrap_or_else(|| panic!("no {name} in {inspected}"))
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() <= tolerance, "{value} is not {expected}");
}
