//! The spectrum of a short stretch of force, and which of its peaks are not the spindle's.

use std::f64::consts::TAU;
use std::fmt;
use std::sync::Arc;

use realfft::{RealFftPlanner, RealToComplex};

use crate::signal::{Role, Statistics, is_code};

/// Fewer samples are padded to this many, so that a peak does not fall between two steps.
pub const LENGTH: usize = 2048;
const LEAST_SAMPLES: usize = 24;
/// Entry, exit and pecks fill what lies below.
pub const LOWEST_HZ: f64 = 6.0;
/// Above this lie the sensor's own resonance and the ultrasonic vibration.
const HIGHEST_HZ: f64 = 10_000.0;
/// Beyond this order, half of all frequencies pass for harmonics of the spindle. True ones fade, so
/// there a peak is excused only if a lower harmonic is stronger.
const LOW_ORDERS: f64 = 32.0;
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
        let order = move |peak: &Peak| self.order(peak.frequency_hz, speed?);
        let is_low = move |peak: &Peak| order(peak).is_some_and(|order| order <= LOW_ORDERS);
        let low_n = Peak::strongest(peaks.clone().filter(is_low)).map_or(0.0, |it| it.amplitude_n);
        peaks.filter(move |peak| order(peak).is_none() || peak.amplitude_n > low_n)
    }

    /// Which of the spindle's harmonics this is, if any.
    fn order(&self, frequency_hz: f64, speed: f64) -> Option<f64> {
        let spindle_hz = speed / 60.0;
        let order = (frequency_hz / spindle_hz).round().max(1.0);
        let tolerance_hz = self.seconds.recip() + SPEED_ERROR * frequency_hz;
        ((frequency_hz - order * spindle_hz).abs() < tolerance_hz.min(spindle_hz / 4.0))
            .then_some(order)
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

/// Keeps its Hann window and its transform for as long as the sample rate stays.
#[derive(Clone, Default)]
pub struct Analyser {
    hann: Vec<f64>,
    transform: Option<Arc<dyn RealToComplex<f32>>>,
}

impl fmt::Debug for Analyser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Analyser").finish_non_exhaustive()
    }
}

impl Analyser {
    /// Of forces that took so many seconds, less their trend. Every sample is used, since to thin
    /// or average them would fold high tones down to false frequencies.
    pub fn spectrum(&mut self, forces_n: &[f64], seconds: f64) -> Option<Spectrum> {
        let (count, half) = (forces_n.len(), forces_n.len() / 2);
        let mean = |values: &[f64]| Statistics::of(values).map(Statistics::mean);
        let mean_n = mean(forces_n)
            .filter(|it| count >= LEAST_SAMPLES && !is_code(Some(Role::Thrust), *it))?;
        let slope_n =
            (mean(&forces_n[count - half..])? - mean(&forces_n[..half])?) / (count - half) as f64;
        if self.hann.len() != count {
            let weight = |index| (1.0 - (TAU * index as f64 / count as f64).cos()) / 2.0;
            self.hann = (0..count).map(weight).collect();
        }
        let length = count.next_power_of_two().max(LENGTH);
        self.transform.take_if(|transform| transform.len() != length);
        let transform =
            self.transform.get_or_insert_with(|| RealFftPlanner::new().plan_fft_forward(length));
        let (mut padded, mut bins) = (transform.make_input_vec(), transform.make_output_vec());
        let first_n = mean_n - slope_n * (count - 1) as f64 / 2.0;
        for (((slot, force_n), weight), index) in
            padded.iter_mut().zip(forces_n).zip(&self.hann).zip(0_i32..)
        {
            *slot = ((force_n - first_n - slope_n * f64::from(index)) * weight) as f32;
        }
        transform.process(&mut padded, &mut bins).ok()?;
        let (step_hz, scale) = (count as f64 / seconds / length as f64, 4.0 / count as f64);
        let searched = bins.iter().take((length / 2).min((HIGHEST_HZ / step_hz) as usize));
        let amplitudes_n = searched.map(|bin| scale * f64::from(bin.norm_sqr().sqrt())).collect();
        Some(Spectrum { seconds, mean_n, step_hz, amplitudes_n })
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn a_tone_on_a_ramp_has_its_own_frequency_and_amplitude_at_any_rate() {
        let mut analyser = Analyser::default();
        for (rate_hz, tone_hz) in
            [(1000, 62.0), (10_000, 62.0), (10_000, 2500.0), (10_000, 3310.0), (51_200, 9000.0)]
        {
            let at = |time_s: f64| 80.0 + 40.0 * time_s + 7.0 * (TAU * tone_hz * time_s).sin();
            let forces_n: Vec<f64> =
                (0..rate_hz / 2).map(|it| at(f64::from(it) / f64::from(rate_hz))).collect();
            let Spectrum { mean_n, step_hz, amplitudes_n, .. } =
                analyser.spectrum(&forces_n, 0.5).unwrap();
            let (step, peak_n) =
                (0..).zip(amplitudes_n).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
            assert_relative_eq!(
                [mean_n, step_hz * f64::from(step), peak_n][..],
                [90.0, tone_hz, 7.0][..],
                max_relative = 0.06
            );
        }
    }
}
