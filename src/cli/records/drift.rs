//! `drillscope drift`

use serde::Serialize;

use crate::cli::Context;
use crate::cli::files::{Scope, provenance_note};
use crate::ledger::drift::{Gathering, Revision};

/// Check each profile revision's peaks for drift, with run rules and a capability index
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope drift --since 7d")]
pub struct Drift {
    #[command(flatten)]
    scope: Scope,
}

#[derive(Serialize)]
struct Record<'a> {
    #[serde(flatten)]
    revision: &'a Revision,
    simulated: bool,
}

impl Drift {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let (chosen, mut gathering) = (self.scope.find(context)?, Gathering::default());
        for hole in chosen.holes {
            gathering.add(&hole?.entry);
        }
        let (revisions, simulated) = (Vec::from_iter(gathering.revisions()), chosen.simulated);
        let records: Vec<_> =
            revisions.iter().map(|revision| Record { revision, simulated }).collect();
        context.print(&records, || match revisions.as_slice() {
            [] => "No hole is chosen.".to_owned(),
            revisions => {
                revisions.iter().map(text).collect::<Vec<_>>().join("\n\n")
                    + provenance_note(simulated)
            }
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
