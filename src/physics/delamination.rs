//! The thrust that pushes the last plies off a laminate, after Hocheng and Dharan (1990).

use std::f64::consts::PI;

use super::drilling::Laminate;
use super::{Operation, Process};
use crate::signal::Material;

const LAST_PLIES: f64 = 4.0;

impl Laminate {
    /// The critical thrust with `uncut_mm` left under the drill, held at one ply or more.
    pub fn delamination_limit_n(&self, uncut_mm: f64) -> f64 {
        let stiffness = self.bending_modulus_mpa * uncut_mm.max(self.ply_mm).powi(3)
            / (3.0 * (1.0 - self.poisson_ratio.powi(2)));
        PI * (8.0 * self.toughness_n_mm * stiffness).sqrt()
    }
}

impl Process {
    /// The depth from which so few plies are left that thrust may push them off.
    pub fn last_plies_mm(&self) -> f64 {
        self.thickness_mm() - LAST_PLIES * self.laminate.ply_mm
    }

    /// Advisory. Given only while the tip is in CFRP that has no other layer behind it.
    pub fn delamination_limit_n(&self, depth_mm: f64) -> Option<f64> {
        let (layer, front, back) = self.spans().last()?;
        let applies = self.operation == Operation::Drill
            && layer.material == Material::Cfrp
            && (front..=back).contains(&depth_mm);
        applies.then(|| self.laminate.delamination_limit_n(back - depth_mm))
    }
}
