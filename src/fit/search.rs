//! A grid search over speed, feed, amplitude and flow that closes in on its best point.

use super::rounded;
use crate::physics::calibration::Range;
use crate::signal::Settings;

const COARSE: [u32; 4] = [8, 8, 5, 5];
const REFINEMENTS: u32 = 5;

/// For each of [`Range::ROLES`], the stretches to search. None may be empty.
pub type Space = [Vec<[f64; 2]>; 4];

/// The point of least cost, comparing costs entry by entry. `start` is among the points tried if
/// it lies in the space, and gives the settings that are not searched.
pub fn minimise<const N: usize>(
    space: &Space,
    start: Settings,
    mut cost: impl FnMut(Settings) -> [f64; N],
) -> Settings {
    let mut best_of = |axes: [Vec<f64>; 4]| {
        let points =
            (Range::ROLES.into_iter().zip(axes)).fold(vec![start], |points, (role, values)| {
                points
                    .iter()
                    .flat_map(|point| values.iter().map(|value| point.with(role, *value)))
                    .collect()
            });
        let costed = points.into_iter().map(|point| (cost(point), point));
        costed
            .reduce(|best, next| if next.0 < best.0 { next } else { best })
            .map_or(start, |(_, point)| point)
    };
    // The values of one setting that lie in the space, with `start`'s own.
    let axis = |index: usize, values: Vec<f64>| {
        let mut values: Vec<f64> =
            values.into_iter().chain(start.get(Range::ROLES[index])).collect();
        values.retain(|value| space[index].iter().any(|[low, high]| (low..=high).contains(&value)));
        values.sort_by(f64::total_cmp);
        values.dedup();
        values
    };
    let mut best = best_of(std::array::from_fn(|index| {
        let across = |[low, high]: [f64; 2]| {
            let inner = (1..COARSE[index])
                .map(move |at| low + (high - low) * f64::from(at) / f64::from(COARSE[index]));
            inner.map(|value| rounded(value, 3)).chain([low, high])
        };
        axis(index, space[index].iter().copied().flat_map(across).collect())
    }));
    for round in 1..=REFINEMENTS {
        best = best_of(std::array::from_fn(|index| {
            let centre = best.get(Range::ROLES[index]).unwrap_or_default();
            let width = space[index].iter().map(|[low, high]| high - low).fold(0.0, f64::max);
            let step = width / f64::from(COARSE[index] << round);
            // Speed and feed trade against each other along a limit, so they look further.
            let reach: i32 = if index < 2 { 2 } else { 1 };
            let around = (-reach..=reach).map(|at| rounded(centre + step * f64::from(at), 3));
            axis(index, around.chain([centre]).collect())
        }));
    }
    best
}
