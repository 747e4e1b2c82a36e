//! A robot that follows the advice, with the guard on, beside one that follows nothing.

use super::{Run, profile_of, scenario};
use crate::record::{EventKind, Verdict};
use crate::sim::Simulation;

/// Hot holes, holds and tools.
fn outcome(name: &str, holes: u32, follows: bool) -> (usize, usize, usize) {
    let scenario = scenario(name);
    let profile = profile_of(&scenario, &[("guard.enabled", &follows.to_string())]);
    let simulation = Simulation::new(scenario, 1);
    let run = Run::on(if follows { simulation.following() } else { simulation }, profile, holes);
    let hot = run.holes().iter().filter(|hole| hole.verdict == Verdict::Hot).count();
    let advice = run.findings.iter().filter_map(|event| match &event.kind {
        EventKind::Advice(advice) => Some(advice.hold),
        _ => None,
    });
    let mut holds: Vec<_> = advice.collect();
    let mut tools: Vec<_> = run.holes().into_iter().map(|hole| &hole.tool).collect();
    holds.dedup();
    tools.dedup();
    let holds = holds.into_iter().filter(|is_held| *is_held).count();
    let cutting_s: f64 = run.holes().iter().map(|hole| hole.cutting_s).sum();
    println!(
        "{name}, following {follows}: {hot} of {holes} hot, {holds} holds, {} tools, {cutting_s:.0} s \
         cutting of {:.0} s, {:.1} ml of oil",
        tools.len(),
        run.seconds,
        run.oil_ml
    );
    (hot, holds, tools.len())
}

#[test]
fn a_worn_tool_is_changed_before_it_burns_a_hole() {
    assert!(outcome("worn-tool", 24, false).0 > 10);
    let (hot, holds, tools) = outcome("worn-tool", 24, true);
    assert!((hot, holds) == (0, 0) && tools > 1);
}

#[test]
fn a_blocked_nozzle_stops_the_robot_and_burns_one_hole_at_most() {
    assert_eq!(outcome("blocked-nozzle", 7, false).0, 3);
    let (hot, holds, _) = outcome("blocked-nozzle", 7, true);
    assert!(hot <= 1 && holds == 3);
}

#[test]
fn two_hundred_healthy_holes_draw_no_hold() {
    // The scenario itself changes the tool every sixty holes.
    assert_eq!(outcome("healthy", 200, true), (0, 0, 4));
}
