//! Small pieces that several sections are made of.

use maud::{Markup, html};

use crate::record::Hole;
use crate::signal::Timestamp;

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

pub fn or_none(table: Markup) -> Markup {
    if table.0.is_empty() { aside("None.") } else { table }
}
