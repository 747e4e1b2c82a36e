//! Numbers, times and prose, made to fit.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::signal::{Role, Timestamp};
pub use crate::signal::{duration, fixed, significant};

/// Whole newtons, but tenths for the small forces of a fine drill.
pub fn force(newtons: impl Into<Option<f64>>) -> String {
    let newtons = newtons.into();
    fixed(newtons, usize::from(newtons.is_some_and(|newtons| newtons.abs() < 20.0)))
}

/// How a setting is called, written and stepped.
pub struct Dial {
    pub label: &'static str,
    pub decimals: usize,
    pub step: f64,
}

impl Dial {
    pub fn of(role: Role) -> Self {
        let (label, decimals, step) = match role {
            Role::Speed => ("speed", 0, 100.0),
            Role::Feed => ("feed", 0, 5.0),
            Role::Amplitude => ("amplitude", 1, 0.5),
            Role::MqlFlow => ("MQL flow", 2, 0.25),
            Role::MqlPressure => ("air", 2, 0.05),
            other => (other.name(), 0, 1.0),
        };
        Self { label, decimals, step }
    }

    /// The round value that lies `steps` from `value`.
    pub fn turned(&self, value: f64, steps: i32) -> f64 {
        let turned = ((value / self.step).round() + f64::from(steps)) * self.step;
        (turned * 1000.0).round() / 1000.0
    }
}

pub fn setting(role: Role, value: impl Into<Option<f64>>) -> String {
    fixed(value, Dial::of(role).decimals)
}

/// A number as it is typed, with a point or a comma.
pub fn parse_number(typed: &str) -> Result<f64, String> {
    let value = typed.trim().replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite());
    value.ok_or_else(|| format!("`{typed}` is not a number; type one such as 6.5"))
}

/// Seconds, `m:ss` or `h:mm:ss`, in seconds.
pub fn parse_duration(typed: &str) -> Result<f64, String> {
    let total = typed.split(':').try_fold(0.0, |sum, part| Ok(sum * 60.0 + parse_number(part)?));
    total.map_err(|_: String| format!("`{typed}` is not a time; type 90, 1:30 or 0:01:30"))
}

pub fn age(seconds: f64) -> String {
    match seconds {
        ..1.0 => "<1 s".to_owned(),
        ..120.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.0} h", seconds / 3600.0),
    }
}

/// The time of day, or the time into a file that has no calendar.
pub fn clock(time: Timestamp) -> String {
    let into_file = || format!("{:.1} s", time.as_secs());
    time.local().map_or_else(into_file, |local| local.strftime("%H:%M:%S").to_string())
}

/// As in `a, b and c`.
pub fn listed(items: &[String]) -> String {
    match items {
        [rest @ .., last] if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// At most `width` columns, ending in an ellipsis if anything was cut.
pub fn shorten(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    format!("{}…", &text[..fitting(text, width.saturating_sub(1))])
}

/// Broken between words, or inside a word that is too long for a line.
pub fn wrap(text: &str, width: u16) -> Vec<String> {
    let width = usize::from(width).max(2);
    let mut lines = Vec::new();
    for mut rest in text.lines() {
        while rest.width() > width {
            let end = fitting(rest, width);
            let space =
                if rest[end..].starts_with(' ') { Some(end) } else { rest[..end].rfind(' ') };
            let end = space.filter(|space| *space > 0).unwrap_or(end);
            lines.push(rest[..end].to_owned());
            rest = rest[end..].trim_start();
        }
        lines.push(rest.to_owned());
    }
    lines
}

/// The length in bytes of the longest start of `text` that fits `width` columns.
fn fitting(text: &str, width: usize) -> usize {
    let mut used = 0;
    let overflows = |c: char| {
        used += c.width().unwrap_or(1);
        used > width
    };
    text.find(overflows).unwrap_or(text.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_negative_value_is_not_minus_zero() {
        assert_eq!([fixed(-0.4, 0), fixed(-0.5, 0), fixed(-0.6, 0)], ["0", "0", "-1"]);
    }

    #[test]
    fn typed_numbers_and_times_are_read_as_people_write_them() {
        assert_eq!(parse_number(" 6,5 "), Ok(6.5));
        assert_eq!(parse_duration("1:01:30.5"), Ok(3690.5));
        assert!(["", "nan", "inf", "1.2.3"].iter().all(|typed| parse_number(typed).is_err()));
    }

    #[test]
    fn wrapping_loses_nothing_and_counts_wide_letters_twice() {
        assert_eq!(wrap("raise MQL or lower feed", 9), ["raise MQL", "or lower", "feed"]);
        assert_eq!(wrap("钻孔钻孔钻", 4), ["钻孔", "钻孔", "钻"]);
        assert_eq!(shorten("钻孔钻孔", 6), "钻孔…");
    }
}
