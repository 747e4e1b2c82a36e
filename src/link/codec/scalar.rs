//! Single numbers and times, in the spellings that devices use.

use jiff::civil::DateTime;
use jiff::tz::TimeZone;

use super::{Unreadable, malformed};
use crate::config::cell::TimeField;
use crate::signal::Timestamp;

/// The year 2112. Differences between two times below it fit a `Timestamp`.
const LATEST_S: f64 = 4.5e9;

/// NaN for a word that says there is no value, and nothing for one that is no number.
pub fn number(word: &str) -> Option<f64> {
    let word = word.trim();
    let is_any = |words: &[&str]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
    word.parse().ok().or_else(|| {
        let absent = is_any(&["", "null", "none", "unavailable", "n/a"]).then_some(f64::NAN);
        absent.or(is_any(&["true"]).then_some(1.0)).or(is_any(&["false"]).then_some(0.0))
    })
}

/// The start of a text, for a message.
pub fn quoted(text: &str) -> String {
    let shown = &text[..text.floor_char_boundary(40)];
    format!("`{shown}{}`", if shown.len() < text.len() { "…" } else { "" })
}

/// Without a unit, counts are seconds until the size shows a Unix time in ms, µs or ns.
pub fn time_from_count(count: f64, field: Option<&TimeField>) -> Result<Timestamp, Unreadable> {
    let seconds = match (field.and_then(|field| field.seconds_per_count), count.abs()) {
        (Some(unit_s), _) => count * unit_s,
        (None, ..1e11) => count,
        (None, ..1e14) => count / 1e3,
        (None, ..1e17) => count / 1e6,
        (None, _) => count / 1e9,
    };
    let time = (seconds.abs() < LATEST_S).then(|| Timestamp::from_secs(seconds));
    time.ok_or_else(|| malformed(format!("{count:e} is no time; check its unit")))
}

/// A count, or ISO 8601. A date without a zone is in the field's, or else the host's.
pub fn time_from_text(text: &str, field: Option<&TimeField>) -> Result<Timestamp, Unreadable> {
    let text = text.trim();
    if let Ok(count) = text.parse() {
        return time_from_count(count, field);
    }
    let in_zone = |local: DateTime| match field {
        Some(field) => field.zone.to_timestamp(local),
        None => TimeZone::system().to_timestamp(local),
    };
    let instant = text.parse::<jiff::Timestamp>().or_else(|_| text.parse().and_then(in_zone));
    let instant = instant.ok().filter(|instant| (instant.as_second() as f64).abs() < LATEST_S);
    let time = instant.map(|instant| Timestamp(instant.as_nanosecond() as i64));
    time.ok_or_else(|| malformed(format!("{} is no time in ISO 8601", quoted(text))))
}
