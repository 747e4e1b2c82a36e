//! Each fault in a clamped, pecked and countersunk stack fails its own check, in its own hole.

use super::{Run, profile_of, scenario};
use crate::record::{CheckResult, Verdict};
use crate::signal::CheckName::*;
use crate::sim::{Fault, FaultKind};

#[test]
fn each_fault_is_caught_by_its_own_check_and_taints_no_other_hole() {
    use CheckResult::{Fail, Unknown};
    let off_recipe = |speed_factor, feed_factor| FaultKind::OffRecipe { speed_factor, feed_factor };
    for (kind, depth_mm, name, result) in [
        (FaultKind::OilSputters, 0.0, Oil, Fail),
        (FaultKind::VibrationOff, 2.0, Vibration, Fail),
        (off_recipe(0.8, 1.0), 0.0, Speed, Fail),
        (off_recipe(1.0, 0.8), 0.0, Feed, Fail),
        (FaultKind::StoppedShort, 5.5, Depth, Fail),
        (FaultKind::Collision { force_n: 150.0 }, -2.0, SurfaceThrust, Fail),
        (FaultKind::HardSpot { factor: 2.5, length_mm: 0.5 }, 6.3, Thrust, Fail),
        (FaultKind::HardSpot { factor: 2.5, length_mm: 1.0 }, 10.3, Thrust, Fail),
        (FaultKind::DepthFreezes, 2.0, Seen, Unknown),
        (FaultKind::FrozenImager, 2.0, Temperature, Unknown),
        (FaultKind::TemperatureCode, 3.0, Temperature, Unknown),
        (FaultKind::SlowTemperature { period_s: 3.0 }, -3.0, Temperature, Unknown),
    ] {
        let mut scenario = scenario("cfrp-ti-countersunk");
        scenario.faults = vec![Fault { kind, hole: 2, holes: Some(1), depth_mm }];
        let run = Run::new(profile_of(&scenario, &[]), scenario, 3);
        let holes = run.holes();
        let account: Vec<_> = holes.iter().map(|hole| (hole.peak_thrust_n, hole.why())).collect();
        let are_ok: Vec<_> = holes.iter().map(|hole| hole.verdict == Verdict::Ok).collect();
        assert_eq!(are_ok, [true, false, true], "{kind:?}: {account:#?}");
        assert_eq!(holes[1].result_of(name), Some(result), "{kind:?}: {account:#?}");
    }
}
