//! Dates and times of day in their usual spellings.

use super::duration;
use crate::files::import::options::DateOrder;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// Abbreviations that stand for one offset only, in hours.
const ZONES: [(&str, i64); 15] = [
    ("z", 0),
    ("utc", 0),
    ("gmt", 0),
    ("cet", 1),
    ("cest", 2),
    ("mez", 1),
    ("mesz", 2),
    ("eet", 2),
    ("eest", 3),
    ("jst", 9),
    ("kst", 9),
    ("est", -5),
    ("edt", -4),
    ("pst", -8),
    ("pdt", -7),
];
pub const SECOND: i64 = 1_000_000_000;
pub const HOUR: i64 = 3600 * SECOND;

/// A date, a time of day, or both.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Stamp {
    pub date: Option<WrittenDate>,
    pub nanos_of_day: Option<i64>,
    /// East of Greenwich, in nanoseconds.
    pub offset: Option<i64>,
    pub is_twelve_hour: bool,
    pub fields: Fields,
}

/// Which fields of a time are written.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Fields {
    #[default]
    All,
    /// Such as `12:30`, which is taken for hours and minutes until more is known.
    Two,
    MinutesSeconds,
    /// A length of time, which may be days.
    Duration,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WrittenDate {
    fields: [i16; 3],
    /// `None` for such as 01/02/2026.
    pub order: Option<DateOrder>,
}

impl WrittenDate {
    pub fn in_order(self, order: DateOrder) -> Option<jiff::civil::Date> {
        let (year, month, day) = match (order, self.fields) {
            (DateOrder::Dmy, [day, month, year])
            | (DateOrder::Mdy, [month, day, year])
            | (DateOrder::Ymd, [year, month, day]) => (year, month, day),
        };
        let year = if year < 100 { year + 2000 } else { year };
        jiff::civil::Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
    }

    fn parse<'a>(words: impl Iterator<Item = &'a str>) -> Option<Self> {
        let (mut fields, mut count, mut named_month) = ([0; 3], 0, None);
        for word in words.filter(|word| !word.is_empty()) {
            let starts = |name: &&str| {
                word.len() >= 3
                    && name.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word))
            };
            if let Some(month) = MONTHS.iter().position(starts) {
                named_month = Some(month as i16 + 1);
            } else if !WEEKDAYS.iter().any(starts) {
                *fields.get_mut(count)? = word.parse().ok()?;
                count += 1;
            }
        }
        let order = match (named_month, count, fields) {
            (Some(month), 2, [first, second, _]) => {
                fields = [first, month, second];
                Some(if first > 31 { DateOrder::Ymd } else { DateOrder::Dmy })
            }
            (None, 3, [(1900..), ..]) => Some(DateOrder::Ymd),
            (None, 3, [(13..), _, (1900..)]) => Some(DateOrder::Dmy),
            (None, 3, [_, (13..), (1900..)]) => Some(DateOrder::Mdy),
            (None, 3, _) => None,
            _ => return None,
        };
        let date = Self { fields, order };
        let exists = |order| date.in_order(order).is_some();
        order
            .map_or_else(|| exists(DateOrder::Dmy) || exists(DateOrder::Mdy), exists)
            .then_some(date)
    }
}

impl Stamp {
    pub fn of_civil(time: jiff::civil::DateTime) -> Self {
        let fields = [time.year(), time.month().into(), time.day().into()];
        let [hour, minute, second] = [time.hour(), time.minute(), time.second()].map(i64::from);
        let nanos =
            hour * HOUR + (60 * minute + second) * SECOND + i64::from(time.subsec_nanosecond());
        let date = Some(WrittenDate { fields, order: Some(DateOrder::Ymd) });
        Self { date, nanos_of_day: Some(nanos), ..Self::default() }
    }

    pub fn parse(text: &str) -> Option<Self> {
        Self::parse_usual(text).or_else(|| Self::parse_usual(&respelled(text)?)).or_else(|| {
            let nanos_of_day = Some(duration::parse(text)?);
            Some(Self { nanos_of_day, fields: Fields::Duration, ..Self::default() })
        })
    }

    fn parse_usual(text: &str) -> Option<Self> {
        if let Some(b'T' | b'_') = text.as_bytes().get(8)
            && text.bytes().take(8).all(|byte| byte.is_ascii_digit())
        {
            return Self::parse_compact(&text.replacen(['T', '_'], "", 1));
        }
        let mut stamp = Self::default();
        let (mut before, mut after) = (text, "");
        if let Some(colon) = text.find(':') {
            before = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
            after = stamp.read_time(&text[before.len()..])?;
            // Otherwise a whole line, `1,09:30:00,2`, could pass for one stamp.
            if before.ends_with(',') || !(after.is_empty() || after.starts_with(' ')) {
                return None;
            }
            if before == "-" || before == "/" {
                return None;
            }
            before = before.trim_end_matches(['T', 't', '_', '/', '-']);
        }
        if before.is_empty() && after.is_empty() {
            return stamp.nanos_of_day.map(|_| stamp);
        }
        let is_worded = before.contains(char::is_alphabetic);
        let numeric = before.trim_end_matches([' ', ',']);
        let mark = ['-', '/', '.'].into_iter().find(|mark| numeric.matches(*mark).count() == 2);
        if !is_worded && (mark.is_none() || numeric.contains([' ', ','])) {
            return None;
        }
        let words = before.split([' ', ',', '-', '/', '.', '年', '月', '日']).chain([after.trim()]);
        let mut date = WrittenDate::parse(words)?;
        if mark == Some('.') {
            date.order.get_or_insert(DateOrder::Dmy);
        }
        Some(Self { date: Some(date), ..stamp })
    }

    /// Digits with nothing between them: `125958.5`, `20260314125958` or `20260314125958500`.
    pub fn parse_compact(text: &str) -> Option<Self> {
        let (whole, rest) = digits(text)?;
        let time = |it: &str| format!("{}:{}:{}", &it[..2], &it[2..4], &it[4..6]);
        let date = |it: &str| format!("{}-{}-{}", &it[..4], &it[4..6], &it[6..8]);
        let spelled_out = match whole.len() {
            ..=6 => time(&format!("{whole:0>6}")),
            14 => format!("{} {}", date(whole), time(&whole[8..])),
            17 => format!("{} {}.{}", date(whole), time(&whole[8..]), &whole[14..]),
            _ => return None,
        };
        Self::parse_usual(&(spelled_out + rest))
            .filter(|stamp| stamp.nanos_of_day < Some(24 * HOUR))
    }

    /// Gives what follows the time and its zone.
    fn read_time<'a>(&mut self, text: &'a str) -> Option<&'a str> {
        let (first, rest) = digits(text)?;
        let (second, rest) = digits(rest.strip_prefix(':')?)?;
        let third = rest.strip_prefix(':').and_then(digits);
        let rest = third.map_or(rest, |(_, rest)| rest);
        let fraction =
            rest.strip_prefix("::").or(rest.strip_prefix(['.', ',', ':'])).and_then(digits);
        let mut rest = fraction.map_or(rest, |(_, rest)| rest);
        let fields;
        (self.fields, fields) = match third {
            Some((third, _)) => (Fields::All, [first, second, third]),
            None if fraction.is_some() => (Fields::MinutesSeconds, ["0", first, second]),
            None => (Fields::Two, [first, second, "0"]),
        };
        let [hour, minute, second] = fields.map(|field| field.parse::<u16>().ok().map(i64::from));
        let minute = minute.filter(|it| *it < 60 || self.fields == Fields::MinutesSeconds);
        let (mut hour, minute, second) = (hour?, minute?, second.filter(|it| *it <= 60)?);
        for (word, hours) in [("am", 0), ("pm", 12)] {
            if let Some(after) = strip_word(rest, word) {
                (hour, rest, self.is_twelve_hour) = (hour % 12 + hours, after, true);
            }
        }
        let decimals = fraction.map_or("", |(decimals, _)| decimals).bytes().chain([b'0'; 9]);
        let nanos = decimals.take(9).fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'));
        self.nanos_of_day = Some(hour * HOUR + (minute * 60 + second) * SECOND + nanos);
        if let Some((after, hours)) =
            ZONES.iter().find_map(|(name, hours)| Some((strip_word(rest, name)?, hours)))
        {
            (self.offset, rest) = (Some(hours * HOUR), after);
        }
        let Some(offset) = rest.trim_start().strip_prefix(['+', '-']) else { return Some(rest) };
        // The offset says all that a zone's name after it would.
        let is_zone =
            |name: &str| name.chars().all(|c| c.is_ascii_alphabetic() || "/_]".contains(c));
        let offset =
            offset.split_once(['[', ' ']).filter(|it| is_zone(it.1)).map_or(offset, |it| it.0);
        let (hours, minutes) =
            offset.split_once(':').or(offset.split_at_checked(2)).unwrap_or((offset, ""));
        let minutes = if minutes.is_empty() { 0 } else { minutes.parse::<u8>().ok()? };
        let east = i64::from(hours.parse::<u8>().ok()?) * HOUR + i64::from(minutes) * 60 * SECOND;
        self.offset = Some(if rest.trim_start().starts_with('-') { -east } else { east });
        Some("")
    }
}

/// Six fields with other marks between them: `2026-03-14_13-30-05`, `2026:03:14 13:30:05`,
/// `14.03.2026 13.30.05`, `14/Mar/2026:13:30:05` or `20260314 13:30:05`.
fn respelled(text: &str) -> Option<String> {
    const MARKS: [char; 7] = ['-', '/', '.', ':', '_', ' ', 'T'];
    let (first, rest) = digits(text)?;
    let (date, time) = if first.len() == 8 {
        ([&first[..4], &first[4..6], &first[6..]], rest.strip_prefix(MARKS)?)
    } else {
        let mark = rest.chars().next().filter(|mark| MARKS[..5].contains(mark))?;
        let (month, rest) = rest[1..].split_once(mark)?;
        let (third, rest) = digits(rest).filter(|it| first.len() == 4 || it.0.len() == 4)?;
        ([first, month, third], rest.strip_prefix(MARKS)?)
    };
    let (hour, rest) = digits(time)?;
    let mark = rest.chars().next().filter(|mark| MARKS[..5].contains(mark))?;
    let (minute, rest) = digits(&rest[1..])?;
    let (second, rest) = digits(rest.strip_prefix(mark)?)?;
    let is_fraction = |rest: &&str| matches!(rest.len(), 3 | 6 | 9) && rest.parse::<u32>().is_ok();
    let fraction = rest.strip_prefix([mark, '_']).filter(is_fraction);
    let date = date.join(if text[first.len()..].starts_with('.') { "." } else { "-" });
    let point = if fraction.is_some() { "." } else { "" };
    Some(format!("{date} {hour}:{minute}:{second}{point}{}", fraction.unwrap_or(rest)))
}

fn digits(text: &str) -> Option<(&str, &str)> {
    let count = text.bytes().take_while(u8::is_ascii_digit).count();
    (count > 0).then(|| text.split_at(count))
}

fn strip_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    let (start, rest) = text.trim_start().split_at_checked(word.len())?;
    start.eq_ignore_ascii_case(word).then_some(rest)
}
