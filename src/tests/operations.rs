//! Every operation runs clean, and the monitor finds a stack's interface where it really is.

use std::sync::Arc;

use super::{Run, profile_of, scenario};
use crate::monitor::Monitor;
use crate::record::Verdict;
use crate::sim::Simulation;

#[test]
fn every_operation_runs_without_an_alarm() {
    for name in ["mill", "grind", "al-ti", "cfrp-ti", "cfrp-ti-countersunk", "orbital"] {
        let run = Run::of(name, 2);
        assert_eq!(run.causes(), [], "{name}");
        let verdicts: Vec<_> = run.holes().iter().map(|hole| hole.verdict).collect();
        assert_eq!(verdicts, [Verdict::Ok; 2], "{name}: {:?}", run.holes()[1].why());
    }
}

/// The true interfaces lie 0.5 to 0.6 mm from where the profiles put them. The arm gives way, so
/// they are reported a little deeper.
#[test]
fn a_stacks_interface_is_placed_within_two_tenths_of_a_millimetre() {
    for name in ["al-ti", "cfrp-ti", "orbital"] {
        let truth = scenario(name).layers;
        for hole in Run::of(name, 2).holes() {
            let [upper, lower] = hole.layers.as_slice() else {
                panic!("{name}: {:?}", hole.layers)
            };
            assert_eq!([upper.material, lower.material], [truth[0].material, truth[1].material]);
            let error_mm = lower.from_mm - truth[0].thickness_mm;
            println!("{name}: interface placed {error_mm:+.3} mm from the true one");
            assert!(upper.identified && lower.identified && error_mm.abs() <= 0.2, "{name}");
        }
    }
}

#[test]
fn the_channels_that_a_profile_does_not_read_bear_on_no_hole() {
    for name in ["collision", "cfrp-ti-countersunk", "mill", "orbital", "grind"] {
        let scenario = scenario(name);
        let profile = Arc::new(profile_of(&scenario, &[]));
        let [mut of_all, mut of_few] = [(); 2].map(|()| Monitor::new(Arc::clone(&profile)));
        let mut holes = 0;
        for mut batch in Simulation::new(scenario, 1).batches(3) {
            let findings = of_all.step(&batch).events;
            batch.blocks.retain(|block| Monitor::reads(&profile, &block.channel));
            assert_eq!(of_few.step(&batch).events, findings, "{name}");
            holes += findings.iter().filter_map(|event| event.kind.as_hole()).count();
        }
        assert!(holes >= 2, "{name}");
    }
}
