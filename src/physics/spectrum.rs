//! The spectrum of a short stretch of force, and which of its peaks are not the spindle's.

use std::f64::consts::TAU;

use crate::signal::{Role, Statistics, is_code};

/// Quicker samples are averaged down to this many.
pub const LENGTH: usize = 2048;
const LEAST_SAMPLES: usize = 24;
/// Entry, exit and pecks fill what lies below.
pub const LOWEST_HZ: f64 = 6.0;
/// A peak stands this far above the spectrum's mean, as noise and single knocks do not.
const PROMINENCE: f64 = 4.0;
/// The share to which the speed is taken as good.
const SPEED_ERROR: f64 = 0.005;

#[derive(Debug, Clone, PartialEq)]
pub struct Spectrum {
    /// Of the stretch, which sets how close two frequencies can be and still be told apart.
    pub seconds: f64,
    pub mean_n: f64,
    pub step_hz: f64,
    /// Zero to peak, at each step in frequency.
    pub amplitudes_n: Vec<f64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Peak {
    pub frequency_hz: f64,
    pub amplitude_n: f64,
}

impl Spectrum {
    /// Those that are no harmonic of a spindle at this `speed`, or all if that is not known.
    pub fn stray_peaks(&self, speed: Option<f64>) -> impl Iterator<Item = Peak> {
        let lowest = (LOWEST_HZ / self.step_hz) as usize;
        let searched = self.amplitudes_n.get(lowest..).unwrap_or_default();
        let floor_n = PROMINENCE * Statistics::of(searched).map_or(0.0, Statistics::mean);
        let peak = move |(step, &[before, here, after]): (usize, &[f64; 3])| {
            let frequency_hz = step as f64 * self.step_hz;
            (here > floor_n && here > before && here >= after)
                .then_some(Peak { frequency_hz, amplitude_n: here })
        };
        let peaks = (lowest + 1..).zip(searched.array_windows()).filter_map(peak);
        peaks.filter(move |it| !speed.is_some_and(|speed| self.is_harmonic(it.frequency_hz, speed)))
    }

    fn is_harmonic(&self, frequency_hz: f64, speed: f64) -> bool {
        let spindle_hz = speed / 60.0;
        let nearest_hz = (frequency_hz / spindle_hz).round().max(1.0) * spindle_hz;
        let tolerance_hz = self.seconds.recip() + SPEED_ERROR * frequency_hz;
        (frequency_hz - nearest_hz).abs() < tolerance_hz.min(spindle_hz / 4.0)
    }
}

impl Peak {
    pub fn strongest(peaks: impl Iterator<Item = Self>) -> Option<Self> {
        peaks.max_by(|a, b| a.amplitude_n.total_cmp(&b.amplitude_n))
    }

    /// Whether it is strong enough for chatter, in a cut of this thrust.
    pub fn is_strong(self, thrust_n: f64, least_n: f64) -> bool {
        const STRONG_SHARE: f64 = 0.12;
        self.amplitude_n > (STRONG_SHARE * thrust_n).max(least_n)
    }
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
        Some(Spectrum {
            seconds,
            mean_n,
            step_hz: count as f64 / seconds / LENGTH as f64,
            amplitudes_n,
        })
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
            let Spectrum { mean_n, step_hz, amplitudes_n, .. } =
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
