use serde_json::{Value, json};

use super::{assert_near, json, words};
use crate::support::{Sandbox, project_file};

#[test]
fn the_default_is_dongs_centre_point() {
    let found = json(&Sandbox::new(), "predict");
    assert_near(&found["peak_temperature_c"], 139.4, 5.0);
    assert_near(&found["thrust_n"], 78.6, 1.0);
    assert_near(&found["feed_per_flute_um"], 13.333, 0.001);
    assert_near(&found["delamination"][0]["limit_n"], 232.9, 0.05);
    let flags =
        ["separation", "contact_ratio", "extrapolated", "duty_cycle"].map(|key| found[key].clone());
    assert_eq!(flags, [json!("continuous"), json!(1.0), json!(false), Value::Null]);
}

#[test]
fn flags_move_the_point_and_it_says_when_that_is_uncalibrated() {
    let sandbox = Sandbox::new();
    let found = json(&sandbox, "predict --speed 5000 --trajectory");
    assert_eq!(found["separation"], "separating");
    assert_near(&found["contact_ratio"], 0.884, 0.001);
    assert_near(&found["trajectory"][4][3], 0.006, 2e-5);
    assert_eq!(json(&sandbox, "predict --amplitude 0")["separation"], "off");
    assert!(
        sandbox
            .ok(&words("predict --mql-flow 3"))
            .contains("outside the calibrated range: mql_flow")
    );
}

#[test]
fn each_operation_has_its_own_model() {
    let sandbox = Sandbox::new();
    let milled = json(&sandbox, "predict --profile cfrp-mill-6mm --speed 500");
    assert_near(&milled["duty_cycle"], 0.29156, 1e-5);
    assert_near(&milled["critical_speed"], 2210.2, 0.1);
    assert_near(&milled["force_reduction"][0]["percent"], 19.16, 0.01);
    assert_eq!(milled["peak_temperature_c"], Value::Null);
    // At this amplitude the vibration's peak speed equals the rim's.
    assert_near(
        &json(&sandbox, "predict --profile sic-grind --amplitude 6")["friction_ratio"],
        0.83463,
        1e-5,
    );
    assert_near(
        &json(&sandbox, "predict --profile al-ti-orbital-8mm")["feed_per_flute_um"],
        100.14,
        0.01,
    );
}

#[test]
fn impossible_settings_are_refused_by_flag() {
    let sandbox = Sandbox::new();
    for (flag, value) in
        [("--speed", "0"), ("--feed", "-5"), ("--amplitude", "NaN"), ("--mql-flow", "inf")]
    {
        assert!(
            sandbox
                .fails(2, &["predict", flag, value])
                .contains(&format!("{flag}: {value} is impossible"))
        );
    }
}

#[test]
fn a_profile_of_version_1_still_opens() {
    let found = Sandbox::new().json(&[
        "predict",
        "--profile",
        &project_file("tests/fixtures/profile-v1.toml"),
    ]);
    // Its SVR in the CFRP, scaled: 1.5·(200 − 20 + 20/√e).
    assert_near(&found["layers"][0]["thrust_n"], 288.196, 1.0);
    // Its titanium at that layer's own 0.04 mm a turn: 1.5·3000·0.04·2.25.
    assert_near(&found["peak_thrust_n"], 405.0, 1.0);
    assert_eq!((&found["profile"], &found["extrapolated"]), (&json!("frozen"), &json!(false)));
}
