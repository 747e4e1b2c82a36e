//! 4 mm of CFRP at 3000 r/min and 80 mm/min, on 3 mm of titanium at 1000 and 40.

use super::*;
use crate::record::CutLayer;
use crate::signal::Material;

fn stack() -> Profile {
    Profile::built_in("cfrp-ti-4.5mm").unwrap()
}

#[test]
fn each_layer_is_predicted_at_its_own_speed_and_feed_and_pecks_cool_it() {
    let predict = |profile: Profile| profile.predict(profile.settings);
    let (plain, point_mm) = (predict(stack()), 2.25 / 59_f64.to_radians().tan());
    assert_relative_eq!(
        plain.cycle_s,
        60.0 * (4.0 / 80.0 + (3.0 + point_mm) / 40.0),
        max_relative = 1e-9
    );
    let fast = predict(stack().with("layer.1.speed", Some(3000.0)).unwrap());
    // A third of the chip, and three times the rubbing.
    assert_relative_eq!(
        fast.layers[1].thrust_n,
        plain.layers[1].thrust_n / 3.0,
        max_relative = 1e-9
    );
    assert_eq!(fast.layers[0].thrust_n, plain.layers[0].thrust_n);
    assert!(fast.layers[1].peak_temperature_c > plain.layers[1].peak_temperature_c);
    // The resin is cut just as before, and is hotter only by what comes back from the titanium.
    let forced = stack().with("layer.1.speed", Some(3000.0)).unwrap();
    let [resin, metal] = &predict(forced.with("layer.1.feed", Some(150.0)).unwrap()).layers[..]
    else {
        panic!()
    };
    assert!(resin.peak_temperature_c > plain.layers[0].peak_temperature_c);
    assert!(resin.peak_temperature_c < metal.peak_temperature_c);

    let pecks = "peck_mm = 2.0\npeck_pause_s = 3.0".parse::<toml::Table>().unwrap();
    let pecked = predict(stack().with("cycle", Some(pecks)).unwrap());
    assert_relative_eq!(pecked.cycle_s, plain.cycle_s + 4.0 * 1.5, max_relative = 1e-9);
    assert!(pecked.peak_temperature_c.unwrap() < plain.peak_temperature_c.unwrap() - 5.0);
}

#[test]
fn a_stack_is_tuned_layer_by_layer_and_what_is_written_is_what_was_judged() {
    let tuned = tune(&stack(), &Goal { extrapolate: true, ..Goal::default() }).unwrap();
    assert_eq!(judge(&tuned.profile, tuned.profile.settings), tuned.best);
    assert!(tuned.best.prediction.cycle_s < stack().predict(stack().settings).cycle_s);
    for (index, layer) in tuned.profile.process.layers.iter().enumerate() {
        let judged = tuned.best.prediction.layers[index].settings;
        assert_eq!((layer.speed, layer.feed), (Some(judged.speed), Some(judged.feed)));
    }
}

/// Each layer cut at its own speed and feed, with the means that this gives.
fn drilled(cfrp: (f64, f64), titanium: (f64, f64), peak_c: f64) -> Hole {
    let layer = |material, from_mm, to_mm, (speed, feed), thrust_n| CutLayer {
        speed: Some(speed),
        feed: Some(feed),
        mean_thrust_n: Some(thrust_n),
        ..CutLayer::planned(material, from_mm, to_mm)
    };
    let minutes = [4.0 / cfrp.1, 4.35 / titanium.1];
    let mean = |a: f64, b: f64| (a * minutes[0] + b * minutes[1]) / (minutes[0] + minutes[1]);
    let (speed, feed) = (mean(cfrp.0, titanium.0), mean(cfrp.1, titanium.1));
    Hole {
        settings: Settings {
            speed,
            feed,
            amplitude: mean(6.0, 8.0),
            mql_flow: mean(1.5, 3.0),
            ..stack().settings
        },
        layers: vec![
            layer(Material::Cfrp, 0.0, 4.0, cfrp, 80.0),
            layer(Material::Titanium, 4.0, 7.0, titanium, 260.0),
        ],
        depth_mm: Some(8.5),
        mean_thrust_n: None,
        ..hole(peak_c, 280.0)
    }
}

#[test]
fn no_layer_is_tuned_to_what_only_another_was_drilled_at() {
    let holes = [(2400.0, 70.0, 128.0), (3000.0, 80.0, 136.0), (3600.0, 90.0, 143.0)]
        .map(|(speed, feed, peak_c)| drilled((speed, feed), (800.0, 30.0), peak_c));
    let calibrated = calibrate(&stack(), &holes).unwrap().profile;
    let roomy = calibrated.with("limits.thrust_n", Some(5000.0)).unwrap();
    let tuned =
        tune(&roomy.with("limits.temperature_c", Some(400.0)).unwrap(), &Goal::default()).unwrap();
    let recipes: Vec<_> = tuned.profile.process.layers.iter().map(|it| it.feed.unwrap()).collect();
    assert_eq!((recipes, tuned.profile.process.layers[1].speed), (vec![90.0, 30.0], Some(800.0)));
    let hasty = tuned.profile.with("layer.1.feed", Some(80.0)).unwrap();
    assert!(hasty.predict(hasty.settings).extrapolated);
}

#[test]
fn a_what_if_in_one_layer_leaves_the_other_as_it_was_drilled() {
    let hole = drilled((3000.0, 80.0), (1000.0, 40.0), 140.0);
    let slower = stack().with("layer.1.feed", Some(20.0)).unwrap();
    let found = what_if(&hole, &stack(), &slower, &[Role::Feed]);
    let [cfrp, titanium] = [0, 1].map(|index| found.clone().in_layer(index));
    assert_eq!((cfrp.settings.feed, cfrp.peak_thrust_n), (80.0, Some(80.0)));
    // In a metal, thrust goes with the chip.
    assert_eq!((titanium.settings.feed, titanium.peak_thrust_n), (20.0, Some(130.0)));
}

#[test]
fn a_layer_s_window_varies_that_layer_alone() {
    let about = Settings { speed: 1000.0, feed: 40.0, ..stack().settings };
    let Window { rows, layer, .. } = window(&stack(), about, Plane::SpeedFeedInLayer(1), (3, 3));
    assert_eq!(layer, Some(2));
    for point in rows.iter().flatten() {
        let feeds = [0, 1].map(|index| point.prediction.layers[index].settings.feed);
        assert_eq!(feeds, [80.0, point.settings.feed]);
    }
}

#[test]
fn a_layer_is_held_against_its_own_temperature_limit() {
    let profile = stack().with("layer.1.temperature_c", Some(900.0)).unwrap();
    let layers = profile.predict(profile.settings).layers;
    assert_eq!(profile.tightest_heat_c(&layers), layers[0].peak_temperature_c.zip(Some(150.0)));
}
