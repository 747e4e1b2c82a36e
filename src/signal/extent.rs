//! Minimum, maximum and mean of many samples.

use multiversion::multiversion;
use serde::{Deserialize, Serialize};

/// Independent accumulators, so that the compiler can keep them in vector registers.
const LANES: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Extent {
    pub min: f64,
    pub max: f64,
}

impl Extent {
    pub fn of(value: f64) -> Self {
        Self { min: value, max: value }
    }

    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    #[must_use]
    pub fn shifted(self, by: f64) -> Self {
        Self { min: self.min + by, max: self.max + by }
    }

    /// Widens `slot` to cover `self`.
    pub fn merge_into(self, slot: &mut Option<Self>) {
        *slot = Some(slot.map_or(self, |held| held.union(self)));
    }
}

/// A summary of one sample or more.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Statistics {
    pub extent: Extent,
    pub sum: f64,
    pub count: u64,
}

impl Statistics {
    pub fn of_one(value: f64) -> Self {
        Self { extent: Extent::of(value), sum: value, count: 1 }
    }

    pub fn of(values: &[f64]) -> Option<Self> {
        let (rows, rest) = values.as_chunks::<LANES>();
        let (mut all, rest) = match rows {
            [] => rest.split_first().map(|(first, rest)| (Self::of_one(*first), rest))?,
            _ => (of_rows(rows), rest),
        };
        for &value in rest {
            all.extent =
                Extent { min: lesser(all.extent.min, value), max: greater(all.extent.max, value) };
            all.sum += value;
        }
        Some(Self { count: values.len() as u64, ..all })
    }

    pub fn mean(self) -> f64 {
        self.sum / self.count as f64
    }

    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self {
            extent: self.extent.union(other.extent),
            sum: self.sum + other.sum,
            count: self.count + other.count,
        }
    }

    #[must_use]
    pub fn shifted(self, by: f64) -> Self {
        Self { extent: self.extent.shifted(by), sum: self.sum + by * self.count as f64, ..self }
    }
}

/// The middle value, or of an even number the upper of the middle two.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// One instruction, where `f64::min` would also look for NaN.
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The order of additions is fixed by `LANES`, so every processor gives the same bits.
#[multiversion(targets("x86_64+avx2", "aarch64+neon"))]
fn of_rows(rows: &[[f64; LANES]]) -> Statistics {
    let (mut min, mut max, mut sum) = ([f64::MAX; LANES], [f64::MIN; LANES], [0.0; LANES]);
    for row in rows {
        for lane in 0..LANES {
            min[lane] = lesser(min[lane], row[lane]);
            max[lane] = greater(max[lane], row[lane]);
            sum[lane] += row[lane];
        }
    }
    // Where the compiler can see the folds below, it shuffles lanes in the loop and halves its speed.
    let [min, max, sum] = std::hint::black_box([min, max, sum]);
    Statistics {
        extent: Extent {
            min: min.into_iter().fold(f64::MAX, lesser),
            max: max.into_iter().fold(f64::MIN, greater),
        },
        sum: sum.iter().sum(),
        count: (rows.len() * LANES) as u64,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_one_sample_spike_is_found_at_every_position() {
        for position in 0..50 {
            let mut values = [1.0; 50];
            values[position] = 51.0;
            let found = Statistics::of(&values).unwrap();
            assert_eq!(found.extent, Extent { min: 1.0, max: 51.0 });
            assert_eq!((found.count, found.mean()), (50, 2.0));
        }
    }

    #[test]
    fn no_samples_have_no_statistics() {
        assert_eq!(Statistics::of(&[]), None);
    }
}
