//! Columns of numbers, compressed without loss by Pcodec.

use pco::data_types::Number;
use pco::{ChunkConfig, DeltaSpec, ModeSpec};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::{Result, damaged};
use crate::signal::Series;

/// Eight bins. More would gain little on a sensor's noise, and take longer.
const LEVEL: usize = 3;
const POWERS_OF_TEN: [f64; 8] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7];
/// An f64 holds every whole number up to four times this.
const MAX_WHOLE: f64 = (1u64 << 51) as f64;
/// Adding it rounds a number, and leaves that in the low bits.
const ROUNDER: f64 = 3.0 * MAX_WHOLE;

/// A count, and that many numbers.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Numbers(usize, ByteBuf);

impl Numbers {
    /// As differences, which suits times, counts and pixels. Letting Pcodec search for a better
    /// way takes several times as long as compressing does.
    pub fn pack<T: Number>(whole: &[T]) -> Result<Self> {
        let config = ChunkConfig::default().with_mode_spec(ModeSpec::Classic);
        Self::pack_with(whole, config.with_delta_spec(DeltaSpec::TryConsecutive(1)))
    }

    fn pack_with<T: Number>(numbers: &[T], config: ChunkConfig) -> Result<Self> {
        let config = config.with_compression_level(LEVEL);
        let packed = pco::standalone::simple_compress(numbers, &config).map_err(damaged)?;
        Ok(Self(numbers.len(), ByteBuf::from(packed)))
    }

    /// `budget` is how many numbers the chunk may still claim to hold.
    pub fn unpack<T: Number>(&self, budget: &mut usize) -> Result<Vec<T>> {
        *budget = budget.checked_sub(self.0).ok_or_else(|| damaged("a chunk is too large"))?;
        let mut numbers = vec![T::default(); self.0];
        let progress = pco::standalone::simple_decompress_into(&self.1, &mut numbers);
        if progress.map_err(damaged)?.n_processed < self.0 {
            return Err(damaged("a column is short"));
        }
        Ok(numbers)
    }
}

/// Measured values.
#[derive(Serialize, Deserialize)]
pub enum Values {
    /// Most are a converter's steps, printed to a few decimals: value = count × `step` / `per`.
    Steps {
        step: i64,
        per: f64,
        counts: Numbers,
    },
    Floats(Numbers),
}

impl Values {
    pub fn pack(values: &[f64]) -> Result<Self> {
        // The first few rule out most powers cheaply, and usually tell the step.
        let as_steps = |per| {
            let of_first = common_step(&counts_of(&values[..values.len().min(64)], 1, per)?);
            let quickly = counts_of(values, of_first, per).map(|counts| (of_first, counts));
            let (step, counts) = quickly.or_else(|| {
                let step = common_step(&counts_of(values, 1, per)?);
                Some((step, counts_of(values, step, per)?))
            })?;
            Some((step, per, counts))
        };
        match POWERS_OF_TEN.into_iter().find_map(as_steps) {
            Some((step, per, counts)) => {
                Ok(Self::Steps { step, per, counts: Numbers::pack(&counts)? })
            }
            None => Numbers::pack_with(values, ChunkConfig::default()).map(Self::Floats),
        }
    }

    pub fn unpack(&self, budget: &mut usize) -> Result<Series<f64>> {
        match self {
            Self::Floats(floats) => floats.unpack(budget).map(Series::shared),
            Self::Steps { step, per, counts } => {
                let mut numbers = counts.unpack(budget)?;
                turn_into_values(&mut numbers, *step as f64, *per);
                Ok(Series::shared(numbers.into_iter().map(|bits| f64::from_bits(bits as u64))))
            }
        }
    }
}

/// Each value in steps, if all of those are whole. Without a branch, so that it is vectorised.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn counts_of(values: &[f64], step: i64, per: f64) -> Option<Vec<i64>> {
    let (mut counts, mut are_whole) = (vec![0; values.len()], true);
    let (step, steps_per_unit) = (step as f64, per / step as f64);
    for (count, value) in counts.iter_mut().zip(values) {
        let rounded = value * steps_per_unit + ROUNDER;
        are_whole &=
            ((rounded - ROUNDER) * step / per == *value) & ((value * per).abs() < MAX_WHOLE);
        *count = rounded.to_bits().wrapping_sub(ROUNDER.to_bits()) as i64;
    }
    are_whole.then_some(counts)
}

/// Replaces each count by its value's bits. AVX2 converts only halves of a 64-bit number.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn turn_into_values(counts: &mut [i64], step: f64, per: f64) {
    for count in counts {
        let whole =
            f64::from((*count >> 32) as i32) * (1u64 << 32) as f64 + f64::from(*count as u32);
        *count = (whole * step / per).to_bits() as i64;
    }
}

fn common_step(counts: &[i64]) -> i64 {
    counts.iter().fold(0, |step, count| greatest_common_divisor(count.abs(), step)).max(1)
}

fn greatest_common_divisor(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_counts_of_store_1_come_back_exactly() {
        let counts = [(1 << 52) - 1, 1 - (1 << 52), -1, (1 << 32) + 5, -(1_i64 << 31)];
        let packed = Values::Steps { step: 1, per: 1e3, counts: Numbers::pack(&counts).unwrap() };
        assert_eq!(*packed.unpack(&mut 5).unwrap(), counts.map(|count| count as f64 / 1e3));
    }

    #[test]
    fn decimals_become_steps_and_everything_comes_back_exactly() {
        for (values, expected_step) in [
            (vec![81.2, -0.04, 0.0, 3.32], Some(4)),
            (vec![17.7328, 6.81], Some(4)),
            ([vec![0.8; 70], vec![0.04]].concat(), Some(4)),
            (vec![0.0], Some(1)),
            (vec![0.1, 0.1 + 0.2], None),
            (vec![1.0, 1e300], None),
        ] {
            let packed = Values::pack(&values).unwrap();
            let step = if let Values::Steps { step, .. } = packed { Some(step) } else { None };
            assert_eq!((packed.unpack(&mut 71).unwrap().to_vec(), step), (values, expected_step));
        }
    }
}
