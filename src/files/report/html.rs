//! Small pieces that several sections are made of.

use itertools::Itertools;
use maud::{Markup, html};

use crate::record::Hole;
use crate::signal::{Timestamp, printable};

/// More names than this are counted, not listed.
const MOST_NAMES: usize = 6;
/// A long table is cut into parts of this many rows.
pub const PART_ROWS: usize = 250;

pub fn aside(text: &str) -> Markup {
    html! { p.aside { (text) } }
}

pub fn time(time: Timestamp) -> Markup {
    html! { time { (time) } }
}

pub fn verdict(hole: &Hole) -> Markup {
    html! { span class=(hole.verdict) { (hole.verdict) } " " (hole.why()) }
}

/// Each row is its cells. The parts have the ids `name-0`, `name-1` and so on.
pub fn table(name: &str, heading: &[&str], rows: impl Iterator<Item = Markup>) -> Markup {
    let rows: Vec<_> = rows.collect();
    html! {
        @for (number, part) in rows.chunks(PART_ROWS).enumerate() {
            div.part[rows.len() > PART_ROWS] id={ (name.replace(' ', "-")) "-" (number) } {
                table class=(name) {
                    thead { tr { @for title in heading { th { (title) } } } }
                    tbody { @for cells in part { tr { (cells) } } }
                }
            }
        }
    }
}

/// Each once. `None` if there are none.
pub fn listed<'a>(names: impl Iterator<Item = &'a String>) -> Option<String> {
    let mut names = names.unique();
    let first = names.by_ref().take(MOST_NAMES).join(", ");
    let more = Some(names.count()).filter(|more| *more > 0).map(|more| format!(" and {more} more"));
    (!first.is_empty()).then(|| first + &more.unwrap_or_default())
}

/// A record is read in other places than it was written.
pub fn zoned(time: Timestamp) -> String {
    time.local()
        .map_or_else(|| time.to_string(), |local| format!("{time} {}", local.strftime("UTC%:z")))
}

/// For a string in a style sheet, which it then cannot end.
pub fn css_text(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || " -.:".contains(c);
    let escaped =
        |c: char| if is_plain(c) { c.to_string() } else { format!("\\{:x} ", u32::from(c)) };
    printable(text).chars().map(escaped).collect()
}
