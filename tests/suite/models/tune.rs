use super::{assert_near, json, words};
use crate::support::Sandbox;

#[test]
fn the_written_profile_predicts_just_under_the_limit() {
    let sandbox = Sandbox::new();
    let tuned = json(&sandbox, "tune --max-temperature 135 --speed 3000 --to cool.toml");
    assert!(tuned["settings"]["speed"] == 3000.0 && tuned["binding"][0] == "temperature");
    let predicted = json(&sandbox, "predict --profile cool.toml");
    assert!(predicted["settings"] == tuned["settings"] && predicted["extrapolated"] == false);
    assert_near(
        &predicted["peak_temperature_c"],
        134.75 - predicted["band_c"].as_f64().unwrap(),
        0.25,
    );
}

#[test]
fn the_map_shows_the_result_between_the_safe_and_the_hot() {
    let report =
        Sandbox::new().ok(&words("tune --max-temperature 140 --speed 3000 --map speed-feed"));
    let row = report.lines().find(|line| line.contains('|') && line.contains('@')).unwrap();
    assert!(row.contains("|...") && row.ends_with("TTT"), "{report}");
}

#[test]
fn a_cell_bounds_the_flow() {
    let sandbox = Sandbox::new();
    let profile = sandbox
        .ok(&words("profile show cfrp-4.5mm"))
        .replace("mql_flow = [0.0, 5.0]", "mql_flow = [0.0, 900.0]");
    sandbox.write("wide.toml", profile);
    let line = "tune --profile wide.toml --extrapolate --mql-flow 800";
    assert_eq!(json(&sandbox, line)["settings"]["mql_flow"], 800.0);
    assert!(sandbox.fails(1, &words(&format!("{line} --cell mqtt"))).contains("mql_flow"));
}

#[test]
fn it_fails_clearly_and_writes_nothing_when_nothing_is_feasible() {
    let sandbox = Sandbox::new();
    assert!(
        sandbox
            .fails(1, &words("tune --max-temperature 50 --to no.toml"))
            .contains("no settings are feasible")
    );
    assert!(!sandbox.path("no.toml").exists());
    assert!(sandbox.fails(2, &words("tune --max-temperature -4")).contains("--max-temperature"));
}
