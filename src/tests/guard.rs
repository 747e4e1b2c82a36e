//! The thermal guard against a fixed flow, over the life of a tool that wears fast.

use super::{Run, profile_of, scenario};
use crate::record::Verdict;

/// Holes over the limit, and oil in ml.
fn outcome(changes: &[(&str, &str)]) -> (usize, f64) {
    let scenario = scenario("worn-tool");
    let run = Run::new(profile_of(&scenario, changes), scenario, 24);
    let hot = run.holes().iter().filter(|hole| hole.verdict == Verdict::Hot).count();
    println!("{changes:?}: {hot} of 24 holes hot, {:.1} ml of oil", run.oil_ml);
    (hot, run.oil_ml)
}

#[test]
fn the_guard_saves_holes_with_less_oil_than_full_flow() {
    let (hot_without, _) = outcome(&[]);
    let (hot_guarded, oil_guarded) = outcome(&[("guard.enabled", "true")]);
    let (hot_at_full_flow, oil_at_full_flow) = outcome(&[("settings.mql_flow", "5.0")]);
    assert!(hot_guarded + 4 <= hot_without);
    assert!(hot_guarded <= hot_at_full_flow + 1);
    assert!(oil_guarded < 0.85 * oil_at_full_flow);
}
