//! Recordings of the simulated cell: against the paper, as shipped, and as the way to a better profile.

use serde_json::Value;

use crate::support::{Sandbox, outside_file, project_file};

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

#[test]
#[ignore = "needs ../shared/data"]
fn the_plant_meets_all_of_dongs_table_4() {
    let sandbox = Sandbox::new();
    let table = std::fs::read_to_string(outside_file("tables/dong-table4.csv")).unwrap();
    let miss = |row: &str| {
        let row: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
        let [speed, feed, amplitude, flow, paper_c] = row[..] else { panic!("{row:?}") };
        let settings = format!(
            "[settings]\nspeed = {speed}\nfeed = {feed}\namplitude = {amplitude}\n\
             frequency = 25200\nmql_flow = {flow}\nmql_pressure = 0.8\n"
        );
        let scenario = sandbox.write("row.toml", settings);
        let made = sandbox.json(&["sim", "--scenario", &scenario, "--light", "--record", "1"]);
        let holes = sandbox.json(&["holes", made["session"].as_str().unwrap()]);
        (column(&holes, "peak_temperature_c")[0] / paper_c - 1.0).abs() * 100.0
    };
    let misses: Vec<f64> = table.lines().skip(1).map(miss).collect();
    let (mean, worst) =
        (misses.iter().sum::<f64>() / 30.0, misses.iter().copied().fold(0.0, f64::max));
    println!("the plant misses Table 4 by {mean:.1} % on average and {worst:.1} % at worst");
    assert!(misses.len() == 30 && mean < 3.5 && worst < 9.0);
}
