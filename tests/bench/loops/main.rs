//! Times drillscope's per-pixel and per-sample loops, compiled from its own source files, on more
//! data than any cache holds. Prints bytes a second as JSON.
#![expect(dead_code, reason = "each file holds more than its loop")]

#[path = "../../../src/signal/extent.rs"]
mod extent;
#[path = "../../../src/physics/flute.rs"]
mod flute;
#[path = "../../../src/link/codec/hot_spot.rs"]
mod hot_spot;
#[path = "../../../src/signal/frame.rs"]
mod signal;

// What those files import, and the loops do not use.
type Timestamp = i64;
mod identification {
    pub fn rotate(_: f64, _: f64, _: f64) -> (f64, f64) {
        unreachable!()
    }
}

use std::hint::black_box;
use std::time::Instant;

const BYTES: usize = 1000 * 640 * 480 * 2;

#[multiversion::multiversion(targets("x86_64+avx2", "aarch64+neon"))]
fn read(values: &[f64]) -> u64 {
    values.iter().fold(0, |all, value| all ^ value.to_bits())
}

fn bytes_per_s<T>(mut pass: impl FnMut() -> T) -> f64 {
    let timed = |_| {
        let start = Instant::now();
        black_box(pass());
        BYTES as f64 / start.elapsed().as_secs_f64()
    };
    (0..5).map(timed).fold(0.0, f64::max)
}

fn main() {
    let noise = |index: usize| (index.wrapping_mul(2_654_435_761) >> 16) as u8;
    let mut samples: Vec<f64> = (0..BYTES / 8).map(|index| noise(index).into()).collect();
    let frame = |time| signal::Frame {
        time,
        width: 640,
        height: 480,
        counts: Vec::from_iter((0..640 * 480).map(|at| 29_315 + u16::from(noise(at)))).into(),
        scale: 0.01,
        offset: -273.15,
        hot_spot: None,
    };
    let frames: Vec<_> = (0..1000).map(frame).collect();
    let survey = |frame| hot_spot::Ranking::new(frame, [0, 0, 640, 480]).next();
    let mut filter = flute::LowPass::default();

    let plain = bytes_per_s(|| read(black_box(&samples)));
    let hottest = bytes_per_s(|| frames.iter().map(survey).collect::<Vec<_>>());
    let extents =
        bytes_per_s(|| samples.chunks(1000).map(extent::Statistics::of).collect::<Vec<_>>());
    let filtered =
        bytes_per_s(|| samples.chunks_mut(1000).map(|block| filter.run(block, 1e4)).sum::<f64>());
    println!(
        r#"{{"read": {plain}, "Hot spot of a frame": {hottest}, "Minimum, maximum and mean": {extents}, "Low-pass filter": {filtered}}}"#
    );
}
