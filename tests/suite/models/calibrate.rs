use super::{assert_near, json, words};
use crate::support::{Sandbox, outside_file, project_file};

#[test]
fn recorded_holes_calibrate_thrust_and_temperature() {
    let sandbox = Sandbox::new();
    sandbox.ok(&words("sim --record 7 --light --scenario overheating"));
    let found = json(&sandbox, "calibrate last --holes 1-5,7 --to site.toml");
    for (model, within_percent) in [("temperature", 4.0), ("thrust", 10.0)] {
        assert_eq!(found[model]["measurements"], 6);
        assert_near(&found[model]["after"]["mean_percent"], 0.0, within_percent);
    }
    let left_out = &json(&sandbox, "holes last")[5];
    let predicted = json(&sandbox, "predict --profile site.toml --speed 4000 --feed 120");
    assert!(predicted["profile"] == "site" && predicted["thrust_calibrated"] == true);
    let band_c = predicted["band_c"].as_f64().unwrap();
    assert_near(
        &predicted["peak_temperature_c"],
        left_out["peak_temperature_c"].as_f64().unwrap(),
        band_c,
    );
    assert!(
        std::fs::read_to_string(sandbox.path("site.toml")).unwrap().contains("6 SIMULATED holes")
    );
    assert_eq!(json(&sandbox, "svr last")["thrust"]["conditions"], 7);
}

#[test]
fn a_uniform_table_sets_the_level_and_names_what_it_cannot_determine() {
    let sandbox = Sandbox::new();
    sandbox.write("same.csv", "speed,feed,temperature\n3000,80,159\n3000,80,160\n3000,80,161\n");
    let report = sandbox.ok(&words("calibrate same.csv --to same.toml"));
    assert!(report.contains("friction          cannot be determined, left alone"), "{report}");
    assert!(
        report.contains("no mql_flow column, so the profile's 1.5 ml/min is assumed"),
        "{report}"
    );
    assert_near(&json(&sandbox, "predict --profile same.toml")["peak_temperature_c"], 160.0, 0.1);
}

#[test]
fn a_bad_table_is_refused_by_line_and_nothing_is_overwritten() {
    let sandbox = Sandbox::new();
    for (table, message) in [
        ("speed,feed,temperature\n3000,80,140\n0,80,150\n", "line 3: speed: 0 is impossible"),
        ("speed,feed,temperature\n3000,80,140\n3000,,150\n", "line 3: feed has no value"),
        ("speed,feed,thrust\n3000,80,-80\n3000,80,-81\n", "line 2: thrust: -80 is impossible"),
        ("speed,feed,wear\n3000,80,140\n3000,80,150\n", "none of its columns (speed, feed, wear)"),
        ("speed,feed,temperature\n3000,80,140\n3000,80,150\n", "t.csv exists and is no profile"),
    ] {
        sandbox.write("t.csv", table);
        let found = sandbox.fails(1, &words("calibrate t.csv --to t.csv"));
        assert!(found.contains(message), "{found}");
        assert_eq!(std::fs::read_to_string(sandbox.path("t.csv")).unwrap(), table);
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn dongs_table_gives_the_shipped_profile() {
    let sandbox = Sandbox::new();
    let shipped = std::fs::read_to_string(project_file("profiles/cfrp-4.5mm.toml")).unwrap();
    sandbox.write("start.toml", shipped.replace("heat_share = 0.0", "heat_share = 0.2"));
    let table = outside_file("tables/dong-table4.csv");
    sandbox.ok(&["calibrate", &table, "--profile", "start.toml", "--to", "cfrp-4.5mm.toml"]);
    let written = std::fs::read_to_string(sandbox.path("cfrp-4.5mm.toml")).unwrap();
    assert_eq!(
        written.replace("30 rows of dong-table4.csv", "Table 4 of Dong, Zheng and Zhang (2025)"),
        shipped
    );
}

#[test]
fn a_new_job_goes_from_nothing_to_a_calibrated_stack() {
    let sandbox = Sandbox::new();
    sandbox
        .ok(&words("profile new --diameter 6.35 --layer cfrp:8 --layer titanium:5 --to wing.toml"));
    assert!(
        std::fs::read_to_string(sandbox.path("wing.toml"))
            .unwrap()
            .contains("# r/min in this layer")
    );
    sandbox.ok(&words("sim --profile wing.toml --light --record 3"));
    let hole = &json(&sandbox, "holes last")[2];
    assert!(["ok", "suspect"].contains(&hole["verdict"].as_str().unwrap()), "{}", hole["reasons"]);
    sandbox.ok(&words("calibrate last --to site.toml"));
    let predicted = json(&sandbox, "predict --profile site.toml");
    assert_eq!(predicted["extrapolated"], false, "{predicted:#}");
    assert_near(
        &predicted["peak_temperature_c"],
        hole["peak_temperature_c"].as_f64().unwrap(),
        3.0,
    );
    for layer in 0..2 {
        let measured_n = hole["layers"][layer]["mean_thrust_n"].as_f64().unwrap();
        assert_near(&predicted["layers"][layer]["thrust_n"], measured_n, 0.05 * measured_n);
    }
    assert!(
        sandbox.fails(2, &words("profile new --diameter 6 --layer steel:3")).contains("titanium")
    );
}
