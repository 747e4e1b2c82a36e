//! Numbers as people and spreadsheets write them.

use crate::files::import::error::excerpt;
use crate::files::import::names::is_unit;
use crate::files::import::options::Decimal;
use crate::files::import::time::Stamp;
use crate::files::import::{FileError, Result};

const MISSING: &str = "nan|-nan|+nan|na|n/a|n.a.|null|none|unavailable|-|--|---|–|—|?";
const INFINITE: &str = "inf|infinity|∞|1.#inf";
const LONGEST: usize = 64;
/// Stands for the spaces and apostrophes that group thousands.
const GAP: u8 = b'_';

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cell {
    Blank,
    /// `NaN`, `n/a` or a spreadsheet's error.
    Missing,
    Infinite,
    /// With the decimal mark that its spelling proves.
    Number(f64, Option<Decimal>),
    /// Such as `1,234`: this value if the mark is the decimal one, else a thousand times it.
    Either(f64, Decimal),
    Text,
}

impl Cell {
    pub fn read(text: &str) -> Self {
        if text.is_empty() {
            return Self::Blank;
        }
        number(text).unwrap_or_else(|| {
            let is_error = text.starts_with('#') && (text.ends_with(['!', '?']) || text == "#N/A");
            let lists =
                |list: &str, text: &str| list.split('|').any(|it| it.eq_ignore_ascii_case(text));
            if lists(INFINITE, text.trim_start_matches(['+', '-'])) {
                Self::Infinite
            } else if is_error || lists(MISSING, text) {
                Self::Missing
            } else {
                Self::Text
            }
        })
    }

    /// `None` also where the value depends on a mark that is not known.
    pub fn value(self, decimal: Option<Decimal>) -> Option<f64> {
        match self {
            Self::Number(value, _) => Some(value),
            Self::Either(value, mark) if mark == decimal.unwrap_or(Decimal::Point) => Some(value),
            Self::Either(value, _) => decimal.map(|_| (value * 1000.0).round()),
            _ => None,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Number(..) | Self::Either(..))
    }
}

/// Splits `12.5 N`.
pub fn with_unit(text: &str) -> Option<(Cell, &str)> {
    let (digits, unit) = text.split_at(text.rfind(|c: char| c.is_ascii_digit())? + 1);
    Some((number(digits)?, unit.trim())).filter(|_| is_unit(unit))
}

fn number(text: &str) -> Option<Cell> {
    let mut buffer = [0; LONGEST];
    let (sign, digits) = match fold(text, &mut buffer)? {
        [b'-', digits @ ..] | [digits @ .., b'-'] | [b'(', digits @ .., b')'] => (-1.0, digits),
        [b'+', digits @ ..] | digits => (1.0, digits),
    };
    let last = digits.iter().rposition(|byte| b".,".contains(byte));
    // A mark that comes twice groups thousands.
    let mark_at = last.filter(|at| !digits[..*at].contains(&digits[*at]));
    let (whole, fraction) = digits.split_at(mark_at.unwrap_or(digits.len()));
    let is_grouping = |byte: &u8| matches!(*byte, b'.' | b',' | GAP);
    let is_leading = |group: &[u8]| matches!(group, [b'1'..=b'9', rest @ ..] if rest.len() < 3);
    let mut groups = whole.split(is_grouping);
    let is_grouped = whole.iter().any(is_grouping);
    if is_grouped && !(groups.next().is_some_and(is_leading) && groups.all(|it| it.len() == 3)) {
        return None;
    }
    let bytes = whole.iter().filter(|byte| !is_grouping(byte)).chain(fraction);
    let (mut plain, mut length) = ([0; LONGEST], 0);
    for byte in bytes {
        plain[length] = if *byte == b',' { b'.' } else { *byte };
        length += 1;
    }
    let value: f64 = fast_float2::parse(&plain[..length]).ok()?;
    if !value.is_finite() || b"+-".contains(&plain[0]) || fraction == b"," {
        return None;
    }
    let mark = fraction.first().map(|it| if *it == b',' { Decimal::Comma } else { Decimal::Point });
    let could_group = !is_grouped
        && is_leading(whole)
        && matches!(fraction, [_, rest @ ..] if rest.len() == 3 && rest.iter().all(u8::is_ascii_digit));
    Some(match mark {
        Some(mark) if could_group => Cell::Either(sign * value, mark),
        _ => Cell::Number(sign * value, mark),
    })
}

/// The text in ASCII, if every character could be part of a number.
fn fold<'a>(text: &str, buffer: &'a mut [u8; LONGEST]) -> Option<&'a [u8]> {
    let mut length = 0;
    for c in text.chars() {
        *buffer.get_mut(length)? = match c {
            '0'..='9' | '.' | ',' | '+' | '-' | 'e' | 'E' | '(' | ')' => c as u8,
            '−' | '–' => b'-',
            ' ' | '\u{a0}' | '\u{2009}' | '\u{202f}' | '\'' | '’' => GAP,
            // The full-width forms of East Asian keyboards.
            '＋'..='９' => (u32::from(c) - 0xfee0) as u8,
            _ => return None,
        };
        length += 1;
    }
    Some(&buffer[..length])
}

/// A number, a date or a time.
pub fn is_value(cell: &str) -> bool {
    Cell::read(cell).is_number() || with_unit(cell).is_some() || Stamp::parse(cell).is_some()
}

pub fn is_text(cell: &str) -> bool {
    Cell::read(cell) == Cell::Text && !is_value(cell)
}

/// The mark that these cells prove, each given with its line. Semicolons are what a spreadsheet
/// writes where the comma is the decimal mark.
pub fn decimal_mark<'a>(
    cells: impl Iterator<Item = (u64, &'a String)>,
    has_semicolons: bool,
) -> Result<Option<Decimal>> {
    let (mut proven, mut doubtful) = (Vec::new(), None);
    for (line, text) in cells {
        match with_unit(text).map_or_else(|| Cell::read(text), |(number, _)| number) {
            Cell::Number(_, Some(mark)) if !proven.contains(&mark) => proven.push(mark),
            Cell::Either(_, mark) => doubtful = doubtful.or(Some((line, text, mark))),
            _ => {}
        }
    }
    match (proven.as_slice(), doubtful.filter(|_| has_semicolons)) {
        ([mark], _) => Ok(Some(*mark)),
        ([], Some((.., Decimal::Comma))) => Ok(Some(Decimal::Comma)),
        ([], Some((line, text, _))) => Err(FileError::on_line(line, unclear_number(text))),
        _ => Ok(None),
    }
}

pub fn unclear_number(text: &str) -> String {
    format!(
        "{} may be a fraction or thousands; give --decimal comma or --decimal point",
        excerpt(text)
    )
}
