//! `drillscope drift`

use serde_json::json;

use crate::cli::Context;
use crate::cli::files::{Scope, provenance_note};
use crate::ledger::drift::{Revision, revisions};

/// Check each profile revision's peaks for drift, with run rules and a capability index
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope drift --since 7d")]
pub struct Drift {
    #[command(flatten)]
    scope: Scope,
}

impl Drift {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let (_, holes) = self.scope.find(context)?;
        let (revisions, note) =
            (revisions(holes.iter().map(|hole| &hole.entry)), provenance_note(&holes));
        let mut records: Vec<_> = revisions.iter().map(|revision| json!(revision)).collect();
        records.iter_mut().for_each(|record| record["simulated"] = (!note.is_empty()).into());
        context.print(&records, || match revisions.as_slice() {
            [] => "No hole is chosen.".to_owned(),
            revisions => revisions.iter().map(text).collect::<Vec<_>>().join("\n\n") + note,
        })
    }
}

fn text(revision: &Revision) -> String {
    let lines = revision.charts().map(|(quantity, unit, chart)| match chart {
        None => format!("\n  {quantity:12} {}", Revision::TOO_FEW),
        Some(it) => format!(
            "\n  {quantity:12} mean {:.1} {unit}, control limits {:.1} to {:.1}; {}\n  {:12} {}",
            it.mean,
            it.lower_control,
            it.upper_control,
            it.stability(),
            "",
            it.capability()
        ),
    });
    revision.title() + &lines.concat()
}
