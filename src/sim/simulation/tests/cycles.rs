//! Whole cycles, and the arm's deflection.

use super::*;
use crate::config::profile::Profile;

fn one_hole(text: &str) -> Vec<Moment> {
    run(parse(text).unwrap(), 1)
}

fn reached_mm(moments: &[Moment]) -> f64 {
    moments.last().unwrap().reached_mm
}

#[test]
fn the_foot_ramps_up_creeps_a_little_and_lets_go() {
    let moments = one_hole("cycle.clamp_n = 300");
    let load_n = |moments: &[Moment]| mean(&reported(moments, Role::Thrust)) - ZERO_N;
    let clamping = stretches(&moments, Phase::Clamp)[0];
    // The ramp takes 15 steps.
    assert_near(load_n(&clamping[..15]), 150.0, 20.0);
    let (early_n, late_n) =
        (load_n(&clamping[20..]), load_n(&stretches(&moments, Phase::Retract)[0][1..]));
    assert_near(early_n, 300.0, NOISE_N);
    assert!((0.5..4.0).contains(&(early_n - late_n)), "{early_n}, then {late_n}");
    assert_near(load_n(&stretches(&moments, Phase::Unclamp)[0][16..]), 0.0, NOISE_N);
}

#[test]
fn pecks_start_at_their_depth_and_go_on_through_the_break_through() {
    for (lift, tops_mm) in [("", [-1.0; 3]), ("peck_lift_mm = 0.5", [2.5, 3.5, 4.5])] {
        let moments = one_hole(&format!(
            "[cycle]\npeck_mm = 1\npeck_from_mm = 2\npeck_pause_s = 0.8\n{lift}"
        ));
        let pecks = stretches(&moments, Phase::Peck);
        assert_eq!(pecks.len(), 3, "at 3, 4 and 5 mm");
        for (peck, top_mm) in pecks.into_iter().zip(tops_mm) {
            assert_near(least(peck.iter().map(|it| it.depth_mm).collect()), top_mm, 1e-9);
            assert_near(peck.len() as f64 * STEP_S, 0.8, 0.05);
            assert!(peck.iter().all(|it| it.cut_n == 0.0));
        }
        assert!(reached_mm(&moments) > THROUGH_MM);
    }
}

#[test]
fn a_lift_within_the_deflection_still_finishes_the_hole() {
    let moments = one_hole("cycle = { peck_mm = 0.5, peck_lift_mm = 0.02 }");
    assert!(reached_mm(&moments) > THROUGH_MM);
}

#[test]
fn the_countersinks_load_grows_with_its_depth_and_dies_in_the_dwell() {
    let moments = one_hole(
        "robot.compliance_mm_per_n = 0\n\
         cycle = { countersink_from_mm = 8, countersink_to_mm = 9, countersink_dwell_s = 0.4 }",
    );
    let sinking = stretches(&moments, Phase::Countersink)[0];
    let at = |depth_mm: f64| sinking.iter().find(|it| it.depth_mm >= depth_mm).unwrap();
    assert_eq!(at(7.9).cut_n, 0.0);
    assert_near(at(8.9).cut_n / at(8.3).cut_n, 3.0, 0.3);
    assert!(reported([&sinking[0]], Role::Feed).contains(&1500.0));
    let dwell: Vec<_> = sinking.iter().filter(|it| it.depth_mm == 9.0).collect();
    assert_near(dwell.len() as f64 * STEP_S, 0.4, 0.04);
    assert_eq!(dwell.last().unwrap().cut_n, 0.0);
    let celsius = |depth_mm| reported([at(depth_mm)], Role::Temperature)[0];
    assert!(celsius(8.95) > celsius(8.3));
}

#[test]
fn the_wall_rubs_or_pulls_on_the_way_out() {
    for rub_n in [30.0, -30.0_f64] {
        let moments = one_hole(&format!("cycle.exit_rub_n = {rub_n}"));
        let thrust = reported(&stretches(&moments, Phase::Retract)[0][1..], Role::Thrust);
        let extreme_n = if rub_n > 0.0 { peak(thrust) } else { least(thrust) };
        assert_near(extreme_n - ZERO_N, rub_n, NOISE_N);
    }
}

#[test]
fn the_true_tip_lags_by_thrust_times_compliance_and_still_gets_through() {
    for compliance in [0.0, 0.001, 0.01] {
        let moments = one_hole(&format!("robot.compliance_mm_per_n = {compliance}"));
        for it in stretches(&moments, Phase::Cut)[0] {
            assert_near(it.depth_mm - it.reached_mm, compliance * it.cut_n, 1e-3);
        }
        assert!(peak(moments.iter().map(|it| it.cut_n).collect()) > 70.0);
        assert!(reached_mm(&moments) >= THROUGH_MM - 1e-3, "{compliance}");
    }
}

#[test]
fn the_cycle_signal_is_off_unless_asked_for_and_then_gives_every_step() {
    assert_eq!(reported(&one_hole(""), Role::CyclePhase), [0.0; 0]);
    let moments = run(Scenario::load("cfrp-ti-countersunk").unwrap(), 1);
    let mut codes = reported(&moments, Role::CyclePhase);
    codes.dedup();
    let expected = [0, 2, 3, 4, 5, 4, 5, 4, 5, 4, 5, 4, 6, 7, 8];
    assert_eq!(codes, expected.map(f64::from));
}

#[test]
fn the_countersunk_stack_keeps_to_its_profile_for_the_life_of_a_tool() {
    let scenario = Scenario::load("cfrp-ti-countersunk").unwrap();
    let Profile { limits, cycle, process, .. } = Profile::built_in(&scenario.profile).unwrap();
    let moments = run(scenario, 60);
    let thrust_n = |phase| {
        let within = stretches(&moments, phase).into_iter().flatten();
        peak(reported(within, Role::Thrust)) - cycle.clamp_n.unwrap()
    };
    let (drilling_n, sinking_n) = (thrust_n(Phase::Cut), thrust_n(Phase::Countersink));
    let hottest_c = peak(reported(&moments, Role::Temperature));
    println!("{drilling_n:.0} N, {sinking_n:.0} N in the countersink, {hottest_c:.0} °C");
    assert!(drilling_n < 0.8 * limits.thrust_n.unwrap());
    assert!(sinking_n < 0.8 * cycle.countersink_limit_n.unwrap());
    assert!(hottest_c < limits.temperature_c - limits.temperature_margin_c);
    for (layer, front_mm, back_mm) in process.spans() {
        let within = between(&moments, 1, [front_mm + 0.1, front_mm + 0.6]);
        assert_near(mean(&reported(within.clone(), Role::Speed)), layer.speed.unwrap(), 1.0);
        assert_eq!(Some(peak(reported(within, Role::Feed))), layer.feed, "to {back_mm} mm");
    }
    for peck in stretches(&moments, Phase::Peck) {
        assert!(peck.len() as f64 * STEP_S < cycle.peck_pause_s.unwrap());
    }
    // The dwell lets the arm give back much of its deflection, at 1 µm/N.
    let short_mm = cycle.countersink_to_mm.unwrap() - reached_mm(&moments);
    assert!((0.0..0.75 * 0.001 * sinking_n).contains(&short_mm), "{short_mm}");
}
