//! From a dynamometer's samples to the peak forces on each flute, as Deshpande et al. (2022) do it.

use std::f64::consts::{SQRT_2, TAU};

use biquad::{Biquad, Coefficients, DirectForm2Transposed, Q_BUTTERWORTH_F64, Type};
use serde::{Deserialize, Serialize};

use super::identification::rotate;

pub const CUTOFF_HZ: f64 = 700.0;
/// In any material the force on a flute lies about this far from the tangent, towards the radius.
const USUAL_LEAN_DEG: f64 = 30.0;

/// The paper's Butterworth low-pass, of the second order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct LowPass([f64; 2]);

impl LowPass {
    /// Filters in place and returns the delay in seconds. Samples too slow for it pass unchanged.
    pub fn run(&mut self, values: &mut [f64], rate_hz: f64) -> f64 {
        // The crate takes the cut-off as a share of the Nyquist frequency.
        let cutoff = 2.0 * CUTOFF_HZ / rate_hz;
        let design = Coefficients::from_normalized_params(Type::LowPass, cutoff, Q_BUTTERWORTH_F64);
        let Some(coefficients) = design.ok().filter(|_| cutoff < 0.8) else { return 0.0 };
        let mut filter = DirectForm2Transposed::<f64>::new(coefficients);
        [filter.s1, filter.s2] = self.0;
        values.iter_mut().for_each(|value| *value = filter.run(*value));
        self.0 = [filter.s1, filter.s2];
        SQRT_2 / (TAU * CUTOFF_HZ)
    }
}

/// The mean of directions, which is not upset where 359° meets 0°.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct MeanAngle {
    sin: f64,
    cos: f64,
}

impl MeanAngle {
    /// Some hundred directions back, an old one stops counting: a new tool sits at a new angle.
    const MEMORY: f64 = 0.99;

    pub fn add(&mut self, angle_deg: f64) {
        let (sin, cos) = angle_deg.to_radians().sin_cos();
        *self = Self { sin: Self::MEMORY * self.sin + sin, cos: Self::MEMORY * self.cos + cos };
    }

    pub fn degrees(self) -> Option<f64> {
        (self != Self::default()).then(|| self.sin.atan2(self.cos).to_degrees().rem_euclid(360.0))
    }
}

/// Cuts the signal into one stretch for each flute's pass.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Passes {
    sector: u32,
    peak_n: (f64, f64),
}

impl Passes {
    /// Takes one sample, with the angle of flute 1. As a pass ends, gives its highest
    /// (tangential, radial) force.
    pub fn add(
        &mut self,
        flutes: u32,
        angle_deg: f64,
        force_x: f64,
        force_y: f64,
    ) -> Option<(f64, f64)> {
        let pitch_deg = 360.0 / f64::from(flutes);
        // Of all the flutes, the one that cuts is the one that the force leans away from rightly.
        let leaning_deg = force_x.atan2(force_y).to_degrees() - 90.0 + USUAL_LEAN_DEG;
        let cutting_deg = angle_deg + ((leaning_deg - angle_deg) / pitch_deg).round() * pitch_deg;
        let (tangential, radial) = rotate(force_x, force_y, cutting_deg);
        let sector = (angle_deg.rem_euclid(360.0) / pitch_deg) as u32;
        let ended = (sector != self.sector).then(|| std::mem::take(&mut self.peak_n));
        self.sector = sector;
        self.peak_n = (self.peak_n.0.max(tangential), self.peak_n.1.max(radial));
        ended
    }
}
