//! Listens for force that is not at the spindle's harmonics, and grows during a cut.
//!
//! Where speed is not reported, the spindle's harmonics are whatever the cut has had all along.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::moment::{Moment, Vibration};
use crate::config::profile::Profile;
use crate::physics::Operation;
use crate::physics::spectrum::{Analyser, LOWEST_HZ, Peak, Spectrum};
use crate::signal::{Block, Role, Statistics, Timestamp};

/// A window this long tells frequencies apart that differ by 4 Hz.
const WINDOW_S: f64 = 0.5;
const EVERY_S: f64 = 0.25;
/// Frequencies are remembered in bands of a third of an octave.
const BANDS_PER_OCTAVE: f64 = 3.0;
const BANDS: usize = 32;
/// Chatter is strong, this many times what its band had, and lasts so many windows.
const GROWN: f64 = 3.0;
const LASTING_WINDOWS: u32 = 3;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Listener {
    times: VecDeque<Timestamp>,
    forces_n: VecDeque<f64>,
    /// When the next window of the present stroke of the cut is complete.
    due: Option<Timestamp>,
    /// For each band, its amplitude and the thrust, when it was weakest beside that thrust.
    calmest: [Option<(f64, f64)>; BANDS],
    highest_thrust_n: f64,
    strong_windows: u32,
    heard: Option<Vibration>,
    #[serde(skip)]
    analyser: Analyser,
}

impl Listener {
    pub fn begin_hole(&mut self) {
        (self.calmest, self.highest_thrust_n, self.strong_windows) = Default::default();
    }

    /// Takes raw samples, before their slots.
    pub fn add(&mut self, block: &Block) {
        self.times.extend(&block.times);
        self.forces_n.extend(&block.values);
    }

    pub fn step(&mut self, profile: &Profile, moment: &Moment) -> Option<Vibration> {
        let now = moment.sample.time;
        if !moment.is_cutting() || moment.sample.thrust_n.at_least().is_none() {
            self.forget_before(now);
            (self.due, self.heard) = (None, None);
        } else if now >= *self.due.get_or_insert(now.plus_secs(WINDOW_S)) {
            self.due = Some(now.plus_secs(EVERY_S));
            self.forget_before(now.plus_secs(-WINDOW_S));
            self.heard = self.listen(profile, moment);
        }
        self.heard
    }

    fn forget_before(&mut self, time: Timestamp) {
        let count = self.times.partition_point(|sampled| *sampled < time);
        self.times.drain(..count);
        self.forces_n.drain(..count);
    }

    fn listen(&mut self, profile: &Profile, moment: &Moment) -> Option<Vibration> {
        let count = self.times.partition_point(|sampled| *sampled < moment.sample.time);
        let window = &self.forces_n.make_contiguous()[..count];
        let spectrum = self.analyser.spectrum(window, WINDOW_S)?;
        let Spectrum { mean_n, step_hz, ref amplitudes_n, .. } = spectrum;
        let thrust_n = (mean_n - moment.place.zero_n?).max(profile.detection.min_thrust_n);
        self.highest_thrust_n = self.highest_thrust_n.max(thrust_n);
        let speed = moment.sample.setting(Role::Speed).seen().map(f64::abs).filter(|it| *it > 0.0);
        // In an orbit the flutes meet the wall at another rate than they turn.
        let speed = speed.filter(|_| profile.process.operation != Operation::Orbital);
        // Harmonics above half the sample rate come back at other frequencies.
        let flute_hz = speed.map(|speed| speed / 60.0 * f64::from(profile.process.tool.flutes));
        let is_unaliased =
            flute_hz.is_some_and(|hz| 8.0 * hz < step_hz * amplitudes_n.len() as f64);
        let has_grown = |peak: &Peak| {
            self.calmest[band(peak.frequency_hz)].is_some_and(|(calm_n, then_n)| {
                peak.amplitude_n > GROWN * calm_n * (thrust_n / then_n).max(1.0)
            })
        };
        let suspects = spectrum.stray_peaks(speed).filter(|peak| is_unaliased || has_grown(peak));
        let strongest = Peak::strongest(suspects).unwrap_or_default();
        self.remember(amplitudes_n, step_hz, thrust_n);
        let is_strong = strongest.is_strong(self.highest_thrust_n, profile.detection.min_thrust_n);
        let Peak { frequency_hz, amplitude_n } = strongest;
        let is_same =
            self.heard.is_none_or(|it| band(it.frequency_hz).abs_diff(band(frequency_hz)) <= 1);
        let before =
            if is_same || self.strong_windows >= LASTING_WINDOWS { self.strong_windows } else { 0 };
        self.strong_windows = if is_strong { before + 1 } else { 0 };
        Some(Vibration {
            frequency_hz,
            amplitude_n,
            is_chatter: self.strong_windows >= LASTING_WINDOWS,
        })
    }

    fn remember(&mut self, amplitudes_n: &[f64], step_hz: f64, thrust_n: f64) {
        let edge = |band: f64| (LOWEST_HZ * (band / BANDS_PER_OCTAVE).exp2() / step_hz) as usize;
        for (index, calmest) in self.calmest.iter_mut().enumerate() {
            // With half a band on each side, for a spindle that slows under load.
            let (low, high) = (edge(index as f64 - 0.5), edge(index as f64 + 1.5) + 2);
            let within = amplitudes_n.get(low..high.min(amplitudes_n.len())).unwrap_or_default();
            let Some(amplitude_n) = Statistics::of(within).map(|it| it.extent.max) else { break };
            if calmest.is_none_or(|(calm_n, then_n)| amplitude_n / thrust_n < calm_n / then_n) {
                *calmest = Some((amplitude_n, thrust_n));
            }
        }
    }
}

fn band(frequency_hz: f64) -> usize {
    ((BANDS_PER_OCTAVE * (frequency_hz / LOWEST_HZ).log2()) as usize).min(BANDS - 1)
}
