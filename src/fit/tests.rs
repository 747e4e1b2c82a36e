use approx::{assert_abs_diff_eq, assert_relative_eq};

use super::calibration::{Fit, Observation, calibrate};
use super::coefficients::{Milling, Slot};
use super::line::Line;
use super::{map, papers, search, svr};
use crate::config::profile::{DEFAULT, Profile};
use crate::fit::course::Course;
use crate::physics::Process;
use crate::physics::calibration::Force;
use crate::signal::{Material, Settings};

fn undetermined(fit: &Fit) -> Vec<&str> {
    fit.undetermined.iter().map(|constant| constant.name).collect()
}

/// What a cell that behaves exactly as `truth` would record.
fn observe(truth: &Process, settings: Settings) -> Observation {
    let predicted = truth.predict(&settings);
    Observation {
        settings,
        course: Course::default(),
        layers: Default::default(),
        ambient_c: Some(truth.ambient_c),
        peak_temperature_c: predicted.peak_temperature_c,
        thrust_n: Some(predicted.thrust_n),
        torque_nm: predicted.torque_nm,
        peak_thrust_n: Some(predicted.peak_thrust_n),
    }
}

#[test]
fn the_shipped_constants_are_what_dongs_table_gives_from_any_start() {
    let shipped = Profile::built_in(DEFAULT).unwrap().process;
    let mut wrong = shipped.clone();
    let thermal = &mut wrong.thermal;
    (thermal.heat_share, thermal.friction, thermal.mql_cooling, thermal.band) =
        (0.2, 0.4, 0.5, 0.0);
    (thermal.contact_exponent, thermal.vibration, thermal.range) = (0.5, 0.01, Default::default());
    let found = calibrate(&wrong, &papers::dong());
    assert_eq!(found.process.thermal, shipped.thermal);
    let fit = found.temperature.unwrap();
    let after = fit.after.unwrap();
    assert!(after.mean_percent <= 4.0 && after.worst_percent <= 10.0, "{after:?}");
    assert!(fit.before.mean_percent > 20.0);
    assert_eq!((undetermined(&fit), found.thrust), (vec!["mql_half_flow"], None));
}

#[test]
fn varied_holes_recover_the_constants_that_made_them() {
    let Profile { process, settings, .. } = Profile::built_in(DEFAULT).unwrap();
    let mut truth = process.clone();
    truth.force =
        Some(Force { scale: 1.5, rubbing: 0.6, band: 0.0, crest: 1.2, torque_scale: Some(2.0) });
    (truth.thermal.heat_share, truth.thermal.friction, truth.ambient_c) = (0.11, 0.5, 24.0);
    let holes = [(1500.0, 80.0), (3000.0, 80.0), (3000.0, 120.0)]
        .map(|(speed, feed)| [observe(&truth, Settings { speed, feed, ..settings }); 3]);
    let found = calibrate(&process, holes.as_flattened()).process;
    assert_eq!(found.force.map(|force| Force { band: 0.0, ..force }), truth.force);
    assert_eq!(
        (found.thermal.heat_share, found.thermal.friction, found.ambient_c),
        (0.11, 0.5, 24.0)
    );
    assert_eq!(
        (found.thermal.range.speed, found.thermal.range.feed),
        (vec![[1500.0, 3000.0]], vec![[80.0, 120.0]])
    );
}

#[test]
fn uniform_holes_set_the_level_and_leave_the_rest_alone() {
    let Profile { process, settings, .. } = Profile::built_in(DEFAULT).unwrap();
    let mut truth = process.clone();
    truth.thermal.heat_share = 0.1;
    let jitter = |hole: i32| Settings {
        speed: 3000.0 + f64::from(hole % 7),
        feed: 80.0 - f64::from(hole % 3) / 9.0,
        ..settings
    };
    let found =
        calibrate(&process, &(0..60).map(|hole| observe(&truth, jitter(hole))).collect::<Vec<_>>());
    assert_eq!(found.process.thermal, truth.thermal);
    assert_eq!(found.process.force.map(|force| force.band), Some(0.15));
    assert_eq!(undetermined(&found.temperature.unwrap()).len(), 5);
    assert_eq!(undetermined(&found.thrust.unwrap()), ["rubbing"]);
}

#[test]
fn two_holes_determine_nothing() {
    let Profile { process, settings, .. } = Profile::built_in(DEFAULT).unwrap();
    let hole = Observation { peak_temperature_c: Some(170.0), ..observe(&process, settings) };
    let found = calibrate(&process, &[hole; 2]);
    let fit = found.temperature.unwrap();
    assert_eq!((found.process, fit.after, fit.undetermined.len()), (process, None, 6));
}

#[test]
fn smo_meets_the_conditions_of_hubers_optimum() {
    // A line with one wild point.
    let targets = [0.0, 0.1, 0.2, 9.0, 0.4, 0.5, 0.6];
    let kernel: Vec<Vec<f64>> = (0..7)
        .map(|a| (0..7).map(|b| (-f64::from(a - b).powi(2) / 32.0).exp()).collect())
        .collect();
    let mut weights = [0.0; 7];
    let bias = svr::Dual { kernel: &kernel, targets: &targets, ridge: 0.1 }
        .solve(&[0, 1, 2, 3, 4, 5, 6], &mut weights);
    assert_abs_diff_eq!(weights.iter().sum::<f64>(), 0.0, epsilon = 1e-9);
    for row in 0..7 {
        let output =
            bias + kernel[row].iter().zip(weights).map(|(k, weight)| k * weight).sum::<f64>();
        // Each weight is C times the loss's slope, so the wild point's pull is capped.
        assert_abs_diff_eq!(
            weights[row],
            ((targets[row] - output) / 0.1).clamp(-5.0, 5.0),
            epsilon = 0.01
        );
    }
    assert_eq!(weights[3], 5.0);
}

#[test]
fn repeats_do_not_count_as_conditions_for_an_svr() {
    let [thrust, _] = papers::xu();
    let problem = svr::train(&thrust[..3].repeat(10)).unwrap_err();
    assert!(problem.to_string().ends_with("these data have 3"));
}

#[test]
fn both_methods_find_the_coefficients_of_an_ideal_slot() {
    let slot = |feed_per_flute_mm: f64| {
        let force = |sample: u32| {
            let (sin, cos) = ((40.0 + 0.9 * f64::from(sample)) % 180.0).to_radians().sin_cos();
            let chip_mm2 = 3.0 * feed_per_flute_mm * sin;
            (chip_mm2 * (960.0 * sin - 250.0 * cos), -chip_mm2 * (960.0 * cos + 250.0 * sin))
        };
        let (across_n, along_n) = (0..4000).map(force).unzip();
        Slot { feed_per_flute_mm, rate_hz: 1e4, across_n, along_n }
    };
    let milling = Milling { speed: 1500.0, flutes: 2, depth_mm: 3.0 };
    for found in
        [milling.by_mean_force(&[slot(0.05), slot(0.1)]), milling.by_peak_force(&slot(0.1))]
    {
        assert_relative_eq!(found.unwrap().kc, 960.0, max_relative = 0.01);
        assert_relative_eq!(found.unwrap().kr, 250.0, max_relative = 0.05);
    }
    assert_eq!(milling.by_mean_force(&[slot(0.1), slot(0.1), slot(0.1)]), None);
}

#[test]
fn a_cluster_sits_at_the_geometric_mean_of_its_cuts() {
    let cuts = [
        (Material::Titanium, 1600.0, 900.0),
        (Material::Aluminium, 800.0, 300.0),
        (Material::Titanium, 2500.0, 900.0),
    ];
    let [titanium, aluminium] = map::learn(&cuts)[..] else { panic!() };
    // ln(2500/2000) = 0.223, and 0.1 is added in quadrature.
    assert_eq!((titanium.kc, titanium.spread, titanium.cuts), (2000.0, [0.24, 0.1], 2));
    assert_eq!((aluminium.material, aluminium.kr), (Material::Aluminium, 300.0));
}

#[test]
fn a_line_has_students_margin() {
    let line =
        Line::through(&[(1.0, 2.0), (2.0, 4.0), (3.0, 5.0), (4.0, 4.0), (5.0, 5.0)]).unwrap();
    assert_abs_diff_eq!([line.intercept, line.slope][..], [2.2, 0.6][..], epsilon = 1e-12);
    // The slope's standard error is √0.08, and t is 3.182 at three degrees of freedom.
    assert_relative_eq!(line.slope_margin, 3.182 * 0.08_f64.sqrt(), max_relative = 0.02);
}

#[test]
fn the_search_finds_a_corner_of_two_limits() {
    let start = Profile::built_in(DEFAULT).unwrap().settings;
    let space = [
        vec![[1000.0, 5000.0]],
        vec![[40.0, 120.0]],
        vec![[0.0, 0.0], [6.0, 6.0]],
        vec![[1.5, 1.5]],
    ];
    // The two lines cross at 2300 r/min and 92 mm/min.
    let excess =
        |at: Settings| (at.feed - at.speed / 25.0).max(at.feed + at.speed / 100.0 - 115.0).max(0.0);
    let found = search::minimise(&space, start, |at| [excess(at), -at.feed, at.amplitude]);
    assert_abs_diff_eq!(found.feed, 92.0, epsilon = 0.5);
    assert_eq!((excess(found), found.amplitude), (0.0, 0.0));
}
