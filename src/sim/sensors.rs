//! What instruments make of the truth: noise, drift, whole counts and pixels.

use std::sync::Arc;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::signal::{Frame, HotSpot, Timestamp};

/// The imager counts hundredths of a kelvin, as a FLIR's linear mode does.
const KELVIN_PER_COUNT: f64 = 0.01;
const ABSOLUTE_ZERO_C: f64 = -273.15;
/// What a logger gives for no reading: the lowest 16-bit count, in tenths of a degree.
pub const NO_READING_C: f64 = -3276.8;

#[derive(Debug, Clone)]
pub struct Noise(Xoshiro256PlusPlus);

impl Noise {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn normal(&mut self, deviation: f64) -> f64 {
        deviation * self.0.sample::<f64, _>(StandardNormal)
    }

    /// Evenly between `-most` and `most`.
    pub fn within(&mut self, most: f64) -> f64 {
        most * (2.0 * self.0.random::<f64>() - 1.0)
    }
}

/// To the nearest whole count. Dividing gives the short decimal that a device would print.
pub fn quantised(value: f64, counts_per_unit: f64) -> f64 {
    // Adding zero turns -0 into 0.
    (value * counts_per_unit).round() / counts_per_unit + 0.0
}

/// Thrust, force X, force Y and torque through a charge amplifier and a 16-bit converter.
#[derive(Debug, Clone)]
pub struct Dynamometer {
    drift_counts: [f64; 4],
}

impl Dynamometer {
    const COUNTS_PER_UNIT: [f64; 4] = [25.0, 25.0, 25.0, 5000.0];
    const ZERO_COUNTS: [f64; 4] = [80.0, -30.0, 20.0, 15.0];
    const NOISE_COUNTS: f64 = 8.0;
    /// The zero wanders this far, and takes this long to forget where it was.
    const DRIFT_COUNTS: f64 = 30.0;
    const DRIFT_S: f64 = 600.0;

    pub fn new() -> Self {
        Self { drift_counts: [0.0; 4] }
    }

    pub fn drift(&mut self, noise: &mut Noise, dt_s: f64) {
        let share = dt_s / Self::DRIFT_S;
        for drift in &mut self.drift_counts {
            *drift += noise.normal(Self::DRIFT_COUNTS * (2.0 * share).sqrt()) - *drift * share;
        }
    }

    pub fn read(&self, axis: usize, load: f64, noise: &mut Noise) -> f64 {
        let zero = Self::ZERO_COUNTS[axis] + self.drift_counts[axis];
        let counts = load * Self::COUNTS_PER_UNIT[axis] + zero + noise.normal(Self::NOISE_COUNTS);
        f64::from(counts.round() as i16) / Self::COUNTS_PER_UNIT[axis]
    }
}

/// Looks at the hole from the side of the tool.
#[derive(Debug, Clone)]
pub struct Imager {
    size: [u16; 2],
    /// Each pixel's share of the hot spot's rise, and its own fixed error in counts.
    pixels: Vec<(f32, f32)>,
}

impl Imager {
    pub fn new(size: [u16; 2], noise: &mut Noise) -> Self {
        let [width, height] = size;
        let pixel = |(x, y): (u16, u16)| {
            let from_centre = |at, of: u16| (f64::from(at) - f64::from(of / 2)) / f64::from(height);
            let (across, down) = (from_centre(x, width), from_centre(y, height));
            let radius = across.hypot(down);
            let core = (-(radius / 0.14).powi(6)).exp();
            // Heat runs along the fibres more readily than across them.
            let halo = 0.55 * (-(across / 0.42).powi(2) - (down / 0.24).powi(2)).exp();
            let share = core + (1.0 - core) * halo;
            (share as f32, (noise.within(8.0) * (1.0 - core)) as f32)
        };
        let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
        Self { size, pixels: places.map(pixel).collect() }
    }

    /// The hot spot as the imager reports it: in whole counts, and no higher than its range.
    pub fn reading(celsius: f64) -> f64 {
        let count = ((celsius - ABSOLUTE_ZERO_C) / KELVIN_PER_COUNT).round() as u16;
        f64::from(count) * KELVIN_PER_COUNT + ABSOLUTE_ZERO_C
    }

    pub fn frame(&self, time: Timestamp, ambient_c: f64, hot_spot_c: f64) -> Frame {
        let ambient = ((ambient_c - ABSOLUTE_ZERO_C) / KELVIN_PER_COUNT) as f32;
        let rise = ((hot_spot_c - ambient_c) / KELVIN_PER_COUNT) as f32;
        let count = |(share, error): &(f32, f32)| (ambient + rise * share + error + 0.5) as u16;
        let [width, height] = self.size;
        let celsius = Self::reading(hot_spot_c);
        Frame {
            time,
            width,
            height,
            counts: Arc::new(self.pixels.iter().map(count).collect()),
            scale: KELVIN_PER_COUNT,
            offset: ABSOLUTE_ZERO_C,
            hot_spot: Some(HotSpot { x: width / 2, y: height / 2, celsius }),
        }
    }
}
