//! The shipped recordings, and the way from the overheating one to a better profile.

use serde_json::Value;

use crate::support::{Sandbox, project_file};

fn column(holes: &Value, key: &str) -> Vec<f64> {
    holes.as_array().unwrap().iter().map(|hole| hole[key].as_f64().unwrap()).collect()
}

#[test]
fn each_shipped_recording_is_labelled_and_shows_what_its_name_says() {
    let sandbox = Sandbox::new();
    let holes_of = |name: &str| {
        let holes = sandbox.json(&["holes", &project_file(&format!("recordings/{name}.mcap"))]);
        assert!(holes.as_array().unwrap().iter().all(|hole| hole["simulated"] == true), "{name}");
        holes
    };
    let hot =
        |name| column(&holes_of(name), "peak_temperature_c").iter().filter(|c| **c > 150.0).count();
    assert_eq!([hot("healthy"), hot("overheating")], [0, 5]);
    let thrusts = column(&holes_of("wearing-tool"), "peak_thrust_n");
    assert!(thrusts[thrusts.len() - 1] > 1.1 * thrusts[0], "{thrusts:?}");
    assert_eq!(holes_of("stack")[0]["layers"][1]["material"], "titanium");
}

#[test]
fn calibrating_and_tuning_on_an_overheating_cell_cures_it() {
    let sandbox = Sandbox::new();
    let run = |options: &[&str]| {
        sandbox
            .ok(&[&["sim", "--scenario", "overheating", "--light", "--record", "10"], options]
                .concat());
        column(&sandbox.json(&["holes", "last"]), "peak_temperature_c")
            .into_iter()
            .fold(0.0, f64::max)
    };
    assert!(run(&[]) > 165.0);
    sandbox.ok(&["calibrate", "last", "--to", "calibrated.toml"]);
    let tuned = sandbox.json(&["tune", "--profile", "calibrated.toml", "--to", "tuned.toml"]);
    let predicted = sandbox.json(&["predict", "--profile", "tuned.toml"]);
    let predicted_c = predicted["peak_temperature_c"].as_f64().unwrap();

    let achieved_c = run(&["--profile", "tuned.toml", "--seed", "2"]);
    println!(
        "{}: predicted {predicted_c:.1} °C, hottest hole {achieved_c:.1} °C",
        tuned["settings"]
    );
    assert!(achieved_c < 150.0 && (achieved_c - predicted_c).abs() < 8.0);
    // The cure is not simply to crawl: the scenario's feeds average 93.5 mm/min.
    assert!(tuned["settings"]["feed"].as_f64().unwrap() > 93.5);
}
