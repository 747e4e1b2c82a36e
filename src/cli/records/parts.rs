//! `drillscope parts`

use std::collections::BTreeSet;

use serde::Serialize;

use crate::cli::Context;
use crate::cli::context::table;
use crate::cli::files::{Scope, provenance_note};
use crate::files::export::utc;
use crate::ledger::part::{Outcome, Part, Site, parts};
use crate::record::Search;
use crate::service;

/// More of a part's holes than this are counted in the table, not named.
const MOST_NAMED: usize = 4;

/// List the parts of all sessions, each with its result: pass, fail or incomplete
#[derive(Debug, clap::Args)]
#[command(
    after_help = "The flags choose parts by any of their holes; a result always rests on all of them.

Example:\n  drillscope parts --since yesterday"
)]
pub struct Parts {
    #[command(flatten)]
    scope: Scope,
}

/// These keys are a contract: add to them, rename none.
#[derive(Serialize)]
struct Record<'a> {
    part: &'a str,
    /// A hole that was drilled twice counts twice here, and once in `sites`.
    holes: usize,
    result: Outcome,
    sites: usize,
    planned: Option<usize>,
    missing: Vec<&'a str>,
    open: Vec<&'a str>,
    last_utc: Option<String>,
    simulated: bool,
}

impl Parts {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let wanted = self.scope.filter.part.clone();
        let wider = Search { part: wanted.clone(), ..Search::typed() };
        let (chosen, holes) =
            self.scope.find_whole(context, wider.clone(), |hole| &hole.job.part)?;
        let archive = service::archive(&context.data_dir()?)?;
        // It may have been typed in another case than the robot's, which its plan has.
        let spellings: BTreeSet<_> = chosen.iter().flatten().chain(&wanted).collect();
        let plans = match wanted {
            Some(_) => spellings
                .iter()
                .map(|it| archive.plans(Some(it)))
                .collect::<Result<Vec<_>, _>>()?
                .concat(),
            None => archive.plans(None)?,
        };
        let note = provenance_note(&holes);
        let mut parts = parts(holes, &plans);
        let lists_unbegun = self.scope.recording().is_none() && self.scope.filter.is_only(&wider);
        parts.retain(|it| {
            chosen.contains(&Some(it.id.clone())) || lists_unbegun && it.attempts().next().is_none()
        });
        context.print(&parts.iter().map(record).collect::<Vec<_>>(), || match parts.as_slice() {
            [] => "No hole that is chosen names a part; `drillscope mark --part` or the robot names it.".to_owned(),
            parts => table(["part", "holes", "last", "result", "why"], parts.iter().map(row)) + note,
        })
    }
}

fn record(part: &Part) -> Record<'_> {
    Record {
        part: &part.id,
        holes: part.attempts().count(),
        result: part.outcome(),
        sites: part.sites.len() - part.missing().count(),
        planned: part.has_plan.then(|| part.sites.iter().filter(|it| it.is_planned).count()),
        missing: part.missing().map(|site| site.name.as_str()).collect(),
        open: part.open_sites().map(|site| site.name.as_str()).collect(),
        last_utc: part.attempts().map(|hole| hole.span.end).max().and_then(utc),
        simulated: part.attempts().any(|hole| hole.session.simulated),
    }
}

fn row(part: &Part) -> [String; 5] {
    let last = part.attempts().map(|hole| hole.span.end).max().filter(|end| end.is_calendar());
    let wanting: Vec<&Site> = part.open_sites().chain(part.missing()).collect();
    let named =
        wanting.iter().take(MOST_NAMED).map(|it| format!("{} {}", it.name, part.state_of(it)));
    let more = (wanting.len() > MOST_NAMED).then(|| format!("{} more", wanting.len() - MOST_NAMED));
    let unplanned = (wanting.is_empty() && !part.has_plan)
        .then(|| "no plan, so a missing hole would not show".to_owned());
    [
        part.id.clone(),
        part.attempts().count().to_string(),
        last.map_or_else(|| "-".to_owned(), |end| end.to_string()),
        part.outcome().to_string(),
        named.chain(more).chain(unplanned).collect::<Vec<_>>().join("; "),
    ]
}
