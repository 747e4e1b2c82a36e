use super::{BUILT_IN, DEFAULT, Profile};
use crate::config::document::{ConfigError, Document};
use crate::physics::calibration::Force;

const LEAST: &str = "[tool]\ndiameter_mm = 6\n[[layer]]\nmaterial = 'cfrp'\nthickness_mm = 5\n\
                     [settings]\nspeed = 2000\nfeed = 60\n";

fn parse(text: &str) -> Result<Profile, ConfigError> {
    Profile::parse(Document::new("shop/wing.toml", text))
}

#[test]
fn every_shipped_profile_is_named_for_its_file_and_predicts_within_its_limits() {
    for (name, _) in BUILT_IN {
        let profile = Profile::built_in(name).unwrap();
        let predicted = profile.predict(profile.settings);
        assert_eq!(profile.name, name);
        assert!(
            1.5 * predicted.peak_thrust_n < profile.limits.thrust_n.unwrap(),
            "{name}: {predicted:?}"
        );
        assert!(
            predicted.peak_temperature_c < Some(profile.limits.temperature_c),
            "{name}: {predicted:?}"
        );
    }
}

#[test]
fn the_least_profile_borrows_the_default_constants_and_says_so() {
    let profile = parse(LEAST).unwrap();
    assert_eq!(profile.name, "wing");
    assert_eq!(profile.process.thermal, Profile::built_in(DEFAULT).unwrap().process.thermal);
    let predicted = profile.predict(profile.settings);
    assert!(predicted.extrapolated && !predicted.thrust_calibrated);
}

#[test]
fn impossible_input_is_refused_by_line_and_key() {
    for (from, to, message) in [
        ("speed = 2000", "speed = 0", "line 7, `settings.speed`: 0 is impossible; give 1 to"),
        ("feed = 60", "feed = nan", "line 8, `settings.feed`: NaN is impossible"),
        ("diameter_mm = 6", "diameter_mm = -6", "line 2, `tool.diameter_mm`: -6 is impossible"),
        ("thickness_mm = 5", "thickness_mm = inf", "line 5, `layer.0.thickness_mm`: inf is"),
        (
            "[settings]",
            "[laminate]\nfibre_angle_deg = 57.84\n[settings]",
            "line 7, `laminate.fibre_angle_deg`: 57.84 is near or beyond a pole",
        ),
        ("feed = 60", "feed = 60\namplitude = 5", "`settings.frequency`: a vibrating tool needs"),
        (
            "[tool]",
            "operation = 'mill'\n[tool]",
            "`cut.axial_depth_mm`: it is missing or 0; give 0.001 to",
        ),
        (
            "[tool]",
            "thrust_model = 'svr'\n[tool]",
            "line 1, `thrust_model`: there is no [calibration.svr]",
        ),
    ] {
        let found = parse(&LEAST.replace(from, to)).unwrap_err().to_string();
        assert!(found.contains(message), "{found}");
    }
}

#[test]
fn written_values_keep_the_comments_and_can_be_removed() {
    let shipped = Profile::built_in(DEFAULT).unwrap();
    let force = Force { scale: 1.25, ..Force::UNCALIBRATED };
    let changed = shipped
        .with("settings.feed", Some(66.5))
        .unwrap()
        .with("calibration.thrust", Some(&force))
        .unwrap();
    assert_eq!(changed.process.force, Some(force));
    let changed = changed.with("calibration.thrust", None::<Force>).unwrap();
    let changed = changed.with("calibration.thermal", Some(&shipped.process.thermal)).unwrap();
    assert_eq!(
        changed.document.text,
        shipped.document.text.replace("feed = 80.0 #", "feed = 66.5 #")
    );
}

#[test]
fn a_table_is_written_into_a_profile_that_has_none_or_has_it_inline() {
    let thermal = Profile::built_in(DEFAULT).unwrap().process.thermal;
    for text in [
        LEAST.to_owned(),
        format!("calibration = {{ thrust = {{ scale = 2, rubbing = 1, band = 0 }} }}\n{LEAST}"),
    ] {
        let changed = parse(&text).unwrap().with("calibration.thermal", Some(&thermal)).unwrap();
        assert!(changed.document.text.contains("heat_share"), "{}", changed.document.text);
    }
}
