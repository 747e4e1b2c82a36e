//! The scenario's faults that are present now.

use super::scenario::{Fault, FaultKind};

#[derive(Debug, Clone, Copy)]
pub struct Present {
    pub kind: FaultKind,
    pub depth_mm: f64,
    /// Since it struck.
    pub age_s: f64,
}

/// In the scenario's order.
#[derive(Debug, Clone, Default)]
pub struct Faults(Vec<Option<Present>>);

impl Faults {
    pub fn advance(&mut self, planned: &[Fault], hole: u32, deepest_mm: f64, dt_s: f64) {
        self.0.resize(planned.len(), None);
        for (present, fault) in self.0.iter_mut().zip(planned) {
            let age_s = present.map_or(0.0, |present| present.age_s + dt_s);
            let Fault { kind, depth_mm, .. } = *fault;
            *present =
                fault.is_present(hole, deepest_mm).then_some(Present { kind, depth_mm, age_s });
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Present> {
        self.0.iter().flatten().copied()
    }

    pub fn find(&self, kind: FaultKind) -> Option<Present> {
        self.iter().find(|present| present.kind == kind)
    }

    pub fn has(&self, kind: FaultKind) -> bool {
        self.find(kind).is_some()
    }
}
