//! The control charts of each profile revision.

use maud::{Markup, html};

use super::plot::control_chart;
use crate::ledger::drift::revisions;
use crate::record::{Entry, Hole};

pub fn charts(holes: &[Hole]) -> Markup {
    let entries: Vec<_> = holes.iter().map(Entry::of).collect();
    html! {
        @for revision in revisions(&entries).iter().filter(|it| it.thrust.is_some() || it.temperature.is_some()) {
            h3 { (revision.title()) " (holes: " (revision.holes) ")" }
            div.pair {
                @for (quantity, unit, chart) in revision.charts() {
                    @if let Some(it) = chart {
                        div { (control_chart(&format!("Peak {quantity}, {unit}"), it)) p { (it.capability()) "; " (it.stability()) } }
                    }
                }
            }
        }
    }
}
