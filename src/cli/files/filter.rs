//! The flags that choose holes.

use std::ops::RangeInclusive;

use anyhow::Context as _;
use jiff::ZonedDateTime;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;

use crate::record::{Entry, Filter, Hole, Search, Verdict};
use crate::signal::{Span, Timestamp};

#[derive(Debug, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Choosing holes")]
pub struct HoleFilter {
    /// Only these numbers, such as 3,10-20
    #[arg(long = "holes", value_name = "LIST", value_delimiter = ',', value_parser = hole_numbers)]
    numbers: Vec<RangeInclusive<u32>>,
    /// Only these verdicts: ok, unverified, suspect, overload, hot; or not-ok for the last four
    #[arg(long = "verdict", value_name = "LIST", value_delimiter = ',', value_parser = Filter::parse_verdicts)]
    verdicts: Vec<RangeInclusive<Verdict>>,
    /// Only the holes in this part
    #[arg(long, value_name = "ID")]
    pub part: Option<String>,
    /// Only the holes drilled with this tool
    #[arg(long, value_name = "ID")]
    pub tool: Option<String>,
    /// Only from this time on: today, yesterday, 8h, 3d, 2026-12-20 or "2026-12-20 06:00"
    #[arg(long, value_name = "WHEN", value_parser = moment)]
    since: Option<Timestamp>,
    /// Only before this time
    #[arg(long, value_name = "WHEN", value_parser = moment)]
    before: Option<Timestamp>,
}

impl HoleFilter {
    pub fn admits_all(&self) -> bool {
        *self == Self::default()
    }

    pub fn admits(&self, hole: &Hole) -> bool {
        self.admits_all() || self.filter().admits(&Entry::of(hole))
    }

    pub fn filter(&self) -> Filter {
        let (numbers, verdicts) = (self.numbers.clone(), self.verdicts.clone());
        Filter { search: self.search(), numbers, verdicts, ..Filter::default() }
    }

    /// Whether it asks anything of a hole besides its time.
    pub fn picks_holes(&self) -> bool {
        *self != Self { since: self.since, before: self.before, ..Self::default() }
    }

    /// Of the calendar: a recording that has no date is never within it.
    pub fn times(&self) -> Option<Span> {
        let since = self.since.unwrap_or(Timestamp::FIRST_CALENDAR);
        let end = self.before.map_or(Span::ALL.end, |before| Timestamp(before.0 - 1));
        self.since.or(self.before).map(|_| Span::new(since, end))
    }

    pub fn is_only(&self, search: &Search) -> bool {
        self.numbers.is_empty() && self.verdicts.is_empty() && self.search() == *search
    }

    /// As much of it as the index can answer.
    pub fn search(&self) -> Search {
        Search {
            part: self.part.clone(),
            tool: self.tool.clone(),
            within: self.times(),
            ..Search::typed()
        }
    }
}

/// From the first of the chosen holes to the last. There must be one.
pub fn span_of(chosen: &[Hole]) -> anyhow::Result<Span> {
    let span = chosen.iter().map(|hole| hole.span).reduce(Span::union);
    span.context("no hole is chosen; `drillscope holes` lists them")
}

pub fn hole_numbers(text: &str) -> Result<RangeInclusive<u32>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.trim().parse(), last.trim().parse()) {
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err("give a hole's number, or a rising range such as 10-20"),
    }
}

fn moment(text: &str) -> Result<Timestamp, &'static str> {
    let now = ZonedDateTime::now();
    let in_zone = |time: DateTime| TimeZone::system().to_timestamp(time);
    let instant = match text.trim().to_lowercase().as_str() {
        "today" => now.start_of_day().map(|day| day.timestamp()),
        "yesterday" => {
            now.yesterday().and_then(|day| day.start_of_day()).map(|day| day.timestamp())
        }
        ago if let Ok(span) = ago.parse::<jiff::Span>() => {
            now.checked_sub(span.abs()).map(|then| then.timestamp())
        }
        _ => text.parse().or_else(|_| text.parse().and_then(in_zone)),
    };
    let nanoseconds = instant.ok().and_then(|it| it.as_nanosecond().try_into().ok());
    nanoseconds
        .map(Timestamp)
        .ok_or("give today, yesterday, an age such as 8h or 3d, or a date such as 2026-12-20 06:00")
}
