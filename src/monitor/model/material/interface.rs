//! Places the face between two layers.
//!
//! As the point crosses a face, the signature moves from one level to another over exactly the
//! point's length. The face is where a ramp of that length fits best.

use std::ops::Range;

use wide::f64x4;

use super::Step;

/// Candidates on each side of the guess, and how far they reach, in point lengths.
const CANDIDATES: i32 = 30;
const REACH: f64 = 0.75;
const MIN_STEPS: usize = 12;
/// Keeps the equations solvable when the ramp lies outside the points.
const RIDGE: f64 = 1e-9;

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
    let (mut normal, mut moments, mut squares) = ([f64x4::ZERO; 4], f64x4::ZERO, 0.0);
    for (past, value) in points {
        let share = past.clamp(0.0, 1.0);
        let shapes = [1.0, (10.0 * share).min(1.0), share, share * share];
        normal.iter_mut().zip(shapes).for_each(|(row, shape)| *row += f64x4::new(shapes) * shape);
        moments += f64x4::new(shapes) * value;
        squares += value * value;
    }
    f64::max(squares - explained(normal, moments), 1e-9)
}

/// The sum of squares that these normal equations explain: what each shape adds, once those before
/// it are eliminated.
fn explained(mut normal: [f64x4; 4], mut moments: f64x4) -> f64 {
    let mut sum = 0.0;
    for shape in 0..4 {
        let (own, moment) = (normal[shape], moments.to_array()[shape]);
        let pivot = own.to_array()[shape] + RIDGE;
        sum += moment * moment / pivot;
        moments -= own * (moment / pivot);
        for row in &mut normal[shape + 1..] {
            *row -= own * (row.to_array()[shape] / pivot);
        }
    }
    sum
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn the_misfit_is_what_no_mix_of_the_shapes_explains() {
        let ramp = |past: f64| {
            let share = past.clamp(0.0, 1.0);
            3.0 - 2.0 * (10.0 * share).min(1.0) + 5.0 * share + 4.0 * share * share
        };
        // Each place is measured once too high and once too low, so the best fit is the ramp itself.
        let places = (-20..40).map(|at| f64::from(at) / 20.0);
        let points = places.flat_map(|past| [(past, ramp(past) + 0.5), (past, ramp(past) - 0.5)]);
        assert_abs_diff_eq!(ramp_misfit(points), 120.0 * 0.25, epsilon = 1e-6);
        // Beyond the ramp all four shapes are the same, and only the mean is explained.
        let beyond = [(2.0, 1.0), (3.0, 2.0), (4.0, 6.0)];
        assert_abs_diff_eq!(ramp_misfit(beyond.into_iter()), 4.0 + 1.0 + 9.0, epsilon = 1e-6);
    }
}
