//! Expected values were computed apart from this code, from the papers' equations.

mod properties;

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

use approx::{assert_abs_diff_eq, assert_relative_eq};

use super::drilling::{self, Friction, Laminate, Thrust};
use super::flute::{LowPass, MeanAngle, Passes};
use super::identification::{Signature, classify};
use super::separation::{contact_ratio_at, mean_contact_ratio};
use super::{Cut, Effort, Process, Tool, Tracker, grinding, heat, milling};
use crate::config::profile::{DEFAULT, Profile};
use crate::signal::{Material, Role, SeparationState, Settings};

fn built_in(name: &str) -> (Process, Settings) {
    let profile = Profile::built_in(name).unwrap();
    (profile.process, profile.settings)
}

/// The rise in each 10 ms of one hole, with thrust measured at `effort` times the model's.
fn drill(tracker: &mut Tracker, process: &Process, settings: Settings, effort: f64) -> Vec<f64> {
    let step_mm = settings.feed / 6000.0;
    let mut thrust_n = 0.0;
    let step = |slot: u32| {
        let depth_mm = (f64::from(slot) + 0.5) * step_mm;
        let cut = Cut {
            settings,
            depth_mm,
            engaged: true,
            thrust_n: Some(effort * thrust_n),
            torque_nm: None,
        };
        let expected = tracker.step(process, &cut, 0.01);
        thrust_n = expected.thrust_n;
        expected.rise_k.unwrap()
    };
    (0..(process.travel_mm() / step_mm) as u32).map(step).collect()
}

fn peak(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

#[test]
fn contact_ratio_is_taken_against_every_earlier_flute() {
    let (process, settings) = built_in(DEFAULT);
    for [feed_um, opposed, quarter, mean, share] in [
        [2.0, 0.553, 0.413, 0.536, 0.893],
        [6.667, 0.688, 0.788, 0.839, 0.625],
        [8.0, 0.732, 0.892, 0.884, 0.535],
        [10.0, 0.814, 1.0, 0.945, 0.373],
        [13.333, 1.0, 1.0, 1.0, 0.0],
    ] {
        assert_abs_diff_eq!(contact_ratio_at(feed_um / 12.0, PI), opposed, epsilon = 0.001);
        assert_abs_diff_eq!(contact_ratio_at(feed_um / 12.0, FRAC_PI_2), quarter, epsilon = 0.001);
        assert_abs_diff_eq!(mean_contact_ratio(feed_um / 12.0), mean, epsilon = 0.001);
        let found = process.separation(&Settings { feed: 6.0 * feed_um, ..settings });
        assert_abs_diff_eq!(found.separating_share.unwrap(), share, epsilon = 0.001);
    }
}

#[test]
fn the_centre_point_needs_more_amplitude_to_separate() {
    let (process, settings) = built_in(DEFAULT);
    let state = |amplitude| process.separation(&Settings { amplitude, ..settings }).state;
    assert_eq!(
        [0.0, 6.0, 6.66, 6.68].map(state),
        [
            SeparationState::Off,
            SeparationState::Continuous,
            SeparationState::Continuous,
            SeparationState::Separating
        ]
    );
    assert_abs_diff_eq!(
        process.separation(&settings).amplitude_needed_um.unwrap(),
        6.667,
        epsilon = 0.001
    );
}

#[test]
fn with_a_locked_phase_fifty_hertz_go_from_worst_to_best() {
    let (process, settings) = built_in(DEFAULT);
    let locked = Process { phase_locked: true, ..process };
    let at = |frequency| locked.separation(&Settings { feed: 48.0, frequency, ..settings });
    assert_eq!((at(25_200.0).contact_ratio, at(25_200.0).amplitude_needed_um), (1.0, None));
    assert_abs_diff_eq!(at(25_250.0).contact_ratio, 0.732, epsilon = 0.001);
}

#[test]
fn thrust_has_three_terms() {
    let (process, _) = built_in(DEFAULT);
    assert_abs_diff_eq!(drilling::lip_integral_mm(&process.tool), 1.61060, epsilon = 1e-5);
    let thrust = Thrust::new(&process.tool, &process.laminate, 0.04 / 3.0, 0.3);
    let found = [thrust.chip_n, thrust.scratching_n, thrust.chisel_n, thrust.total_n()];
    assert_abs_diff_eq!(found[..], [9.304, 50.218, 19.126, 78.647][..], epsilon = 0.001);
    assert_abs_diff_eq!(drilling::point_area_mm2(&process.tool), 18.55, epsilon = 0.005);
}

#[test]
fn a_fibre_angle_at_or_beyond_a_pole_is_refused() {
    let (process, _) = built_in(DEFAULT);
    let check =
        |fibre_angle_deg| Laminate { fibre_angle_deg, ..Laminate::default() }.check(&process.tool);
    for angle in [0.0, 17.16, 57.84, 60.0, 75.0, 90.0] {
        assert_eq!(check(angle).unwrap_err().key, "laminate.fibre_angle_deg");
    }
    assert_eq!([19.0, 45.0, 56.0].map(check), [Ok(()), Ok(()), Ok(())]);
}

#[test]
fn oil_lowers_friction_from_the_dry_value() {
    let friction = Friction::default();
    // Eq. 4 with a_s = 1 and t_b = 0.5.
    let oiled = (0.3 + 0.5 * 0.1 * 2.375) / (1.0 + 0.5 * 2.375);
    assert_eq!([friction.lubricated(0.0), friction.lubricated(1.0)], [0.3, oiled]);
}

#[test]
fn the_corner_turns_sinks_and_vibrates() {
    let (process, settings) = built_in(DEFAULT);
    // A quarter turn is 126 whole cycles; a quarter cycle later the vibration peaks.
    let at = |time_s| drilling::trajectory_mm(&process.tool, &settings, time_s);
    assert_abs_diff_eq!(at(0.005)[..], [0.0, 2.25, 0.02 / 3.0][..], epsilon = 1e-9);
    assert_abs_diff_eq!(at(0.25 / 25_200.0)[2], 0.006, epsilon = 2e-5);
}

/// G(t)/R in closed form, for the Fourier number τ = αt/R².
fn step_response(fourier: f64) -> f64 {
    let x = 0.5 / fourier.sqrt();
    let ierfc = (-x * x).exp() / PI.sqrt() - x * libm::erfc(x);
    fourier.sqrt() * (1.0 / PI.sqrt() - ierfc)
}

#[test]
fn the_disc_source_starts_as_the_papers_half_space() {
    let laminate = Laminate::default();
    let disc_k = 2.0 * 2.25 / 0.0008 * step_response(0.5 * 0.05 / 2.25_f64.powi(2));
    assert_relative_eq!(
        disc_k,
        drilling::printed_rise_k(&laminate, 1.0, 0.05),
        max_relative = 1e-6
    );
}

#[test]
fn stepping_matches_the_closed_form_in_heating_and_in_cooling() {
    for fourier in [0.001, 0.03, 0.3, 10.0, 500.0] {
        let mut heat = heat::Heat::default();
        (0..7).for_each(|_| heat.advance(1.0, fourier / 7.0));
        assert_relative_eq!(heat.rise_k(), step_response(fourier), max_relative = 0.002);
        heat.advance(0.0, fourier);
        let cooled = step_response(2.0 * fourier) - step_response(fourier);
        assert_abs_diff_eq!(heat.rise_k(), cooled, epsilon = 0.001);
    }
}

#[test]
fn it_heats_with_speed_and_feed_and_cools_with_oil() {
    let (process, centre) = built_in(DEFAULT);
    let at = |role, value| process.predict(&centre.with(role, value)).peak_temperature_c.unwrap();
    assert!(
        [1000.0, 2000.0, 3000.0, 4000.0, 5000.0].map(|speed| at(Role::Speed, speed)).is_sorted()
    );
    assert!([40.0, 60.0, 80.0, 100.0, 120.0].map(|feed| at(Role::Feed, feed)).is_sorted());
    assert!([4.0, 1.5, 0.5, 0.0].map(|flow| at(Role::MqlFlow, flow)).is_sorted());
}

#[test]
fn only_measured_conditions_count_as_calibrated() {
    let (process, centre) = built_in(DEFAULT);
    let outside = |role, value| process.outside_calibration(&centre.with(role, value), 1.0);
    assert!(outside(Role::Speed, 4321.0).is_empty() && outside(Role::MqlFlow, 1.53).is_empty());
    for (role, value) in [(Role::Speed, 6000.0), (Role::Amplitude, 3.0), (Role::MqlFlow, 0.7)] {
        assert_eq!(outside(role, value), [role.name()]);
    }
    let wider = Process { tool: Tool { diameter_mm: 6.0, ..process.tool.clone() }, ..process };
    assert!(wider.predict(&centre).extrapolated);
}

#[test]
fn the_live_peak_and_its_forecast_agree_with_the_prediction() {
    let (process, centre) = built_in(DEFAULT);
    for settings in
        [centre, Settings { feed: 40.0, ..centre }, Settings { speed: 5000.0, ..centre }]
    {
        let predicted_k = process.predict(&settings).peak_temperature_c.unwrap() - 20.0;
        let live = drill(&mut Tracker::default(), &process, settings, 1.0);
        assert_relative_eq!(peak(&live), predicted_k, max_relative = 0.005);
        let cut = Cut { settings, depth_mm: 0.0, engaged: true, thrust_n: None, torque_nm: None };
        let ahead = Tracker::default().ahead(&process, &cut, |_| settings);
        let rises: Vec<f64> = ahead.iter().map(|(_, _, rise_k)| *rise_k).collect();
        assert_relative_eq!(peak(&rises), predicted_k, max_relative = 0.005);
    }
}

#[test]
fn a_worn_tool_predicts_hotter() {
    let (process, settings) = built_in(DEFAULT);
    let [sharp, worn] =
        [1.0, 1.5].map(|effort| peak(&drill(&mut Tracker::default(), &process, settings, effort)));
    assert!(worn > 1.1 * sharp, "{sharp} {worn}");
    let by_torque = process.predict_along(|_| settings, Effort { thrust: 1.5, torque: Some(1.5) });
    assert_relative_eq!(
        by_torque.peak_temperature_c.unwrap() - 20.0,
        1.5 * sharp,
        max_relative = 0.01
    );
}

#[test]
fn heat_is_carried_to_the_next_hole_unless_the_ambient_was_measured() {
    let (process, settings) = built_in(DEFAULT);
    let [carried, measured] = [false, true].map(|ambient_measured| {
        let mut tracker = Tracker::default();
        let first = peak(&drill(&mut tracker, &process, settings, 1.0));
        tracker.begin_hole(ambient_measured);
        peak(&drill(&mut tracker, &process, settings, 1.0)) - first
    });
    assert!(carried > 0.1 && measured.abs() < 0.05, "{carried} {measured}");
}

#[test]
fn delamination_limit_falls_with_the_uncut_thickness() {
    let (process, _) = built_in(DEFAULT);
    for (uncut_mm, limit_n) in [(0.0, 29.1), (0.125, 29.1), (0.25, 82.3), (0.5, 232.9)] {
        assert_abs_diff_eq!(
            process.delamination_limit_n(4.0 - uncut_mm).unwrap(),
            limit_n,
            epsilon = 0.05
        );
    }
    assert_eq!(built_in("cfrp-ti-4.5mm").0.delamination_limit_n(3.9), None);
}

#[test]
fn duty_cycles_of_both_end_mills() {
    let (process, base) = built_in("cfrp-mill-6mm");
    for (diameter_mm, frequency, amplitude, expected) in [
        (6.0, 29_932.0, 4.4, [0.29156, 0.44502, 0.78867, 1.0]),
        (12.0, 27_467.0, 2.9, [0.64669, 1.0, 1.0, 1.0]),
    ] {
        let tool = Tool { diameter_mm, ..process.tool.clone() };
        for (speed, duty_cycle) in [500.0, 1000.0, 2000.0, 3000.0].into_iter().zip(expected) {
            let settings = Settings { speed, frequency, amplitude, ..base };
            let phases = milling::phases(&tool, &settings);
            assert_abs_diff_eq!(phases.cutting, duty_cycle, epsilon = 1e-5);
            assert_abs_diff_eq!(
                phases.cutting + phases.separated + phases.recutting,
                1.0,
                epsilon = 1e-12
            );
            assert_eq!(speed < milling::critical_speed(&tool, &settings), duty_cycle < 1.0);
        }
    }
}

#[test]
fn grinding_friction_ratio_equals_its_integral() {
    for (xi, expected) in [(0.1, 0.23442), (0.5, 0.64264), (1.0, 0.83463), (2.0, 0.94501)] {
        let integral: f64 =
            (0..999).map(|i| xi / f64::hypot(xi, (TAU * f64::from(i) / 999.0).cos())).sum();
        assert_abs_diff_eq!(grinding::friction_ratio(xi), expected, epsilon = 1e-5);
        assert_abs_diff_eq!(grinding::friction_ratio(xi), integral / 999.0, epsilon = 1e-9);
    }
}

#[test]
fn grain_paths_lengthen_with_vibration() {
    for [amplitude_y, amplitude_z, length] in
        [[0.0, 0.0, 10.0], [0.0, 0.2, 12.157], [0.2, 0.0, 11.174], [0.4, 0.4, 20.670]]
    {
        let grain = grinding::Grain {
            radius: 1.0,
            spin_rad_s: 1.0,
            amplitude_y,
            amplitude_z,
            vibration_rad_s: 5.0,
            vibration_phase_rad: FRAC_PI_4,
        };
        assert_abs_diff_eq!(grain.path_length(10.0), length, epsilon = 0.001);
    }
}

#[test]
fn grinding_forces_follow_the_corrected_equations() {
    let (process, settings) = built_in("sic-grind");
    let found = process.wheel.grind(&process.tool, &process.cut, &settings);
    let found = [found.chip_thickness_um, found.normal_n, found.tangential_n];
    assert_relative_eq!(found[..], [1.7699, 21.075, 8.6088][..], max_relative = 1e-4);
}

#[test]
fn the_filter_is_three_decibels_down_at_700_hz() {
    for (hz, gain) in [(50.0, 1.0), (700.0, 0.5_f64.sqrt()), (3000.0, 0.0264)] {
        let mut wave: Vec<f64> = (0..2000).map(|i| (TAU * hz * f64::from(i) / 1e4).sin()).collect();
        let mut filter = LowPass::default();
        wave.chunks_mut(37).for_each(|block| _ = filter.run(block, 1e4));
        let mean_square = wave[1000..].iter().map(|value| value * value).sum::<f64>() / 1000.0;
        assert_abs_diff_eq!((2.0 * mean_square).sqrt(), gain, epsilon = 0.001);
    }
}

#[test]
fn angles_average_across_zero() {
    let mut mean = MeanAngle::default();
    [358.0, 4.0].into_iter().for_each(|angle| mean.add(angle));
    assert_abs_diff_eq!(mean.degrees().unwrap(), 1.0, epsilon = 0.05);
}

#[test]
fn each_flute_pass_gives_the_specific_forces_wherever_the_tool_is_on_its_orbit() {
    let (process, settings) = built_in("al-ti-orbital-8mm");
    let (swept_deg, feed_mm) =
        (process.swept_angle_rad().to_degrees(), process.feed_per_flute_mm(&settings));
    assert_abs_diff_eq!([swept_deg, feed_mm][..], [84.324, 0.1][..], epsilon = 0.001);
    for orbit_deg in [0.0, 45.0, 200.0] {
        let mut passes = Passes::default();
        let peaks = (0..720).map(f64::from).filter_map(|angle_deg| {
            let phi_deg = (angle_deg - orbit_deg).rem_euclid(90.0);
            let chip_mm =
                if phi_deg < swept_deg { feed_mm * phi_deg.to_radians().sin() } else { 0.0 };
            let (sin, cos) = (orbit_deg + phi_deg).to_radians().sin_cos();
            let (tangential, radial) = (2100.0 * chip_mm, 900.0 * chip_mm);
            passes.add(
                4,
                angle_deg,
                tangential * cos + radial * sin,
                radial * cos - tangential * sin,
            )
        });
        let signature = process.peak_signature(&settings, peaks.last().unwrap());
        assert_relative_eq!(
            [signature.kc.unwrap(), signature.kr][..],
            [2100.0, 900.0][..],
            max_relative = 0.002
        );
    }
}

#[test]
fn a_signature_away_from_every_cluster_is_unknown() {
    let (process, settings) = built_in("al-ti-orbital-8mm");
    let name =
        |(kc, kr)| classify(&process.material_map(&settings), Signature { kc: Some(kc), kr });
    assert_eq!(
        [(800.0, 320.0), (2000.0, 1000.0), (2000.0, 200.0), (0.0, -5.0)].map(name),
        [Material::Aluminium, Material::Titanium, Material::Unknown, Material::Unknown]
    );
}

#[test]
fn a_mills_peak_is_that_of_one_flute_at_its_thickest_chip() {
    let (process, settings) = built_in("cfrp-mill-6mm");
    // 0.5 mm into a radius of 3 sweeps 33.56°, so h = 0.025·sin 33.56° = 0.01382 mm, and the
    // force is 4.3 mm · (500·√2 N/mm² · h + 11 N/mm).
    let peak_n = process.predict(&settings.with(Role::Amplitude, 0.0)).peak_thrust_n;
    assert_abs_diff_eq!(peak_n, 89.3, epsilon = 0.1);
}

#[test]
fn another_tool_laminate_or_frequency_is_extrapolated() {
    let profile = Profile::built_in(DEFAULT).unwrap();
    for (key, value) in [
        ("tool.flutes", 6),
        ("tool.point_angle_deg", 90),
        ("laminate.conductivity_w_m_k", 5),
        ("settings.frequency", 25),
    ] {
        let other = profile.with(key, Some(value)).unwrap();
        assert!(other.predict(other.settings).extrapolated, "{key}");
    }
}
