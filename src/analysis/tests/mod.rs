mod stacks;

use std::f64::consts::TAU;

use approx::{assert_abs_diff_eq, assert_relative_eq};

use super::*;
use crate::config::profile::{DEFAULT, Profile};
use crate::monitor::TracePoint;
use crate::physics::spectrum::Peak;
use crate::record::{Hole, Verdict};
use crate::signal::{Block, Extent, Role, SeparationState, Settings, Span, Timestamp};

fn profile() -> Profile {
    Profile::built_in(DEFAULT).unwrap()
}

fn limited(key: &str, value: impl serde::Serialize) -> Profile {
    profile().with(&format!("limits.{key}"), Some(value)).unwrap()
}

fn at_half_feed() -> Profile {
    profile().with("settings.feed", Some(40.0)).unwrap()
}

/// A hole at the default settings, read back not quite exactly.
fn hole(peak_temperature_c: f64, peak_thrust_n: f64) -> Hole {
    let is_hot = peak_temperature_c > 150.0;
    let span = Span { start: Timestamp::from_secs(10.0), end: Timestamp::from_secs(14.0) };
    let settings = Settings { amplitude: 5.97, mql_flow: 1.51, ..profile().settings };
    Hole {
        profile: DEFAULT.into(),
        verdict: if is_hot { Verdict::Hot } else { Verdict::Ok },
        reasons: is_hot.then(|| "too hot".to_owned()).into_iter().collect(),
        depth_mm: Some(5.5),
        peak_thrust_n: Some(peak_thrust_n),
        mean_thrust_n: Some(0.9 * peak_thrust_n),
        ambient_c: Some(23.0),
        peak_temperature_c: Some(peak_temperature_c),
        ..Hole::plain(span, settings)
    }
}

#[test]
fn changing_nothing_changes_nothing_even_under_new_constants() {
    let (recorded, hole) = (profile(), hole(163.7, 91.3));
    let recalibrated = recorded.with("calibration.thermal.heat_share", Some(0.2)).unwrap();
    for trial in [&recorded, &recalibrated] {
        let found = what_if(&hole, &recorded, trial, &[]);
        assert_eq!((found.peak_temperature_c, found.peak_thrust_n), (Some(163.7), Some(91.3)));
        assert_eq!(
            (found.settings, found.verdict, found.cycle_s, found.oil_ml),
            (hole.settings, Verdict::Hot, 4.0, 0.1)
        );
    }
}

#[test]
fn half_the_feed_cures_a_hot_hole_at_twice_the_time_and_oil() {
    let (recorded, hole) = (profile(), hole(163.7, 91.3));
    let found = what_if(&hole, &recorded, &at_half_feed(), &[]);
    // Dong measured 107.92 and 139.24 °C at these two feeds.
    assert_relative_eq!(
        found.peak_temperature_c.unwrap() - 23.0,
        140.7 * 87.92 / 119.24,
        max_relative = 0.1
    );
    assert_relative_eq!([found.cycle_s, found.oil_ml][..], [8.0, 0.2][..], max_relative = 1e-9);
    assert_eq!((found.verdict, found.separation), (Verdict::Ok, SeparationState::Separating));
    // A hole that was drilled faster than its profile says, as it would have been by that profile.
    assert_eq!(what_if(&hole, &at_half_feed(), &at_half_feed(), &[Role::Feed]), found);
}

#[test]
fn other_settings_cure_no_fault_and_a_lower_limit_condemns() {
    for lasting_verdict in [Verdict::Suspect, Verdict::Unverified] {
        let faulty = Hole { lasting_verdict, ..hole(163.7, 91.3) };
        let cooled = what_if(&faulty, &profile(), &at_half_feed(), &[]);
        assert_eq!(cooled.verdict, lasting_verdict);
    }
    assert_eq!(
        what_if(&hole(137.0, 85.0), &profile(), &limited("temperature_c", 130.0), &[]).verdict,
        Verdict::Hot
    );
}

#[test]
fn no_point_of_a_fine_grid_is_faster_than_the_tuned_one() {
    let profile = limited("temperature_c", 125.0).with("limits.thrust_n", Some(200.0)).unwrap();
    let tuned = tune(&profile, &Goal::default()).unwrap();
    let Judged { settings, prediction, .. } = &tuned.best;
    assert!(
        prediction.peak_temperature_c.unwrap() + prediction.band_c <= 125.0
            && !prediction.extrapolated
    );
    assert_eq!(
        (tuned.profile.settings, &tuned.binding[..]),
        (*settings, &["temperature".to_owned()][..])
    );
    for speed in (1000..=5000).step_by(25) {
        let faster =
            Settings { speed: speed.into(), feed: settings.feed + 1.0, ..profile.settings };
        assert_eq!(judge(&profile, faster).breaches, [Breach::Temperature]);
    }
}

#[test]
fn the_end_of_a_range_binds_when_no_limit_does() {
    let roomy = limited("temperature_c", 300.0).with("limits.feed", Some([40.0, 200.0])).unwrap();
    let confined = tune(&roomy, &Goal::default()).unwrap();
    assert_eq!(confined.best.settings, Settings { feed: 120.0, ..roomy.settings });
    assert_eq!(confined.binding, ["the highest feed calibrated"]);
    let goal =
        Goal { extrapolate: true, bounds: vec![(Role::Feed, [0.0, 150.0])], ..Goal::default() };
    let free = tune(&roomy, &goal).unwrap();
    assert_eq!((free.best.settings.feed, free.best.prediction.extrapolated), (150.0, true));
    assert_eq!(free.binding, ["the highest feed allowed"]);
}

#[test]
fn the_least_oil_is_none_where_dry_is_cool_enough() {
    let tuned = tune(&profile(), &Goal { objective: Objective::Oil, ..Goal::default() }).unwrap();
    assert_eq!((tuned.best.settings.mql_flow, tuned.best.breaches), (0.0, vec![]));
}

#[test]
fn wanted_separation_keeps_the_feed_per_flute_under_twice_the_amplitude() {
    let Judged { settings, separation, .. } =
        tune(&limited("separation_wanted", true), &Goal::default()).unwrap().best;
    assert!(1000.0 * settings.feed / (2.0 * settings.speed) < 2.0 * settings.amplitude);
    assert_eq!(separation.state, SeparationState::Separating);
}

#[test]
fn what_is_infeasible_or_uncalibrated_is_refused_with_the_reason() {
    let refusal = |profile| tune(&profile, &Goal::default()).unwrap_err().to_string();
    let message = refusal(limited("temperature_c", 60.0));
    assert!(
        message.contains("40 mm/min") && message.contains("against a limit of 60"),
        "{message}"
    );
    assert!(
        refusal(Profile::built_in("cfrp-ti-4.5mm").unwrap())
            .contains("not calibrated for this tool")
    );
}

#[test]
fn the_window_is_hot_at_the_top_right_and_safe_at_the_bottom_left() {
    let Window { rows, current, .. } =
        window(&profile(), profile().settings, Plane::SpeedFeed, (5, 9));
    assert_eq!((current, rows[4][2].settings), ((2, 4), profile().settings));
    assert_eq!(
        (&rows[0][4].breaches[..], &rows[8][0].breaches[..]),
        (&[Breach::Temperature][..], &[][..])
    );
}

#[test]
fn calibrating_on_hot_holes_predicts_them_and_leaves_a_short_one_out() {
    let mut holes = [169.0, 171.0, 170.0, 170.0, 60.0].map(|peak_c| hole(peak_c, 100.0));
    holes[4].depth_mm = Some(1.0);
    let Calibrated { profile, temperature, notes, .. } = calibrate(&profile(), &holes).unwrap();
    let predicted = profile.predict(profile.settings);
    assert_abs_diff_eq!(
        [predicted.peak_temperature_c.unwrap(), predicted.thrust_n, predicted.peak_thrust_n][..],
        [170.0, 90.0, 100.0][..],
        epsilon = 0.6
    );
    assert!(
        temperature
            .as_ref()
            .is_some_and(|fit| fit.before.mean > 20.0 && fit.after.unwrap().mean < 1.0)
    );
    assert_eq!(notes, ["1 of 5 holes left out, as they did not go through the stack"]);
}

#[test]
fn holes_that_followed_a_schedule_calibrate_its_values_rather_than_their_mean() {
    let stack = Profile::built_in("cfrp-ti-4.5mm").unwrap();
    // 3 s are in CFRP, at 3000 r/min, 80 mm/min, 6 µm and 1.5 ml/min, and 6.5 s in titanium, at 1000,
    // 40, 8 and 3.
    let settings =
        Settings { speed: 1630.0, feed: 52.6, amplitude: 7.37, mql_flow: 2.53, ..stack.settings };
    let scheduled =
        Hole { settings, depth_mm: Some(8.5), mean_thrust_n: None, ..hole(140.0, 280.0) };
    let calibrated = calibrate(&stack, &vec![scheduled.clone(); 3]).unwrap().profile;
    let predicted = calibrated.predict(calibrated.settings);
    // The fit knows the change of speed only to a fortieth of the stack.
    assert_abs_diff_eq!(predicted.peak_temperature_c.unwrap(), 140.0, epsilon = 0.5);
    assert!(!predicted.extrapolated);
    let unchanged = what_if(&scheduled, &stack, &stack, &[]);
    assert_eq!((unchanged.settings, unchanged.peak_temperature_c), (settings, Some(140.0)));

    let flat = Hole { settings: stack.settings, ..scheduled };
    let calibrated = calibrate(&stack, &vec![flat; 3]).unwrap().profile;
    assert!(tune(&calibrated, &Goal::default()).unwrap_err().to_string().contains("schedule"));
}

#[test]
fn the_reference_band_holds_good_holes_and_not_a_bad_one() {
    let trace = |level_n: f64| {
        let point = |slot: u32| TracePoint {
            depth_mm: Some(f64::from(slot.min(800 - slot)) / 100.0),
            thrust_n: Some(Extent::of(if slot <= 400 { level_n } else { 0.0 })),
            ..TracePoint::default()
        };
        (0..800).map(point).collect::<Vec<_>>()
    };
    let reference =
        learn_reference(&profile(), &[79.0, 80.0, 81.0].map(trace)).unwrap().reference.unwrap();
    // The holes' own range, and 5 % of their peak. The way out does not count.
    let band = reference.thrust_at(2.0).unwrap();
    assert_abs_diff_eq!([band.min, band.max][..], [74.95, 85.05][..], epsilon = 0.06);
    assert_eq!((reference.thrust_at(5.0), reference.temperature_at(2.0)), (None, None));
    assert!(learn_reference(&profile(), &[trace(80.0)]).is_err());
}

#[test]
fn a_tone_between_the_spindles_harmonics_is_singled_out() {
    let force = |chatter_n: f64| {
        let at = |time_s: f64| {
            80.0 + 5.0 * (TAU * 100.0 * time_s).sin() + chatter_n * (TAU * 830.0 * time_s).sin()
        };
        Block::regular(
            Role::Thrust,
            Timestamp::default(),
            1e-4,
            (0..9000).map(|sample| at(f64::from(sample) / 1e4)),
        )
    };
    let stray = |chatter_n| Peak::strongest(spectrum(&force(chatter_n))?.stray_peaks(Some(3000.0)));
    let Peak { frequency_hz, amplitude_n } = stray(3.0).unwrap();
    assert_abs_diff_eq!(frequency_hz, 830.0, epsilon = 2.5);
    assert_relative_eq!(amplitude_n, 3.0, max_relative = 0.02);
    assert!(stray(0.0).is_none_or(|side_lobe| side_lobe.amplitude_n < 0.15));
    assert_eq!(spectrum(&Block::new(Role::Thrust)), None);
}

#[test]
fn constants_that_a_fit_makes_worse_are_kept() {
    // Scattered about the prediction, so that any fit to the others is drawn away from each.
    let right_c = profile().predict(profile().settings).peak_temperature_c.unwrap() + 3.0;
    let scattered = |miss_k| Hole { mean_thrust_n: None, ..hole(right_c + miss_k, 80.0) };
    let Calibrated { profile: calibrated, temperature, notes, .. } =
        calibrate(&profile(), &[4.0, -4.0, 3.0, -3.0].map(scattered)).unwrap();
    assert!(temperature.unwrap().keeps_old && notes[0].contains("those are kept"));
    assert_eq!(calibrated.process.thermal.heat_share, profile().process.thermal.heat_share);
}

#[test]
fn a_delamination_limit_slows_the_exit_alone_and_a_worn_tool_slows_the_rest() {
    let free = tune(&profile(), &Goal::default()).unwrap();
    assert!(free.notes[0].contains("raises the peak thrust") && free.exit_feed.is_none());
    let limited = tune(&limited("delamination_n", 90.0), &Goal::default()).unwrap();
    let exit_feed = limited.profile.cycle.exit_feed.unwrap();
    assert!(exit_feed < limited.best.settings.feed, "{limited:#?}");
    assert!(1.15 * limited.best.prediction.exit_thrust_n <= 90.0);
    let worn = profile().with("limits.wear_allowance", Some(0.4)).unwrap();
    assert!(tune(&worn, &Goal::default()).unwrap().best.settings.feed < free.best.settings.feed);
}

#[test]
fn an_amplitude_that_does_not_separate_is_said_to_do_nothing() {
    let notes = |amplitude| idle_settings(&profile(), Settings { amplitude, ..profile().settings });
    assert!(matches!(&notes(6.0)[..], [note] if note.starts_with("amplitude has no effect")));
    assert_eq!(notes(8.0), [""; 0]);
}

#[test]
fn a_what_if_that_passes_the_limit_at_the_exit_is_an_overload() {
    let verdict = |limit_n| {
        what_if(&hole(137.0, 85.0), &profile(), &limited("delamination_n", limit_n), &[]).verdict
    };
    assert_eq!([verdict(60.0), verdict(90.0)], [Verdict::Overload, Verdict::Ok]);
}
