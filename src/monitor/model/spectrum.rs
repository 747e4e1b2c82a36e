//! The spectrum of a short stretch of force.

use std::f64::consts::TAU;

use crate::signal::{Role, Statistics, is_code};

/// Quicker samples are averaged down to this many.
const LENGTH: usize = 2048;
const LEAST_SAMPLES: usize = 24;

pub struct Spectrum {
    pub mean_n: f64,
    pub step_hz: f64,
    /// Zero to peak, at each step in frequency.
    pub amplitudes_n: Vec<f64>,
}

/// Keeps its Hann window for as long as the sample rate stays.
#[derive(Debug, Clone, Default)]
pub struct Analyser {
    hann: Vec<f64>,
}

impl Analyser {
    /// Of forces that took so many seconds, less their trend.
    pub fn spectrum(&mut self, forces_n: &[f64], seconds: f64) -> Option<Spectrum> {
        let means_n = averaged_down(forces_n);
        let (count, half) = (means_n.len(), means_n.len() / 2);
        let mean = |values: &[f64]| Statistics::of(values).map(Statistics::mean);
        let mean_n = mean(&means_n)
            .filter(|it| count >= LEAST_SAMPLES && !is_code(Some(Role::Thrust), *it))?;
        let slope_n =
            (mean(&means_n[count - half..])? - mean(&means_n[..half])?) / (count - half) as f64;
        if self.hann.len() != count {
            let weight = |index| (1.0 - (TAU * index as f64 / count as f64).cos()) / 2.0;
            self.hann = (0..count).map(weight).collect();
        }
        let (mut padded, first_n) = ([0.0; LENGTH], mean_n - slope_n * (count - 1) as f64 / 2.0);
        for (((slot, force_n), weight), index) in
            padded.iter_mut().zip(means_n).zip(&self.hann).zip(0_i32..)
        {
            *slot = ((force_n - first_n - slope_n * f64::from(index)) * weight) as f32;
        }
        let (bins, scale) = (microfft::real::rfft_2048(&mut padded), 4.0 / count as f64);
        let amplitudes_n =
            bins.iter().map(|bin| scale * f64::from(bin.norm_sqr().sqrt())).collect();
        Some(Spectrum { mean_n, step_hz: count as f64 / seconds / LENGTH as f64, amplitudes_n })
    }
}

/// The means of as few neighbours as make them fit.
fn averaged_down(values: &[f64]) -> Vec<f64> {
    let group = values.len().div_ceil(LENGTH).max(1);
    let share = 1.0 / group as f64;
    let mut means = vec![0.0; values.len() / group];
    // Member by member, since a loop over one group is too short to run fast.
    for member in 0..group {
        let members = values.chunks_exact(group).map(|neighbours| neighbours[member]);
        means.iter_mut().zip(members).for_each(|(mean, value)| *mean += share * value);
    }
    means
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn a_tone_on_a_ramp_has_its_own_frequency_and_amplitude_at_any_rate() {
        let mut analyser = Analyser::default();
        for rate_hz in [1000, 10_000, 51_200] {
            let at = |time_s: f64| 80.0 + 40.0 * time_s + 7.0 * (TAU * 62.0 * time_s).sin();
            let forces_n: Vec<f64> =
                (0..rate_hz / 2).map(|it| at(f64::from(it) / f64::from(rate_hz))).collect();
            let Spectrum { mean_n, step_hz, amplitudes_n } =
                analyser.spectrum(&forces_n, 0.5).unwrap();
            let (step, peak_n) =
                (0..).zip(amplitudes_n).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
            assert_relative_eq!(
                [mean_n, step_hz * f64::from(step), peak_n][..],
                [90.0, 62.0, 7.0][..],
                max_relative = 0.04
            );
        }
    }
}
