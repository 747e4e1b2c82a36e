//! The control charts of each profile revision.

use maud::{Markup, html};

use super::html::aside;
use super::plot::control_chart;
use crate::ledger::drift::{Revision, revisions};
use crate::record::{Entry, Hole};

pub fn charts(holes: &[Hole]) -> Markup {
    let entries: Vec<_> = holes.iter().map(Entry::of).collect();
    html! {
        @if holes.is_empty() { (aside("There are no holes.")) }
        @for revision in revisions(&entries) {
            h3 { (revision.title()) " (holes: " (revision.holes) ")" }
            div.pair {
                @for (quantity, unit, chart) in revision.charts() {
                    @let title = format!("Peak {quantity}, {unit}");
                    @match chart {
                        Some(it) => div { (control_chart(&title, it)) p { (it.capability()) "; " (it.stability()) } },
                        None => figure { b { (title) } (aside(Revision::TOO_FEW)) },
                    }
                }
            }
        }
    }
}
