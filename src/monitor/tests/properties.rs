//! Over mixed cycles and disturbances: no healthy hole is flagged, and no fault is ever `ok`.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::rig::{Fault, FaultKind, Job};
use super::*;

fn or_none(range: std::ops::Range<f64>) -> impl Strategy<Value = f64> {
    prop_oneof![Just(0.0), range]
}

fn jobs() -> impl Strategy<Value = Job> {
    let peck = proptest::option::of((0.7..2.5, prop_oneof![0.4..1.0, Just(20.0)], 0.05..1.5));
    let cycle =
        (40.0..400.0, 60.0..300.0, or_none(200.0..1500.0), peck, or_none(0.6..1.5), 0.8..4.0);
    let trouble = (0.0..0.0006, 0.1..1.0, -1.0..1.0, or_none(-15.0..15.0), or_none(-0.3..0.1));
    let cell = (prop::sample::select(&[1, 2, 4, 10][..]), 0..4, any::<bool>(), any::<u64>());
    (cycle, trouble, cell).prop_map(|(cycle, trouble, (slow_steps, senses, is_described, seed))| {
        let (thrust_n, feed, clamp_n, peck, countersink_share, idle_s) = cycle;
        let (give_mm_per_n, noise_n, drift_n_per_s, zero_step_n, rub_share) = trouble;
        let has_depth = senses != 0;
        Job {
            thrust_n,
            feed,
            clamp_n,
            peck,
            countersink_n: countersink_share * thrust_n * f64::from(has_depth),
            idle_s,
            give_mm_per_n,
            noise_n,
            drift_n_per_s,
            zero_step_n,
            rub_n: rub_share * thrust_n,
            slow_steps,
            has_depth,
            has_cycle_signal: seed % 2 == 0,
            // Without depth, only the profile tells a foot from a cut.
            is_described: is_described || !has_depth,
            seed,
        }
    })
}

fn faults() -> impl Strategy<Value = Fault> {
    use {FaultKind::*, Role::*};
    let role = |roles: &'static [Role]| prop::sample::select(roles);
    let codes = prop::sample::select(&[f64::INFINITY, -3276.8, -99_999.0, 9.9e37][..]);
    let at = |kind, from_mm, length_mm| Fault { kind, from_mm, length_mm };
    let inside = prop_oneof![
        (role(&[MqlFlow, MqlPressure, Amplitude]), 0.0..0.55).prop_map(|(it, by)| Scaled(it, by)),
        (role(&[Speed, Feed]), prop_oneof![0.3..0.8, 1.2..2.0]).prop_map(|(it, by)| Scaled(it, by)),
        (role(&[Thrust, Temperature, MqlFlow]), codes).prop_map(|(it, code)| Replaced(it, code)),
        role(&[Thrust, Temperature]).prop_map(|it| Replaced(it, f64::NAN)),
        role(&[Thrust, Temperature]).prop_map(Frozen),
        (0.3..0.9).prop_map(Clipped),
        (1.8..6.0).prop_map(HardSpot),
        Just(Overheated),
        Just(BrokenTool),
        Just(StoppedShort),
    ];
    prop_oneof![
        8 => (inside, 1.5..3.0, 2.0..3.0).prop_map(move |(kind, from, length)| at(kind, from, length)),
        1 => (0.5..5.0, -3.0..-0.5).prop_map(move |(share, from)| at(Collision(share), from, 0.35)),
    ]
}

fn drill(job: &Job, fault: Option<Fault>) -> Vec<Hole> {
    let mut monitor = monitor_of(&job.profile(""));
    let mut events = run(&mut monitor, &job.batches(fault));
    events.extend(monitor.finish().events);
    holes(&events)
}

fn account(holes: &[Hole]) -> Vec<String> {
    let line = |it: &Hole| {
        format!("{:.2} s, {:.1?} N: {}", it.span.start.as_secs(), it.peak_thrust_n, it.why())
    };
    holes.iter().map(line).collect()
}

/// The same cases in every run. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` try more, and others.
pub(super) fn config() -> Config {
    let is_given = |name| std::env::var_os(name).is_some();
    let given = Config::default();
    Config {
        cases: if is_given("PROPTEST_CASES") { given.cases } else { 60 },
        rng_seed: if is_given("PROPTEST_RNG_SEED") { given.rng_seed } else { RngSeed::Fixed(1) },
        failure_persistence: None,
        max_shrink_iters: 0,
        ..given
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn no_healthy_hole_is_flagged(job in jobs()) {
        let holes = drill(&job, None);
        let verdicts: Vec<_> = holes.iter().map(|hole| hole.verdict).collect();
        prop_assert_eq!(verdicts, [Verdict::Ok; 3], "{:#?}", account(&holes));
        let true_n = job.true_peak_n();
        for hole in &holes {
            let drifted_n = job.drift_n_per_s.abs() * (hole.span.seconds() + 1.0);
            let allowed_n = 0.05 * true_n + 5.0 * job.noise_n + drifted_n;
            prop_assert!((hole.peak_thrust_n.unwrap() - true_n).abs() < allowed_n, "{:#?}", account(&holes));
        }
    }

    #[test]
    fn no_fault_is_ok_and_none_taints_another_hole(job in jobs(), fault in faults()) {
        // Without depth there is no surface, and without the robot's word a short hole is a peck.
        let is_told = job.has_depth || job.has_cycle_signal;
        let ends_early = matches!(fault.kind, FaultKind::StoppedShort | FaultKind::BrokenTool);
        prop_assume!(job.has_depth || !matches!(fault.kind, FaultKind::Collision(_)));
        prop_assume!(is_told || !ends_early);
        let holes = drill(&job, Some(fault));
        let are_ok: Vec<_> = holes.iter().map(|hole| hole.verdict == Verdict::Ok).collect();
        prop_assert_eq!(are_ok, [true, false, true], "{:#?}", account(&holes));
    }
}
