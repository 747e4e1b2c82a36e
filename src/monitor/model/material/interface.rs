//! Places the face between two layers.
//!
//! As the point crosses a face, the signature moves from one level to another over exactly the
//! point's length. The face is where a ramp of that length fits best.

use std::ops::Range;

use nalgebra::{Matrix4, Vector4};

use super::Step;

/// Candidates on each side of the guess, and how far they reach, in point lengths.
const CANDIDATES: i32 = 30;
const REACH: f64 = 0.75;
const MIN_STEPS: usize = 12;

/// Looks about `guess_mm`, using only the steps within `clear` of the other faces' ramps.
pub(super) fn locate(steps: &[Step], point_mm: f64, guess_mm: f64, clear: Range<f64>) -> f64 {
    let near = guess_mm - 1.25 * point_mm..guess_mm + 2.25 * point_mm;
    let steps: Vec<&Step> = steps
        .iter()
        .filter(|step| clear.contains(&step.depth_mm) && near.contains(&step.depth_mm))
        .collect();
    let misfit = |face_mm: f64| {
        let of = |value: fn(&Step) -> Option<f64>| {
            let points = steps
                .iter()
                .filter_map(|step| Some(((step.depth_mm - face_mm) / point_mm, value(step)?)));
            ramp_misfit(points)
        };
        // Logarithms weigh each component by its own noise.
        of(|step| step.signature.kc).ln() + of(|step| Some(step.signature.kr)).ln()
    };
    let faces = (-CANDIDATES..=CANDIDATES)
        .map(|at| guess_mm + REACH * point_mm * f64::from(at) / f64::from(CANDIDATES));
    let fits = faces.filter(|_| steps.len() >= MIN_STEPS).map(|face_mm| (misfit(face_mm), face_mm));
    fits.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(guess_mm, |(_, face_mm)| face_mm)
}

/// The sum of squares left by the best mix of a level, a chisel's step, a lip's line and a
/// torque's parabola. Each point is (point lengths past the face, value).
fn ramp_misfit(points: impl Iterator<Item = (f64, f64)>) -> f64 {
    // The small ridge keeps the equations solvable when the ramp lies outside the points.
    let (mut normal, mut moments, mut squares) =
        (Matrix4::identity() * 1e-9, Vector4::zeros(), 0.0);
    for (past, value) in points {
        let share = past.clamp(0.0, 1.0);
        let shapes = Vector4::new(1.0, (10.0 * share).min(1.0), share, share * share);
        normal += shapes * shapes.transpose();
        moments += shapes * value;
        squares += value * value;
    }
    let explained = normal.cholesky().map_or(0.0, |factors| factors.solve(&moments).dot(&moments));
    f64::max(squares - explained, 1e-9)
}
