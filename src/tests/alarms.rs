//! Each fault raises its own alarm, and a healthy cell raises none.

use super::{Run, profile_of, scenario};
use crate::record::AlarmKind::*;
use crate::record::Verdict::{self, Hot, Ok, Suspect, Unverified};
use crate::sim::{Device, FaultKind};

fn verdicts(run: &Run) -> Vec<Verdict> {
    run.holes().iter().map(|hole| hole.verdict).collect()
}

#[test]
fn two_hundred_healthy_holes_raise_no_alarm() {
    let run = Run::of("healthy", 200);
    assert_eq!(run.causes(), []);
    assert_eq!(verdicts(&run), [Ok; 200]);
    let holes = run.holes();
    let peaks = holes.iter().map(|hole| hole.peak_temperature_c.unwrap());
    let hottest_c = peaks.fold(f64::MIN, f64::max);
    println!("healthy: hottest of 200 holes {hottest_c:.1} °C");
    assert!(hottest_c < 143.0);
    assert!(run.coverage("healthy") > 0.85);
    // Twelve holes to a part, and sixty to a tool.
    let labels = |index: usize| (holes[index].part.as_deref(), holes[index].tool.as_deref());
    assert_eq!(labels(59), (Some("SIM-PART-005"), Some("SIM-TOOL-01")));
    assert_eq!(labels(60), (Some("SIM-PART-006"), Some("SIM-TOOL-02")));
}

#[test]
fn a_blocked_nozzle_is_named_and_its_heat_is_forecast() {
    let run = Run::of("blocked-nozzle", 7);
    let warnings = run.warnings_s();
    println!("blocked nozzle: {:?}, warnings {warnings:.2?} s", run.causes());
    assert_eq!(verdicts(&run), [Ok, Ok, Hot, Hot, Hot, Ok, Ok]);
    assert_eq!(run.alarms().filter(|(cause, _)| *cause == MqlFlowLost).count(), 1);
    let mut causes = run.causes();
    causes.sort();
    assert_eq!(causes, [TemperatureOver, TemperatureForecast, MqlFlowLost]);
    assert!(warnings.len() == 3 && warnings.iter().all(|seconds| *seconds > 1.0));
}

#[test]
fn a_worn_tool_is_warned_of_before_it_burns_a_hole() {
    let run = Run::of("worn-tool", 24);
    let warnings = run.warnings_s();
    println!("worn tool: {:?}, warnings {warnings:.2?} s, {:?}", run.causes(), verdicts(&run));
    assert!(run.coverage("worn tool") > 0.75);
    assert!(run.causes().contains(&ModelDrift));
    let of_wear =
        [TemperatureNear, TemperatureForecast, TemperatureOver, ModelDrift, ThrustOver, ToolLife];
    assert!(run.causes().iter().all(|cause| of_wear.contains(cause)));
    assert_ne!(run.causes()[0], TemperatureOver);
    assert!(warnings.len() > 5 && warnings.iter().all(|seconds| *seconds > 0.3));
}

#[test]
fn a_broken_tool_raises_only_its_own_alarm() {
    let run = Run::of("broken-tool", 6);
    assert_eq!(run.causes(), [ToolBroken]);
    assert_eq!(verdicts(&run), [Ok, Ok, Suspect, Suspect, Ok, Ok]);
}

#[test]
fn a_detuned_generator_raises_only_its_own_alarm() {
    let run = Run::of("detuned-generator", 7);
    assert_eq!(run.causes(), [OffResonance]);
    assert_eq!(verdicts(&run), [Ok, Ok, Suspect, Suspect, Suspect, Ok, Ok]);
}

#[test]
fn any_unplugged_device_raises_only_its_own_alarm_and_no_hole_passes_unseen() {
    for device in Device::ALL {
        let mut scenario = scenario("unplugged-device");
        scenario.faults[0].kind = FaultKind::Unplugged(device);
        let run = Run::new(profile_of(&scenario, &[]), scenario, 6);
        assert_eq!(run.causes(), [DeviceSilent], "{device}");
        assert_eq!(verdicts(&run), [Ok, Ok, Unverified, Unverified, Ok, Ok], "{device}");
    }
}

#[test]
fn lost_air_is_told_from_lost_oil() {
    let mut scenario = scenario("blocked-nozzle");
    scenario.faults[0].kind = FaultKind::AirLost;
    let causes = Run::new(profile_of(&scenario, &[]), scenario, 4).causes();
    assert!(causes.contains(&MqlPressureLost) && !causes.contains(&MqlFlowLost), "{causes:?}");
}
