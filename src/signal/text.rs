//! Text that came from a device, a file or a user, and numbers as people read them.

use std::borrow::Cow;

/// As in `1 hole` and `2 holes`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// To `decimals` places, never as minus zero, and a dash for what is unknown.
pub fn fixed(value: impl Into<Option<f64>>, decimals: usize) -> String {
    let Some(value) = value.into() else { return "-".to_owned() };
    let rounds_to_zero = value.abs() <= 0.5 / 10_f64.powi(decimals as i32);
    format!("{:.decimals$}", if rounds_to_zero { 0.0 } else { value })
}

/// To about three significant figures.
pub fn significant(value: impl Into<Option<f64>>) -> String {
    match value.into() {
        Some(value) if value.abs() >= 1e7 => format!("{value:.1e}"),
        Some(value) if value.abs() >= 99.95 || value == 0.0 => fixed(value, 0),
        Some(value) if value.abs() >= 9.995 => fixed(value, 1),
        Some(value) if value.abs() >= 0.1 => fixed(value, 2),
        value => fixed(value, 4),
    }
}

/// A letter or digit of any script, or an accent on one.
pub fn is_name_character(c: char) -> bool {
    c.is_alphanumeric() || unicode_normalization::char::is_combining_mark(c)
}

/// The text on one line, with each character that a terminal would act on replaced by `�`.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_control) {
        return Cow::Borrowed(text);
    }
    let replace = |c: char| match c {
        '\t' | '\n' | '\r' => ' ',
        c if is_control(c) => char::REPLACEMENT_CHARACTER,
        c => c,
    };
    Cow::Owned(text.chars().map(replace).collect())
}

/// Includes the marks that reverse the direction of the text around them.
fn is_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The candidate that `typed` most resembles, if any is close.
pub fn nearest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    candidates
        .into_iter()
        .map(|candidate| (strsim::jaro_winkler(&typed, &candidate.to_lowercase()), candidate))
        .filter(|(likeness, _)| *likeness > 0.7)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escape_sequences_become_visible_text() {
        assert_eq!(printable("a\x1b[2J\u{9b}b\u{202e}\nµ"), "a�[2J�b� µ");
    }

    #[test]
    fn a_typing_slip_finds_its_word_and_nonsense_does_not() {
        assert_eq!(nearest("Amplitdue", ["speed", "amplitude"]), Some("amplitude"));
        assert_eq!(nearest("xyz", ["speed", "amplitude"]), None);
    }
}
