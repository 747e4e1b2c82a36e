use super::*;
use crate::signal::{Role, Settings};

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
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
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
