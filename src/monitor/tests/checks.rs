//! Checks that need a profile to ask for them.

use approx::assert_abs_diff_eq;

use super::rig::{Fault, FaultKind, Job, STACK_MM};
use super::*;
use crate::record::{Check, CheckResult};
use crate::signal::CheckName;

fn drill(profile: &str, job: &Job, fault: Option<Fault>) -> Vec<Hole> {
    holes(&run(&mut monitor_of(profile), &job.batches(fault)))
}

fn check(hole: &Hole, name: CheckName) -> &Check {
    hole.checks.iter().find(|check| check.name == name).unwrap()
}

#[test]
fn a_stack_is_measured_and_held_to_its_tolerance() {
    let job = Job { clamp_n: 600.0, peck: Some((1.1, 20.0, 0.3)), ..Job::plain() };
    for (stated_mm, verdict) in [(STACK_MM + 0.1, Verdict::Ok), (STACK_MM + 0.35, Verdict::Suspect)]
    {
        let profile = job.profile("thickness_tolerance_mm = 0.2");
        let profile = profile.replace("thickness_mm = 5.0", &format!("thickness_mm = {stated_mm}"));
        let hole = &drill(&profile, &job, None)[0];
        assert_abs_diff_eq!(
            check(hole, CheckName::Thickness).value.unwrap(),
            STACK_MM,
            epsilon = 0.05
        );
        assert_eq!(hole.verdict, verdict, "{}", hole.why());
    }
}

#[test]
fn a_layer_has_its_own_limit_and_the_failure_its_depth() {
    let job = Job::plain();
    let profile = job.profile("").replace("material = 'cfrp'", "material = 'cfrp', thrust_n = 110");
    let fault = Fault { kind: FaultKind::HardSpot(1.4), from_mm: 2.0, length_mm: 0.1 };
    let holes = drill(&profile, &job, Some(fault));
    let verdicts: Vec<_> = holes.iter().map(|hole| hole.verdict).collect();
    assert_eq!(verdicts, [Verdict::Ok, Verdict::Overload, Verdict::Ok]);
    let found = check(&holes[1], CheckName::LayerThrust);
    assert_eq!(
        (found.limit, holes[1].result_of(CheckName::Thrust)),
        (Some(110.0), Some(CheckResult::Pass))
    );
    assert_abs_diff_eq!(found.value.unwrap(), 1.4 * job.thrust_n, epsilon = 2.0);
    assert_abs_diff_eq!(found.depth_mm.unwrap(), 2.05, epsilon = 0.07);
}

#[test]
fn a_weak_clamp_and_a_missing_countersink_fail() {
    let planned = Job { clamp_n: 800.0, countersink_n: 70.0, is_described: true, ..Job::plain() };
    let run = Job { clamp_n: 400.0, countersink_n: 0.0, idle_s: 6.0, ..planned.clone() };
    let hole = &drill(&planned.profile(""), &run, None)[0];
    let failed = hole.checks.iter().filter(|check| check.result == CheckResult::Fail);
    let failed: Vec<_> = failed.map(|check| check.name).collect();
    assert_eq!(failed, [CheckName::Clamp, CheckName::Countersink]);
}

#[test]
fn a_supply_that_is_not_measured_is_unknown_unless_it_is_waived() {
    let job = Job::plain();
    let mut batches = job.batches(None);
    for batch in &mut batches {
        batch.blocks.retain(|block| block.channel.role != Some(Role::MqlPressure));
    }
    for (limits, verdict) in [("", Verdict::Unverified), ("waive = ['air']", Verdict::Ok)] {
        assert_eq!(
            holes(&run(&mut monitor_of(&job.profile(limits)), &batches))[0].verdict,
            verdict
        );
    }
}

#[test]
fn nothing_is_expected_of_a_profile_that_stands_in() {
    let job = Job { thrust_n: 700.0, feed: 300.0, peck: Some((2.0, 20.0, 1.5)), ..Job::plain() };
    let mut monitor = Monitor::new(Arc::new(Profile::built_in(DEFAULT).unwrap().standing_in()));
    let events = run(&mut monitor, &job.batches(None));
    let verdicts: Vec<_> = holes(&events).iter().map(|hole| hole.verdict).collect();
    assert_eq!((verdicts, events.len()), (vec![Verdict::Ok; 3], 3));
}

#[test]
fn a_dry_hole_is_not_made_good_by_a_manual_zero() {
    let job = Job::plain();
    let mut monitor = monitor_of(&job.profile(""));
    let (setpoint, user) = (Setpoint::MqlFlow, "root".to_owned());
    tell(&mut monitor, EventKind::Hold { setpoint, value: Some(0.0), user });
    let dry = Fault { kind: FaultKind::Scaled(Role::MqlFlow, 0.0), from_mm: 0.0, length_mm: 9.0 };
    let holes = holes(&run(&mut monitor, &job.batches(Some(dry))));
    assert_eq!(holes[1].result_of(CheckName::Oil), Some(CheckResult::Fail));
}

#[test]
fn a_hole_too_long_for_the_log_keeps_its_one_bad_sample() {
    let job = Job { feed: 1.5, ..Job::plain() };
    let fault = Fault { kind: FaultKind::HardSpot(3.0), from_mm: 1.5, length_mm: 0.0002 };
    let holes = drill(&job.profile(""), &job, Some(fault));
    assert_eq!(
        [holes[0].verdict, holes[1].verdict],
        [Verdict::Ok, Verdict::Overload],
        "{}",
        holes[0].why()
    );
}

#[test]
fn a_calibrated_delamination_limit_holds_at_the_exit_alone() {
    let job = Job::plain();
    let profile = job.profile("delamination_n = 100");
    for (from_mm, verdict) in [(2.0, Verdict::Ok), (STACK_MM - 0.2, Verdict::Overload)] {
        let fault = Fault { kind: FaultKind::HardSpot(1.3), from_mm, length_mm: 0.2 };
        assert_eq!(drill(&profile, &job, Some(fault))[1].verdict, verdict);
    }
}
