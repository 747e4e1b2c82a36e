//! Properties that hold for any input.

use approx::assert_abs_diff_eq;
use proptest::prelude::*;

use crate::config::profile::{BUILT_IN, Profile};
use crate::physics::identification::rotate;
use crate::physics::{Cut, Operation, Process, Tracker, bounds};
use crate::signal::Settings;

/// Ordinary values, the ends of every bound, and what lies beyond them.
fn magnitude() -> impl Strategy<Value = f64> {
    let edges = [0.0, -1.0, 1e-300, 1e-4, 0.01, 0.05, 1.0, 90.0, 179.0, 1e3, 1e4, 5e5, 1e300];
    prop_oneof![
        (-4.0..6.0).prop_map(|power: f64| 10_f64.powf(power)),
        proptest::sample::select(edges.to_vec())
    ]
}

fn assert_finite(value: &impl std::fmt::Debug) {
    let text = format!("{value:?}");
    assert!(!text.contains("NaN") && !text.contains("inf"), "{text}");
}

const KNOBS: [fn(&mut Process, f64); 20] = [
    |p, it| p.tool.diameter_mm = it,
    |p, it| p.tool.point_angle = it.into(),
    |p, it| p.tool.helix_angle_deg = it,
    |p, it| p.tool.rake_angle_deg = it,
    |p, it| p.tool.relief_angle_deg = it,
    |p, it| p.tool.web_share = it,
    |p, it| p.tool.chisel_angle_deg = it,
    |p, it| p.layers[0].thickness_mm = it,
    |p, it| p.cut.axial_depth_mm = it,
    |p, it| p.cut.radial_depth_mm = it,
    |p, it| p.cut.hole_diameter_mm = it,
    |p, it| p.cut.pilot_diameter_mm = it,
    |p, it| p.laminate.fibre_angle_deg = it,
    |p, it| p.laminate.shear_along_mpa = it,
    |p, it| p.laminate.diffusivity_mm2_s = it,
    |p, it| p.friction.dry = it,
    |p, it| p.wheel.cone_angle_deg = it,
    |p, it| p.wheel.edge_exponent = it,
    |p, it| p.thermal.contact_exponent = it,
    |p, it| p.thermal.mql_half_flow = it,
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 600,
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_accepted_process_and_no_live_reading_gives_nan_or_infinity(
        profile in 0..BUILT_IN.len(),
        changes in proptest::collection::vec((0..KNOBS.len(), magnitude()), 0..40),
        [speed, feed, amplitude, frequency, mql_flow, depth_mm, thrust_n]
            in proptest::array::uniform7(magnitude()),
        phase_locked: bool,
    ) {
        static SHIPPED: std::sync::LazyLock<[Process; BUILT_IN.len()]> =
            std::sync::LazyLock::new(|| BUILT_IN.map(|(name, _)| Profile::built_in(name).unwrap().process));
        let mut process = Process { phase_locked, ..SHIPPED[profile].clone() };
        for (knob, value) in changes {
            let before = process.clone();
            KNOBS[knob](&mut process, value);
            if process.check().is_err() {
                process = before;
            }
        }
        let settings = Settings { speed, feed, amplitude, frequency, mql_flow, mql_pressure: 0.8 };
        let load = Some(thrust_n);
        let cut = Cut { settings, depth_mm, engaged: true, thrust_n: load, torque_nm: load };
        let mut tracker = Tracker::default();
        assert_finite(&(process.separation(&settings), process.predict(&settings)));
        assert_finite(&(tracker.step(&process, &cut, 0.01), tracker.ahead(&process, &cut, |_| settings)));
        assert_finite(&process.delamination_limit_n(depth_mm));
        if process.identifies_material() {
            assert_finite(&process.material_map(&settings));
        }
        match process.operation {
            _ if bounds::check_settings(&settings).is_err() => {}
            Operation::Grind => assert_finite(&process.wheel.grind(&process.tool, &process.cut, &settings)),
            _ => assert_finite(&(process.printed_chain(&settings), process.thrust_terms(&settings))),
        }
    }

    #[test]
    fn rotation_keeps_the_magnitude(x in -1e3..1e3, y in -1e3..1e3, angle in 0.0..360.0) {
        let (tangential, radial) = rotate(x, y, angle);
        assert_abs_diff_eq!(tangential.hypot(radial), f64::hypot(x, y), epsilon = 1e-9);
    }
}
