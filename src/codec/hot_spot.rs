//! The hottest point of a thermal frame's region of interest.

use multiversion::multiversion;

use crate::signal::Frame;

/// More lone hot pixels than this are taken to be real, as chips in flight would be.
const MAX_DEAD_PIXELS: usize = 16;
/// A pixel this close to a neighbour is believed, however flat the scene.
const BELIEVABLE_STEP_K: f64 = 10.0;

pub struct Survey {
    pub x: usize,
    pub y: usize,
    pub hot_count: u16,
    /// The highest of all, dead or not.
    pub top_count: u16,
    pub mean_count: f64,
}

/// Optics spread a real source over several pixels. One that stands more than twice as far above
/// the mean as its hottest neighbour does is dead, and the next hottest is taken.
pub fn survey(frame: &Frame, region: [usize; 4], ignore_dead_pixels: bool) -> Survey {
    let [left, top, wide, high] = region;
    let row =
        |index: usize| &frame.counts[(top + index) * usize::from(frame.width) + left..][..wide];
    let (mut peaks, sums): (Vec<u16>, Vec<u32>) = (0..high).map(|y| peak_and_sum(row(y))).unzip();
    let mean_count = sums.into_iter().map(f64::from).sum::<f64>() / (wide * high) as f64;
    let top_count = peaks.iter().copied().max().unwrap_or(0);
    let mut dead = Vec::new();
    loop {
        let hottest = peaks.iter().copied().enumerate().max_by_key(|(_, peak)| *peak);
        let (y, hot_count) = hottest.unwrap_or_default();
        let x =
            (0..wide).find(|x| row(y)[*x] == hot_count && !dead.contains(&(*x, y))).unwrap_or(0);
        let support = hottest_neighbour(frame, left + x, top + y).map(f64::from);
        let is_lone = support.is_some_and(|support| {
            f64::from(hot_count) - support
                > (support - mean_count).max(BELIEVABLE_STEP_K / frame.scale)
        });
        if !(ignore_dead_pixels && is_lone) || dead.len() == MAX_DEAD_PIXELS.min(wide * high - 1) {
            return Survey { x: left + x, y: top + y, hot_count, top_count, mean_count };
        }
        dead.push((x, y));
        let alive = (0..wide).filter(|x| !dead.contains(&(*x, y)));
        peaks[y] = alive.map(|x| row(y)[x]).max().unwrap_or(0);
    }
}

/// A row has under 2¹⁶ pixels, so its sum fits.
#[multiversion(targets("x86_64+avx2", "aarch64+neon"))]
fn peak_and_sum(row: &[u16]) -> (u16, u32) {
    let (mut peak, mut sum) = (0, 0);
    for &count in row {
        peak = count.max(peak);
        sum += u32::from(count);
    }
    (peak, sum)
}

fn hottest_neighbour(frame: &Frame, x: usize, y: usize) -> Option<u16> {
    let (width, height) = (usize::from(frame.width), usize::from(frame.height));
    let around = |centre: usize, end: usize| centre.saturating_sub(1)..end.min(centre + 2);
    let places =
        around(y, height).flat_map(|row| around(x, width).map(move |column| (column, row)));
    places.filter(|place| *place != (x, y)).map(|(x, y)| frame.counts[y * width + x]).max()
}
