//! The forecast on a plant that shares nothing with ours, where nothing but the heat gives it away.

use std::sync::Arc;

use super::Run;
use crate::config::document::Document;
use crate::config::profile::Profile;
use crate::monitor::Monitor;
use crate::record::{AlarmKind, Batch, Verdict};
use crate::signal::{Block, Role, Timestamp};

const STEP_S: f64 = 0.004;

fn run(kind: &str, seed: u32) -> Run {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/plants/scattered_heat.py");
    let output = std::process::Command::new("python3")
        .args(["-B", script, kind, &seed.to_string()])
        .output();
    let made: serde_json::Value = serde_json::from_slice(&output.unwrap().stdout).unwrap();
    let profile = Profile::parse(Document::new("case", made["profile"].as_str().unwrap())).unwrap();
    let (mut monitor, mut run) = (Monitor::new(Arc::new(profile)), Run::default());
    for rows in made["rows"].as_array().unwrap().chunks(5) {
        let start = Timestamp::from_secs(rows[0]["time"].as_f64().unwrap());
        let block = |role: Role| {
            let values: Option<Vec<f64>> =
                rows.iter().map(|row| row[role.name()].as_f64()).collect();
            Some(Block::regular(role, start, STEP_S, values?))
        };
        let blocks = Role::ALL.into_iter().filter_map(block).collect();
        run.take(&mut monitor, &Batch { blocks, ..Batch::at(start.plus_secs(4.0 * STEP_S)) });
    }
    run
}

#[test]
#[ignore = "needs ../shared/cases and Python"]
fn an_occasional_hot_hole_is_foreseen_by_a_second_with_few_false_alarms() {
    let (mut healthy, mut false_alarms) = (0, 0);
    for seed in 1..=2 {
        let run = run("hot", seed);
        let holes = run.holes().into_iter().filter(|hole| hole.verdict == Verdict::Ok);
        healthy += holes.clone().count();
        false_alarms +=
            holes.filter_map(|it| run.first_alarm(AlarmKind::TemperatureForecast, it)).count();
        let warnings_s = run.warnings_s();
        println!("seed {seed}: warned {warnings_s:.2?} s ahead");
        assert!(warnings_s.len() == 5 && warnings_s.iter().all(|seconds| *seconds >= 1.0));
        assert!(run.coverage("scattered heat") > 0.8);
    }
    println!("{false_alarms} false alarms in {healthy} healthy holes");
    assert!(healthy == 50 && 25 * false_alarms <= healthy);
}

#[test]
#[ignore = "needs ../shared/cases and Python"]
fn heat_that_starts_in_mid_hole_is_warned_of() {
    let warnings_s = run("onset", 1).warnings_s();
    println!("onset: warned {warnings_s:.2?} s ahead");
    assert!(warnings_s.len() == 5 && warnings_s.iter().all(|seconds| *seconds > 0.1));
}

#[test]
#[ignore = "needs ../shared/cases and Python"]
fn a_hot_first_hole_is_warned_of_on_the_model_alone() {
    for seed in 1..=2 {
        let warnings_s = run("first", seed).warnings_s();
        println!("first hole, seed {seed}: warned {:.2} s ahead", warnings_s[0]);
        assert!(warnings_s.len() == 5 && warnings_s[0] > 0.1);
    }
}
