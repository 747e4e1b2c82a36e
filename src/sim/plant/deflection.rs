//! The arm as a spring: the true tip is where the cut pushes back as hard as the arm pushes on.

use super::forces::{Cut, Load};
use crate::sim::scenario::{CLEARANCE_MM, Operation};

/// Enough to find the tip within a millionth of the deflection.
const HALVINGS: u32 = 20;
/// A smaller advance makes no chip.
const LEAST_ADVANCE_MM: f64 = 1e-9;

#[derive(Debug, Clone)]
pub struct Tip {
    /// The deepest that the true tip has been in this hole. Above it there is nothing to cut.
    pub reached_mm: f64,
}

impl Tip {
    pub fn above_new_hole() -> Self {
        Self { reached_mm: -CLEARANCE_MM }
    }

    /// Cuts on towards the depth that the robot reports, and gives the load of doing so.
    pub fn advance(&mut self, cut: &Cut<'_>, dt_s: f64) -> Load {
        let (from_mm, reported_mm) = (self.reached_mm, cut.robot.depth_mm);
        if reported_mm - from_mm < LEAST_ADVANCE_MM {
            return Load::default();
        }
        let load_at = |tip_mm: f64| cut.load(tip_mm, (tip_mm - from_mm) / dt_s * 60.0);
        let compliance_mm_per_n = cut.scenario.robot.compliance_mm_per_n;
        let (mut short_mm, mut far_mm) = (from_mm, reported_mm);
        // Only a drill's main force lies along its feed.
        if compliance_mm_per_n > 0.0 && matches!(cut.scenario.operation, Operation::Drill { .. }) {
            for _ in 0..HALVINGS {
                let tip_mm = short_mm.midpoint(far_mm);
                let sprung_mm = compliance_mm_per_n * load_at(tip_mm).thrust_n;
                if tip_mm + sprung_mm < reported_mm || tip_mm - from_mm < LEAST_ADVANCE_MM {
                    short_mm = tip_mm;
                } else {
                    far_mm = tip_mm;
                }
            }
        }
        self.reached_mm = far_mm;
        load_at(far_mm)
    }
}
