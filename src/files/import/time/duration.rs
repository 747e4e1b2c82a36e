//! Lengths of time, as pandas, Python, .NET, Go and ISO 8601 write them.

use jiff::SignedDuration;

const DAY_S: i64 = 86_400;

/// `0 days 00:00:01.5`, `1 day, 2:03:04`, `1.02:03:04`, `P0DT0H0M1.5S` or `1m30s`, in nanoseconds.
pub fn parse(text: &str) -> Option<i64> {
    let (days, rest) = if let Some(iso) = text.strip_prefix('P') {
        let (days, rest) = iso.split_once('D').unwrap_or(("0", iso));
        (days, format!("P{rest}").parse().ok()?)
    } else if let Some((days, rest)) = text.split_once(" day") {
        let rest = rest.trim_start_matches(['s', ',', ' ', '+']);
        (days, if rest.is_empty() { SignedDuration::ZERO } else { clock_face(rest)? })
    } else if let Some((days, rest)) = text.split_once('.').filter(|it| it.1.contains(':')) {
        (days, clock_face(rest)?)
    } else if text.starts_with(|c: char| c.is_ascii_digit()) && text.ends_with('s') {
        ("0", text.parse().ok()?)
    } else {
        return None;
    };
    let days = SignedDuration::from_secs(i64::from(days.parse::<i16>().ok()?) * DAY_S);
    i64::try_from(days.checked_add(rest)?.as_nanos()).ok().filter(|it| it.unsigned_abs() < 1 << 61)
}

fn clock_face(text: &str) -> Option<SignedDuration> {
    text.parse().ok().filter(|_| text.matches(':').count() == 2)
}
