//! The pixels of a thermal frame's region of interest, from the hottest down.

use multiversion::multiversion;

use crate::signal::Frame;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pixel {
    /// Column and row, in the whole frame.
    pub place: [usize; 2],
    pub count: u16,
}

pub struct Ranking<'a> {
    frame: &'a Frame,
    region: [usize; 4],
    /// Of the pixels in each row that have not been given yet.
    row_peaks: Vec<Option<u16>>,
    given: Vec<[usize; 2]>,
    pub mean_count: f64,
}

impl<'a> Ranking<'a> {
    pub fn new(frame: &'a Frame, region: [usize; 4]) -> Self {
        let [_, top, wide, high] = region;
        let rows = (top..top + high).map(|y| peak_and_sum(row(frame, region, y)));
        let (row_peaks, sums): (_, Vec<u32>) = rows.map(|(peak, sum)| (Some(peak), sum)).unzip();
        let mean_count = sums.into_iter().map(f64::from).sum::<f64>() / (wide * high) as f64;
        Self { frame, region, row_peaks, given: Vec::new(), mean_count }
    }
}

impl Iterator for Ranking<'_> {
    type Item = Pixel;

    fn next(&mut self) -> Option<Pixel> {
        let [left, top, ..] = self.region;
        let (index, count) = self.row_peaks.iter().enumerate().max_by_key(|(_, peak)| **peak)?;
        let (y, count) = (top + index, (*count)?);
        let pixels = || (left..).zip(row(self.frame, self.region, y));
        let is_left = |x: usize| !self.given.contains(&[x, y]);
        let (x, _) = pixels().find(|(x, it)| **it == count && is_left(*x))?;
        let rest = pixels().filter(|(other, _)| *other != x && is_left(*other));
        self.row_peaks[index] = rest.map(|(_, count)| *count).max();
        self.given.push([x, y]);
        Some(Pixel { place: [x, y], count })
    }
}

fn row(frame: &Frame, [left, _, wide, _]: [usize; 4], y: usize) -> &[u16] {
    &frame.counts[y * usize::from(frame.width) + left..][..wide]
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
