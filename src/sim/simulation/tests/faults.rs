//! Each fault strikes in hole 2 of 3, beside the same holes without it.

use super::*;
use crate::sim::Fault;

const BODY_MM: [f64; 2] = [2.5, 3.9];

fn with_fault(kind: &str, depth_mm: f64, rest: &str) -> Vec<Moment> {
    let fault =
        format!("fault = [{{ kind = {kind}, hole = 2, depth_mm = {depth_mm}, holes = 1 }}]");
    run(parse(&format!("{fault}\n{rest}")).unwrap(), 3)
}

/// In each hole.
fn in_body(moments: &[Moment], role: Role) -> [Vec<f64>; 3] {
    [1, 2, 3].map(|hole| reported(between(moments, hole, BODY_MM), role))
}

fn is_constant(values: &[f64]) -> bool {
    values.iter().all(|value| *value == values[0])
}

#[test]
fn sputtering_oil_comes_and_goes() {
    let [before, during, after] = in_body(&with_fault("'oil_sputters'", 0.0, ""), Role::MqlFlow);
    assert!(least(during.clone()) < 0.4 && peak(during) > 1.1);
    assert!(least(before) > 1.4 && least(after) > 1.4);
}

#[test]
fn vibration_stops() {
    let amplitudes = in_body(&with_fault("'vibration_off'", 1.0, ""), Role::Amplitude);
    assert_eq!(amplitudes.map(peak), [6.0, 0.0, 6.0]);
}

#[test]
fn off_recipe_scales_only_what_it_names() {
    let moments = with_fault("{ off_recipe = { feed_factor = 1.25 } }", 1.0, "");
    assert_eq!(in_body(&moments, Role::Feed).map(peak), [80.0, 100.0, 80.0]);
    assert_near(mean(&in_body(&moments, Role::Speed)[1]), 3000.0, 1.0);
    let moments = with_fault("{ off_recipe = { speed_factor = 0.5 } }", 1.0, "");
    assert_near(mean(&in_body(&moments, Role::Speed)[1]), 1500.0, 1.0);
}

#[test]
fn the_robot_stops_short_at_the_same_depth_in_each_hole_of_the_fault() {
    let text = "fault = [{ kind = 'stopped_short', hole = 2, depth_mm = 3, holes = 2 }]\n\
                cycle = { clamp_n = 100, countersink_from_mm = 7, countersink_to_mm = 8 }";
    let moments = run(parse(text).unwrap(), 4);
    for (hole, depth_mm) in [(1, 8.0), (2, 3.0), (3, 3.0), (4, 8.0)] {
        let depths = reported(moments.iter().filter(|it| it.hole == hole), Role::Depth);
        assert_near(peak(depths), depth_mm, 0.02);
    }
    assert_eq!(stretches(&moments, Phase::Unclamp).len(), 4);
}

#[test]
fn a_collision_is_over_before_the_surface() {
    let moments = with_fault("{ collision = { force_n = 300 } }", -2.0, "");
    for (hole, force_n) in [(1, 0.0), (2, 300.0), (3, 0.0)] {
        let above = moments.iter().filter(|it| it.hole == hole && it.depth_mm < -0.1);
        assert_near(peak(reported(above, Role::Thrust)) - ZERO_N, force_n, 3.0 + NOISE_N);
    }
    assert!(peak(reported(between(&moments, 2, [-0.1, 9.0]), Role::Thrust)) < 100.0);
}

#[test]
fn a_hard_spot_multiplies_the_load_of_the_drill_or_the_countersink() {
    let cycle = "cycle = { countersink_from_mm = 7, countersink_to_mm = 8 }\n\
                 robot.compliance_mm_per_n = 0";
    for (depth_mm, factors) in [(2.0, [2.0, 1.0]), (7.5, [1.0, 2.0])] {
        let moments = with_fault("{ hard_spot = { factor = 2, length_mm = 1 } }", depth_mm, cycle);
        for (phase, factor) in [Phase::Cut, Phase::Countersink].into_iter().zip(factors) {
            let peak_n = |it: &[Moment]| peak(it.iter().map(|it| it.cut_n).collect());
            let peaks_n: Vec<_> = stretches(&moments, phase).into_iter().map(peak_n).collect();
            assert_near(peaks_n[1] / peaks_n[0], factor, 0.1);
            assert_near(peaks_n[2] / peaks_n[0], 1.0, 0.05);
        }
    }
}

#[test]
fn the_zero_steps_between_holes() {
    let moments = with_fault("{ zero_step = { force_n = -40 } }", -3.0, "");
    for (idle, shift_n) in stretches(&moments, Phase::Idle).into_iter().zip([0.0, -40.0, 0.0]) {
        assert_near(mean(&reported(&idle[1..], Role::Thrust)) - ZERO_N, shift_n, NOISE_N);
    }
}

#[test]
fn a_clipped_force_reads_its_limit() {
    let moments = with_fault("{ clipped_force = { limit_n = 50 } }", 0.0, "");
    let [before, during, after] = in_body(&moments, Role::Thrust);
    assert!(is_constant(&during) && during[0] == 50.0);
    assert!(least(before) > 70.0 && least(after) > 70.0);
}

#[test]
fn a_frozen_depth_stands_while_the_cut_goes_on() {
    let moments = with_fault("'depth_freezes'", 2.0, "");
    let depths = in_body(&moments, Role::Depth);
    assert_near(depths[1][0], 2.0, 0.02);
    assert_eq!(depths.map(|it| is_constant(&it)), [false, true, false]);
    assert!(least(in_body(&moments, Role::Thrust)[1].clone()) > 70.0);
}

#[test]
fn a_frozen_imager_repeats_its_picture() {
    let moments = with_fault("'frozen_imager'", 1.0, "");
    assert_eq!(
        in_body(&moments, Role::Temperature).map(|it| is_constant(&it)),
        [false, true, false]
    );
    let held = frames(between(&moments, 2, [1.1, 9.0]));
    assert!(held.len() >= 3 && held.iter().all(|frame| frame.counts == held[0].counts));
}

#[test]
fn a_loggers_code_replaces_temperature_and_frames() {
    let moments = with_fault("'temperature_code'", 1.0, "");
    let [before, during, after] = in_body(&moments, Role::Temperature);
    assert!(is_constant(&during) && during[0] == -3276.8);
    assert!(least(before) > 20.0 && least(after) > 20.0);
    assert!(frames(between(&moments, 2, [1.1, 9.0])).is_empty());
}

#[test]
fn slow_temperature_gives_one_reading_and_one_frame_in_each_period() {
    let moments = with_fault("{ slow_temperature = { period_s = 1.5 } }", 0.0, "");
    // 4 mm at 80 mm/min take 3 s.
    let cut = between(&moments, 2, [0.5, 4.5]);
    assert_eq!([reported(cut.clone(), Role::Temperature).len(), frames(cut).len()], [2, 2]);
}

#[test]
fn a_fault_stays_while_a_peck_lifts_the_tool_above_it() {
    let mut scenario = parse("cycle = { peck_mm = 3, peck_pause_s = 1 }").unwrap();
    scenario.faults.push(Fault {
        kind: FaultKind::VibrationOff,
        hole: 2,
        depth_mm: 1.0,
        holes: None,
    });
    let moments = run(scenario, 2);
    assert_eq!(peak(reported(stretches(&moments, Phase::Peck)[1], Role::Amplitude)), 0.0);
}
