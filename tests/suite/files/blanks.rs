//! A blank is stored as a code, and comes out as a gap.

use std::process::Command;

use serde_json::json;

use super::channel;
use crate::support::{Sandbox, project_file};

#[test]
fn the_blanks_that_the_first_release_stored_and_summed_are_gaps_everywhere() {
    let sandbox = Sandbox::new();
    let mut copy = Command::new("cp");
    copy.arg("-r").arg(project_file("tests/fixtures/store-v1-blanks")).arg(sandbox.path("data"));
    assert!(copy.status().unwrap().success());
    // Its device sent 10, 20, null, 30 and null.
    let assert_sound = |recording: &str| {
        let inspected = sandbox.json(&["inspect", recording]);
        let figures = ["count", "max", "mean"].map(|key| &channel(&inspected, "thrust")[key]);
        assert_eq!(json!(figures), json!([3, 30.0, 20.0]), "{recording}");
        assert_eq!(inspected["warnings"], json!([]), "{recording} held no code");
    };
    assert_sound("last");
    for export in [&["a.csv"][..], &["a.parquet"], &["a.mcap"], &["small.mcap", "--compact"]] {
        sandbox.ok(&[&["export", "last", "--to"], export].concat());
        assert_sound(export[0]);
    }
    // The last value is a blank, so the one before it no longer stands.
    sandbox.ok(&["export", "last", "--from", "1.55", "--to", "late.csv"]);
    assert_eq!(std::fs::read_to_string(sandbox.path("late.csv")).unwrap().lines().count(), 1);
}
