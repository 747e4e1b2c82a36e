//! Columns that name the part, the tool or the hole. Each change in one becomes an event.

use super::{Cursor, Head};
use crate::files::import::Column;
use crate::files::import::names::{Certainty, key, lists};
use crate::files::import::options::Meaning;
use crate::files::import::time::UNTIMED;
use crate::record::{Event, EventKind};
use crate::signal::{Tag, Timestamp};

const NAMES: [(Tag, &str); 3] =
    [(Tag::Part, "part partid"), (Tag::Tool, "tool toolid"), (Tag::HoleId, "holeid")];
const MAX_BYTES: usize = 128;

pub fn recognise(head: &Head, columns: &mut [Column]) {
    for (tag, names) in NAMES {
        // A thermocouple on the tool or on the part may have just that for its name.
        let is_measured =
            |at| tag != Tag::HoleId && head.numbers(at).iter().any(|it| it.fract().abs() > 0.0);
        let is_tag = |(at, it): &(usize, &Column)| {
            it.meaning == Meaning::Plain
                && it.certainty != Certainty::Flag
                && it.label.unit.is_empty()
                && lists(names, &key(&it.label.name))
                && !is_measured(*at)
        };
        let is_flagged = columns.iter().any(|it| it.meaning == Meaning::Tag(tag));
        if let Some((at, _)) = columns.iter().enumerate().find(is_tag).filter(|_| !is_flagged) {
            columns[at].meaning = Meaning::Tag(tag);
        }
    }
}

pub struct Tags {
    /// Each with its column and its latest text.
    columns: Vec<(Tag, usize, String)>,
    /// By line, until the rows have their times.
    changes: Vec<(u64, EventKind)>,
    /// Whether the same text again counts as a change, as each row of a plan is a hole.
    repeats: bool,
}

impl Tags {
    pub fn new(columns: &[Column], repeats: bool) -> Self {
        let tag = |(at, column): (usize, &Column)| match column.meaning {
            Meaning::Tag(tag) => Some((tag, at, String::new())),
            _ => None,
        };
        Self {
            columns: columns.iter().enumerate().filter_map(tag).collect(),
            changes: Vec::new(),
            repeats,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    /// An empty cell changes nothing.
    pub fn read(&mut self, row: &impl Cursor, line: u64) {
        for (tag, column, latest) in &mut self.columns {
            let cell = row.text(*column);
            let cell = cell.trim();
            let text = &cell[..cell.floor_char_boundary(MAX_BYTES)];
            if !text.is_empty()
                && (text != latest || self.repeats)
                && !text.eq_ignore_ascii_case("nan")
            {
                text.clone_into(latest);
                self.changes.push((line, EventKind::tagged(*tag, text.to_owned())));
            }
        }
    }

    /// The changes up to the last of these rows, each at the first time from its own row on.
    pub fn take(&mut self, lines: &[u64], times: &[Timestamp]) -> Vec<Event> {
        let time_from = |line: u64| {
            let rows = lines.partition_point(|it| *it < line)..lines.len();
            times[rows].iter().copied().find(|time| *time != UNTIMED)
        };
        let placed: Vec<_> = self.changes.iter().map_while(|(line, _)| time_from(*line)).collect();
        self.changes
            .drain(..placed.len())
            .zip(placed)
            .map(|((_, kind), time)| kind.at(time))
            .collect()
    }
}
