//! The fast path. Almost every line of a large file holds nothing but plain numbers.

/// So many digits are exact in an f64, and so one division rounds correctly.
const EXACT_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; EXACT_DIGITS + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// Of a size known when compiling, which spares most checks of bounds.
type Window = [u8; 32];

#[derive(Clone, Copy)]
pub struct Plain {
    pub separator: u8,
    pub mark: u8,
}

impl Plain {
    /// Fills `values` row by row, with NaN for a blank cell, up to the first line that needs a
    /// closer look or is not whole. Gives the number of rows, and of bytes that they took.
    pub fn read_rows(self, text: &[u8], width: usize, values: &mut [f64]) -> (usize, usize) {
        let (mut rows, mut at) = (0, 0);
        for row in values.chunks_exact_mut(width) {
            let Some(end) = self.read_row(text, at, row) else { break };
            (rows, at) = (rows + 1, end);
        }
        (rows, at)
    }

    #[inline]
    fn read_row(self, text: &[u8], mut at: usize, row: &mut [f64]) -> Option<usize> {
        let (last, others) = row.split_last_mut()?;
        for value in others {
            (*value, at) = self.cell(text, at)?;
            if *text.get(at)? != self.separator {
                return None;
            }
            at += 1;
        }
        (*last, at) = self.cell(text, at)?;
        if text.get(at) == Some(&self.separator) {
            at += 1;
        }
        let ending = match text.get(at..)? {
            [b'\n', ..] => 1,
            [b'\r', b'\n', ..] => 2,
            [b'\r', _, ..] => 1,
            _ => return None,
        };
        row.iter().any(|value| !value.is_nan()).then_some(at + ending)
    }

    /// A value, and where it ends.
    #[inline]
    fn cell(self, text: &[u8], at: usize) -> Option<(f64, usize)> {
        self.short_decimal(text, at).or_else(|| self.other(text, at))
    }

    /// Such as `-81.25`.
    #[inline]
    fn short_decimal(self, text: &[u8], at: usize) -> Option<(f64, usize)> {
        let window: &Window = text.get(at..)?.first_chunk()?;
        let is_negative = window[0] == b'-';
        let start = usize::from(is_negative);
        let (whole, point) = append_digits(0, window, start);
        let fraction = point + usize::from(*window.get(point)? == self.mark);
        let (mantissa, end) = append_digits(whole, window, fraction);
        let (whole_digits, decimals) = (point - start, end - fraction);
        let has_exponent = window.get(end)?.eq_ignore_ascii_case(&b'e');
        if whole_digits == 0 || whole_digits + decimals > EXACT_DIGITS || has_exponent {
            return None;
        }
        // The sign of noise cannot be predicted.
        let signed = std::hint::select_unpredictable(is_negative, -mantissa, mantissa);
        Some((signed as f64 / POWERS_OF_TEN[decimals], at + end))
    }

    /// A padded, long or exponential number, or a blank.
    #[inline(never)]
    fn other(self, text: &[u8], mut at: usize) -> Option<(f64, usize)> {
        while text.get(at) == Some(&b' ') {
            at += 1;
        }
        match fast_float2::parse_partial::<f64, _>(text.get(at..)?) {
            Ok((number, length)) => {
                (number.is_finite() && self.mark == b'.').then_some((number, at + length))
            }
            Err(_) => (self.separator != b' ').then_some((f64::NAN, at)),
        }
    }
}

#[inline]
fn append_digits(mut number: i64, window: &Window, mut at: usize) -> (i64, usize) {
    while let Some(digit @ b'0'..=b'9') = window.get(at) {
        number = number.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
        at += 1;
    }
    (number, at)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(4000))]

        #[test]
        fn a_cell_is_read_as_the_standard_library_reads_it_or_left_for_a_closer_look(
            cell in "-?[0-9]{1,7}(\\.[0-9]{1,7})?|[-+0-9.e:/µ]{1,9}",
            ending in "\r?\n",
        ) {
            let text = format!("7,{cell},{cell}{ending}{}", "x".repeat(80));
            let mut row = [0.0; 3];
            let (rows, bytes) = Plain { separator: b',', mark: b'.' }.read_rows(text.as_bytes(), 3, &mut row);
            let expected = cell.parse().ok().filter(|it: &f64| it.is_finite());
            prop_assert_eq!((rows == 1).then_some(row), expected.map(|it| [7.0, it, it]));
            prop_assert_eq!(bytes, rows * (text.len() - 80));
        }
    }
}
