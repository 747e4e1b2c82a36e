//! The spectrum of a force, to tell chatter from the spindle's own harmonics.

use std::f64::consts::PI;

use crate::fit::mean;
use crate::signal::Block;

/// Samples in one transform. A shorter stretch is padded with zeros.
const LENGTH: usize = 4096;
const MIN_SAMPLES: usize = 64;
/// A peak is worth naming when it stands this far above the median, and has this share of the top.
const PROMINENCE: f64 = 8.0;
const SHARE_OF_TOP: f64 = 0.2;

#[derive(Debug, Clone, PartialEq)]
pub struct Spectrum {
    pub step_hz: f64,
    /// Zero to peak, in the channel's unit, at 0, `step_hz`, and so on up to half the sample rate.
    pub amplitudes: Vec<f64>,
    /// How close two frequencies can be and still be told apart.
    pub resolution_hz: f64,
}

/// Welch's average over half-overlapping Hann windows, none of which spans a gap in the samples.
pub fn spectrum(block: &Block) -> Option<Spectrum> {
    let mut spacings: Vec<f64> = block.times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    spacings.sort_by(f64::total_cmp);
    let step_s = spacings.get(spacings.len() / 2).copied().filter(|step_s| *step_s > 0.0)?;
    let samples: Vec<_> = block.samples().collect();
    let runs = || samples.chunk_by(|a, b| b.0 - a.0 < 2.5 * step_s);
    let width = runs().map(<[_]>::len).max().filter(|longest| *longest >= MIN_SAMPLES)?.min(LENGTH);
    let (mut powers, mut windows) = (vec![0.0; LENGTH / 2], 0.0);
    for stretch in runs().flat_map(|run| run.windows(width).step_by(width / 2)) {
        let level = mean(stretch.iter().map(|(_, value)| *value));
        let mut padded = [0.0; LENGTH];
        for (index, (_, value)) in stretch.iter().enumerate() {
            padded[index] =
                ((value - level) * (PI * index as f64 / width as f64).sin().powi(2)) as f32;
        }
        // The first bin packs the mean, which was taken out, with the highest frequency.
        for (power, bin) in powers.iter_mut().zip(microfft::real::rfft_4096(&mut padded)).skip(1) {
            *power += f64::from(bin.norm_sqr());
        }
        windows += 1.0;
    }
    Some(Spectrum {
        step_hz: 1.0 / (step_s * LENGTH as f64),
        amplitudes: powers
            .iter()
            .map(|power| 4.0 * (power / windows).sqrt() / width as f64)
            .collect(),
        resolution_hz: 2.0 / (step_s * width as f64),
    })
}

impl Spectrum {
    /// The strongest peak above the spindle's frequency that is none of its harmonics, as
    /// (Hz, amplitude). Chatter looks like this, but so does any other vibration of the cell.
    pub fn stray_peak(&self, speed: f64) -> Option<(f64, f64)> {
        let spindle_hz = speed / 60.0;
        let bins = || {
            (0..).map(|bin: u32| f64::from(bin) * self.step_hz).zip(self.amplitudes.iter().copied())
        };
        // The ramps into and out of the hole fill the lowest bins.
        let turning = || bins().filter(|(hz, _)| *hz > spindle_hz / 2.0);
        let mut sorted: Vec<f64> = turning().map(|(_, amplitude)| amplitude).collect();
        sorted.sort_by(f64::total_cmp);
        let floor = (PROMINENCE * sorted.get(sorted.len() / 2)?).max(SHARE_OF_TOP * sorted.last()?);
        // The speed is taken as good to 0.2 %.
        let is_stray = |hz: f64| {
            (hz - (hz / spindle_hz).round() * spindle_hz).abs() > self.resolution_hz + 0.002 * hz
        };
        turning()
            .filter(|(hz, amplitude)| is_stray(*hz) && *amplitude > floor)
            .max_by(|a, b| a.1.total_cmp(&b.1))
    }
}
