//! The temperature under a disc that heats a half-space, step by step.

use serde::{Deserialize, Serialize};

/// G(t)/R under a disc source, for the Fourier number τ = αt/R²,
/// as a sum of `weight · (1 − exp(−rate · τ))`, within 0.2 % for τ from 0.001
/// to 1000. Each term can be advanced in constant time, whatever the history.
const MODES: [(f64, f64); 9] = [
    (2886.0, 0.00957),
    (470.8, 0.01163),
    (97.29, 0.02605),
    (15.31, 0.07652),
    (4.69, 0.14554),
    (1.212, 0.11377),
    (0.2619, 0.0651),
    (0.04498, 0.03212),
    (0.005135, 0.01479),
];
/// Heat in the slowest modes has spread over several diameters, as far as the next hole.
const SPREAD_MODES: usize = 2;

/// The heat input so far, convolved with G.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Heat([f64; MODES.len()]);

impl Heat {
    /// Holds `source_k`, which is 2qR/κ for a flux q, for the Fourier number `fourier`.
    pub fn advance(&mut self, source_k: f64, fourier: f64) {
        for (mode, (rate, weight)) in self.0.iter_mut().zip(MODES) {
            *mode += (*mode - source_k * weight) * (-rate * fourier).exp_m1();
        }
    }

    pub fn rise_k(&self) -> f64 {
        self.0.iter().sum()
    }

    /// Keeps what a neighbouring hole would feel.
    pub fn move_on(&mut self) {
        self.0[..MODES.len() - SPREAD_MODES].fill(0.0);
    }
}
