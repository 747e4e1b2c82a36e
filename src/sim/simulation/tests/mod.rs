mod cycles;
mod faults;

use super::*;
use crate::config::document::Document;
use crate::signal::{Frame, Phase, Role, Settings};

/// The default plate's point is through at 4 + 2.25 / tan 59° mm.
const THROUGH_MM: f64 = 5.352;
/// The force sensor's zero, and what its noise and drift can add.
const ZERO_N: f64 = 3.2;
const NOISE_N: f64 = 2.0;

fn parse(text: &str) -> Result<Scenario, String> {
    Scenario::parse(&Document::new("test.toml", text)).map_err(|error| error.to_string())
}

/// The truth at the end of a step, and what the devices reported in it.
struct Moment {
    hole: u32,
    phase: Phase,
    depth_mm: f64,
    reached_mm: f64,
    cut_n: f64,
    batch: Batch,
}

fn run(scenario: Scenario, holes: u32) -> Vec<Moment> {
    let mut simulation = Simulation::new(scenario.light(), 1);
    let step = || {
        let batch = simulation.step();
        let Simulation { robot, tip, load, .. } = &simulation;
        (robot.hole <= holes).then(|| Moment {
            hole: robot.hole,
            phase: robot.step.phase(),
            depth_mm: robot.depth_mm,
            reached_mm: tip.reached_mm,
            cut_n: load.thrust_n,
            batch,
        })
    };
    std::iter::from_fn(step).collect()
}

fn reported<'a>(moments: impl IntoIterator<Item = &'a Moment>, role: Role) -> Vec<f64> {
    let blocks = moments.into_iter().flat_map(|moment| &moment.batch.blocks);
    let of_role = blocks.filter(|block| block.channel.role == Some(role));
    of_role.flat_map(|block| block.values.clone()).collect()
}

fn frames<'a>(moments: impl IntoIterator<Item = &'a Moment>) -> Vec<&'a Frame> {
    moments.into_iter().flat_map(|moment| &moment.batch.frames).collect()
}

/// Each stretch that the robot spent in `phase`.
fn stretches(moments: &[Moment], phase: Phase) -> Vec<&[Moment]> {
    moments.chunk_by(|a, b| a.phase == b.phase).filter(|it| it[0].phase == phase).collect()
}

fn between(moments: &[Moment], hole: u32, [from_mm, to_mm]: [f64; 2]) -> Vec<&Moment> {
    let is_within = |it: &&Moment| (from_mm..to_mm).contains(&it.depth_mm);
    let found: Vec<_> = moments
        .iter()
        .filter(|it| it.hole == hole && it.phase == Phase::Cut)
        .filter(is_within)
        .collect();
    assert!(!found.is_empty());
    found
}

fn least(values: Vec<f64>) -> f64 {
    values.into_iter().fold(f64::MAX, f64::min)
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found}, not {expected} ± {tolerance}");
}

fn samples(scenario: Scenario, holes: u32, role: Role) -> Vec<f64> {
    let blocks = Simulation::new(scenario, 1).batches(holes).flat_map(|batch| batch.blocks);
    blocks.filter(|block| block.channel.role == Some(role)).flat_map(|block| block.values).collect()
}

fn peak(values: Vec<f64>) -> f64 {
    values.into_iter().fold(f64::MIN, f64::max)
}

#[test]
fn peak_temperatures_are_within_a_tenth_of_dongs_table_4() {
    for (speed, feed, amplitude, mql_flow, paper_c) in [
        (1000.0, 80.0, 0.0, 0.0, 117.29),
        (5000.0, 80.0, 0.0, 0.0, 178.36),
        (3000.0, 40.0, 6.0, 0.0, 125.33),
        (3000.0, 120.0, 6.0, 0.0, 170.35),
        (1000.0, 80.0, 6.0, 1.5, 107.32),
        (3000.0, 80.0, 6.0, 1.5, 139.54),
        (3000.0, 120.0, 6.0, 1.5, 161.08),
    ] {
        let mut scenario = Scenario::default().light();
        scenario.settings = Settings { speed, feed, amplitude, mql_flow, ..scenario.settings };
        let ours_c = peak(samples(scenario, 1, Role::Temperature));
        assert!((ours_c / paper_c - 1.0).abs() < 0.1, "{speed}, {feed}: {ours_c} for {paper_c}");
    }
}

#[test]
fn thrust_is_about_80_newtons_in_whole_counts_at_10_khz() {
    let thrust = samples(Scenario::default(), 1, Role::Thrust);
    assert!(thrust.iter().all(|n| (n * 25.0 - (n * 25.0).round()).abs() < 1e-9));
    // The whole point is in the plate from 1.35 mm to 4 mm: 2.3 s to 4.2 s.
    let tared_n = mean(&thrust[25_000..40_000]) - mean(&thrust[..5000]);
    assert!((75.0..85.0).contains(&tared_n), "{tared_n}");
}

#[test]
fn a_seed_fixes_the_run() {
    let run = |seed| {
        let mut simulation = Simulation::new(Scenario::default().light(), seed);
        (0..100).map(|_| simulation.step()).collect::<Vec<_>>()
    };
    assert_eq!(run(1), run(1));
    assert_ne!(run(1), run(2));
}

#[test]
fn devices_clip_a_set_point_and_follow_it_late() {
    let mut simulation = Simulation::new(Scenario::default().light(), 1);
    assert_eq!(simulation.command(Setpoint::Amplitude, 99.0), Some(10.0));
    assert_eq!(simulation.command(Setpoint::MqlFlow, 3.0), Some(3.0));
    let flows: Vec<f64> = (0..100)
        .flat_map(|_| simulation.step().blocks)
        .filter(|block| block.channel.role == Some(Role::MqlFlow))
        .flat_map(|block| block.values)
        .collect();
    assert!(flows[0] < 1.8 && (flows[flows.len() - 1] - 3.0).abs() < 0.06, "{flows:?}");
}

#[test]
fn every_built_in_scenario_loads() {
    for name in Scenario::names() {
        assert!(!Scenario::load(name).unwrap().description.is_empty());
    }
}

#[test]
fn an_impossible_cycle_or_fault_is_refused_by_line_and_key() {
    let fault = |rest: &str| format!("[[fault]]\nhole = 1\n{rest}");
    for (text, expected) in [
        ("[cycle]\npeck_mm = 0".to_owned(), "line 2, `cycle.peck_mm`: 0 cannot be simulated; give"),
        ("[cycle]\nclamp = 9".to_owned(), "did you mean `clamp_n`"),
        ("[cycle]\ncountersink_from_mm = 7".to_owned(), "add `countersink_to_mm`"),
        ("cycle = { countersink_from_mm = 5, countersink_to_mm = 7 }".to_owned(), "least 5.35 mm"),
        ("[robot]\ncompliance_mm_per_n = 1".to_owned(), "line 2, `robot.compliance_mm_per_n`"),
        ("layer = [{ material = 'cfrp', thickness_mm = 4, feed = 0 }]".to_owned(), "layer.0.feed"),
        (
            fault("kind = { collision = { force_n = 9 } }"),
            "depth_mm`: 0 cannot be simulated; give -2.5",
        ),
        (fault("kind = 'stopped_short'\ndepth_mm = 6"), "line 4, `fault.0.depth_mm`"),
        (fault("kind = { off_recipe = { feed_factor = 0 } }"), "line 3, `fault.0.kind.off_recipe"),
        (fault("kind = { off_recipe = { feed = 2 } }"), "did you mean `feed_factor`"),
        (fault("kind = { hard_spot = { factor = 2 } }"), "`length_mm` is missing"),
        (fault("kind = 'collision'"), "kind = { collision = { force_n ="),
    ] {
        let message = parse(&text).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}
