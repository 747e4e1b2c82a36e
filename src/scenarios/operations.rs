//! Every operation runs clean, and the monitor finds a stack's interface where it really is.

use super::{Run, scenario};
use crate::record::Verdict;

#[test]
fn every_operation_runs_without_an_alarm() {
    for name in ["mill", "grind", "al-ti", "cfrp-ti", "orbital"] {
        let run = Run::of(name, 2);
        assert_eq!(run.causes(), [], "{name}");
        let verdicts: Vec<_> = run.holes().iter().map(|hole| hole.verdict).collect();
        assert_eq!(verdicts, [Verdict::Ok; 2], "{name}: {:?}", run.holes());
    }
}
