//! The fast path. Almost every line of a large file holds nothing but plain numbers.

/// So many digits are exact in an f64, and so one division rounds correctly.
const EXACT_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; EXACT_DIGITS + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// Fills `values`, with NaN for a blank cell. False if the line needs a closer look.
#[inline]
pub fn read(mut line: &[u8], separator: u8, mark: u8, values: &mut [f64]) -> bool {
    let mut left = values.len();
    for value in values {
        let Some(found) = short_decimal(line, mark).or_else(|| other(line, separator, mark)) else {
            return false;
        };
        (*value, line) = found;
        left -= 1;
        match line {
            [next, rest @ ..] if *next == separator => line = rest,
            _ => return line.is_empty() && left == 0,
        }
    }
    line.is_empty()
}

/// Such as `-81.25`, and what follows it.
#[inline]
fn short_decimal(text: &[u8], mark: u8) -> Option<(f64, &[u8])> {
    let is_negative = *text.first()? == b'-';
    let digits = &text[usize::from(is_negative)..];
    let (whole, rest) = append_digits(0, digits);
    let fraction = rest.strip_prefix(&[mark]).unwrap_or(rest);
    let (mantissa, after) = append_digits(whole, fraction);
    let (whole_digits, decimals) = (digits.len() - rest.len(), fraction.len() - after.len());
    if whole_digits == 0
        || whole_digits + decimals > EXACT_DIGITS
        || matches!(after, [b'e' | b'E', ..])
    {
        return None;
    }
    let signed = if is_negative { -mantissa } else { mantissa };
    Some((signed as f64 / POWERS_OF_TEN[decimals], after))
}

#[inline]
fn append_digits(mut number: i64, mut text: &[u8]) -> (i64, &[u8]) {
    while let [digit @ b'0'..=b'9', rest @ ..] = text {
        number = number.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
        text = rest;
    }
    (number, text)
}

/// A padded, long or exponential number, or a blank.
fn other(mut text: &[u8], separator: u8, mark: u8) -> Option<(f64, &[u8])> {
    while let [b' ', rest @ ..] = text {
        text = rest;
    }
    match fast_float2::parse_partial::<f64, _>(text) {
        Ok((number, length)) => {
            (number.is_finite() && mark == b'.').then(|| (number, &text[length..]))
        }
        Err(_) => (separator != b' ').then_some((f64::NAN, text)),
    }
}
