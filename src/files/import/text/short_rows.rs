//! The fastest path, for rows of short decimals such as `-81.25`: many cells are read at once.
//!
//! A cell's characters fill one 64-bit word, so the same few operations convert every cell, and
//! the compiler gives them to vector instructions.

use multiversion::multiversion;
use wide::u8x16;

/// A row of fewer bytes than a mask has bits, and room to load a word at its last.
type Window = [u8; 80];
const GROUP_CELLS: usize = 128;
/// A one in each byte.
const ONES: u64 = u64::MAX / 0xff;

/// A group's cells, without their signs.
struct Cells {
    /// The first character is in the lowest byte.
    words: [u64; GROUP_CELLS],
    lengths: [u8; GROUP_CELLS],
    are_negative: [bool; GROUP_CELLS],
}

/// Fills `values` up to the first group of rows that holds anything else. Gives the number of rows,
/// and of bytes that they took.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub fn read(
    text: &[u8],
    [separator, mark]: [u8; 2],
    width: usize,
    values: &mut [f64],
) -> (usize, usize) {
    let mut cells = Cells {
        words: [0; GROUP_CELLS],
        lengths: [0; GROUP_CELLS],
        are_negative: [false; GROUP_CELLS],
    };
    let (mut rows, mut at) = (0, 0);
    for group in values.chunks_mut((GROUP_CELLS / width * width).max(1)) {
        let (mut count, mut end) = (0, at);
        while count + width <= group.len()
            && let Some(bytes) = cells.add_row(&text[end..], separator, count, width)
        {
            (count, end) = (count + width, end + bytes);
        }
        if count == 0 || !cells.convert(mark, &mut group[..count]) {
            break;
        }
        (rows, at) = (rows + count / width, end);
        if count < group.len() {
            break;
        }
    }
    (rows, at)
}

impl Cells {
    /// Gives the row's length.
    #[inline(always)]
    fn add_row(&mut self, text: &[u8], separator: u8, first: usize, width: usize) -> Option<usize> {
        let window: &Window = text.first_chunk()?;
        let feed = Some(places_of(b'\n', window).trailing_zeros() as usize)
            .filter(|at| (1..64).contains(at))?;
        let line_end = 1 << (feed - usize::from(window[feed - 1] == b'\r'));
        let mut ends = places_of(separator, window) & (line_end - 1) | line_end;
        if ends.count_ones() as usize != width {
            return None;
        }
        let mut start = 0;
        for cell in (first..first + width).map(|cell| cell % GROUP_CELLS) {
            let (end, is_negative) = (ends.trailing_zeros() as usize, window[start % 64] == b'-');
            let digits = start % 64 + usize::from(is_negative);
            self.words[cell] = u64::from_le_bytes(*window[digits..].first_chunk()?);
            (self.lengths[cell], self.are_negative[cell]) =
                (end.wrapping_sub(digits) as u8, is_negative);
            (start, ends) = (end + 1, ends & (ends - 1));
        }
        Some(feed + 1)
    }

    /// False unless each is one to eight digits, of which one after the first may be the mark.
    #[inline(always)]
    fn convert(&self, mark: u8, values: &mut [f64]) -> bool {
        let (marks, mut faults) = (ONES * u64::from(mark ^ b'0'), 0);
        let cells = self.words.iter().zip(&self.lengths).zip(&self.are_negative);
        for (value, ((word, &length), &is_negative)) in values.iter_mut().zip(cells) {
            let unused_bits = 64_u64.wrapping_sub(8 * u64::from(length)) % 64;
            // Each digit's value, with zeros before the first.
            let bytes = (word ^ (ONES * u64::from(b'0'))) << unused_bits;
            // A one in each byte that is over nine.
            let point = (bytes.wrapping_add(ONES * 0x76) | bytes) >> 7 & ONES;
            let at_point = (point << 8).wrapping_sub(point);
            let is_too_long = u64::from(length).wrapping_sub(1) / 8;
            let (has_two, is_no_mark) = (point & point.wrapping_sub(1), (bytes ^ marks) & at_point);
            faults |= is_too_long | has_two | is_no_mark | (point >> unused_bits & 1);
            let whole = point.saturating_sub(1);
            let mantissa = number((bytes & whole) << 8 | bytes & !(whole | at_point));
            // Read as digits, the point's one is the power of ten that it stands for.
            let power = number(point).max(1);
            *value = f64::from(if is_negative { mantissa.wrapping_neg() } else { mantissa })
                / f64::from(power);
        }
        faults == 0
    }
}

/// Of eight digits, the first in the lowest byte.
#[inline(always)]
fn number(digits: u64) -> i32 {
    let pairs = digits.wrapping_mul(10).wrapping_add(digits >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    ((fours & 0xffff_ffff) * 10_000 + (fours >> 32)) as i32
}

/// A bit for each of the first 64 bytes that is `byte`.
#[inline(always)]
fn places_of(byte: u8, window: &Window) -> u64 {
    let mut places = 0;
    for (index, part) in window.as_chunks().0[..4].iter().enumerate() {
        let equal = u8x16::new(*part).cmp_eq(u8x16::splat(byte));
        places |= u64::from(equal.move_mask() as u16) << (16 * index);
    }
    places
}
