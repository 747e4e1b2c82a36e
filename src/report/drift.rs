//! The control charts of each profile revision.

use super::html::{aside, escape};
use super::plot::control_chart;
use crate::ledger::drift::{Revision, revisions};
use crate::record::{Entry, Hole};

pub fn charts(holes: &[Hole]) -> String {
    let entries: Vec<_> = holes.iter().map(Entry::of).collect();
    let section = |revision: &Revision| {
        let charts = revision.charts().map(|(quantity, unit, chart)| {
            let title = format!("Peak {quantity}, {unit}");
            match chart {
                Some(it) => format!(
                    "<div>{}<p>{}; {}</p></div>",
                    control_chart(&title, it),
                    it.capability(),
                    it.stability()
                ),
                None => format!("<figure><b>{title}</b>{}</figure>", aside(Revision::TOO_FEW)),
            }
        });
        format!(
            "<h3>{} (holes: {})</h3><div class=\"pair\">{}</div>",
            escape(revision.title()),
            revision.holes,
            charts.concat()
        )
    };
    match revisions(&entries).as_slice() {
        [] => aside("There are no holes."),
        revisions => revisions.iter().map(section).collect(),
    }
}
