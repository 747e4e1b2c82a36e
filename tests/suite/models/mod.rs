//! The models at the command line.

mod calibrate;
mod papers;
mod predict;
mod tune;

use serde_json::Value;

use crate::support::Sandbox;

#[track_caller]
fn assert_near(found: &Value, expected: f64, within: f64) {
    assert!(
        found.as_f64().is_some_and(|found| (found - expected).abs() <= within),
        "{found} is not {expected} ± {within}"
    );
}

/// The JSON of a command line without spaces in its arguments.
fn json(sandbox: &Sandbox, line: &str) -> Value {
    sandbox.json(&words(line))
}

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}
