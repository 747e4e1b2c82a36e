use std::fmt::Write;

use serde_json::Value;

use super::{assert_near, json, words};
use crate::support::{Sandbox, outside_file};

#[test]
fn every_comparison_holds_or_says_why_it_cannot() {
    let rows = json(&Sandbox::new(), "validate");
    let rows = rows.as_array().unwrap();
    assert_eq!(rows.chunk_by(|a, b| a["source"] == b["source"]).count(), 5);
    assert!(rows.iter().all(|row| row["outcome"] == "holds" || row["note"] != ""));
    let ours = |quantity: &str| {
        &rows.iter().find(|row| row["quantity"].as_str().unwrap().starts_with(quantity)).unwrap()["ours"]
    };
    for (quantity, expected, within) in [
        ("working model: held-out mean", 3.65, 0.35),
        ("working model: held-out worst", 8.5, 1.5),
        ("Eq. 3:", 4.0, 0.0),
        ("Eq. 5:", 6.0, 0.0),
        ("Table 6:", 16.0, 0.0),
        ("thrust: nested", 5.5, 1.0),
        ("thrust: miss of the mean", 14.1, 0.05),
        ("torque: miss of the mean", 8.1, 0.05),
    ] {
        assert_near(ours(quantity), expected, within);
    }
}

#[test]
fn the_papers_svr_predicts_thrust_for_a_profile_and_no_torque() {
    let sandbox = Sandbox::new();
    let found = json(
        &sandbox,
        "svr --at diameter=4.5 --at point_angle=118 --at relief_angle=10 --at suction=8.2 --at \
         feed=80 --sweep speed --to svr.toml",
    );
    let [asked, sweep @ ..] = &found["predictions"].as_array().unwrap()[..] else { panic!() };
    assert!(
        found["torque"]["beats_mean"] == false
            && asked["torque_nm"] == Value::Null
            && asked["extrapolated"] == true
    );
    assert!(
        sweep.len() == 11 && sweep.is_sorted_by_key(|step| -step["thrust_n"].as_f64().unwrap())
    );
    let predicted = json(&sandbox, "predict --profile svr.toml");
    assert_near(&predicted["thrust_n"], asked["thrust_n"].as_f64().unwrap(), 1e-6);
    assert!(predicted["extrapolated"] == true && predicted["thrust_calibrated"] == false);
}

#[test]
fn an_svr_learns_a_users_table() {
    let sandbox = Sandbox::new();
    let mut table = "Drill diameter (mm),Feed (mm/min),Thrust (N)\n".to_owned();
    for (diameter, feed) in
        [4, 6, 8].into_iter().flat_map(|diameter| [40, 70, 100, 130].map(|feed| (diameter, feed)))
    {
        writeln!(table, "{diameter},{feed},{}", 10 * diameter + feed / 2).unwrap();
    }
    sandbox.write("trials.csv", table);
    assert_near(
        &json(&sandbox, "svr trials.csv --at diameter=5 --at feed=90")["predictions"][0]["thrust_n"],
        95.0,
        1.5,
    );
    assert!(
        sandbox.fails(2, &words("svr trials.csv --sweep speed")).contains("speed does not vary")
    );
}

#[test]
fn a_map_is_learned_from_labelled_cuts_and_names_them() {
    let sandbox = Sandbox::new();
    sandbox.ok(&words("sim --record 2 --light --scenario al-ti"));
    let guessed = json(&sandbox, "materials --profile al-ti-4.5mm");
    assert_eq!(guessed["map"][1]["cuts"], 0);
    // The labels are believed, even the wrong way round.
    let learned = json(
        &sandbox,
        "materials --profile al-ti-4.5mm --learn titanium,aluminium=last --to map.toml",
    );
    assert!(learned["labelled_cuts"] == 4 && learned["misnamed_cuts"] == 0);
    let layers = &json(&sandbox, "holes last --profile map.toml")[0]["layers"];
    assert!(
        layers[0]["material"] == "titanium" && layers[1]["material"] == "aluminium",
        "{layers}"
    );
    assert_near(&layers[0]["to_mm"], 2.4, 0.2);
    assert!(
        sandbox
            .fails(1, &words("materials --profile al-ti-4.5mm --learn cfrp=last"))
            .contains("label coupons")
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_slots_give_their_specific_cutting_force() {
    let files = [300, 600, 900, 1200, 1500]
        .map(|feed| outside_file(&format!("dynoware/6-n6000f{feed}ap3ae25.csv")));
    let mut args =
        words("coefficients --feed 300,600,900,1200,1500 --speed 6000 --flutes 2 --depth 3");
    args.extend(files.iter().map(String::as_str));
    let found = Sandbox::new().json(&args);
    assert_near(&found["mean_force"]["kc"], 959.0, 1.0);
    assert_near(&found["mean_force"]["kr"], 251.0, 1.0);
    // Peaks hold the edge force and the table's ringing too, so they lie above, but not twofold.
    for slot in found["slots"].as_array().unwrap() {
        assert_near(&slot["peak_force"]["kc"], 1.5 * 959.0, 0.5 * 959.0);
    }
}
