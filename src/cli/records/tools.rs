//! `drillscope tools`

use std::collections::BTreeSet;

use itertools::Itertools;
use serde_json::{Value, json};

use crate::cli::Context;
use crate::cli::files::{Chosen, Scope, provenance_note, warn_of_simulated};
use crate::cli::listing::Listing;
use crate::files::export::utc;
use crate::ledger::tool::{Tool, tools};
use crate::record::Search;
use crate::service;
use crate::store::ToolSummary;

const NONE: &str =
    "No hole that is chosen names a tool; `drillscope mark --tool` or the robot names it.";

/// List the tools of all sessions: what each has cut, and the holes that it has left
#[derive(Debug, clap::Args)]
#[command(
    after_help = "The flags choose tools by any of their holes; the counts are always of all of them.

Example:\n  drillscope tools --since today"
)]
pub struct Tools {
    #[command(flatten)]
    scope: Scope,
}

impl Tools {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let (tools, simulated) = match self.scope.is_only(&Search::typed()) {
            true => self.all(context)?,
            false => self.of_chosen_holes(context)?,
        };
        let mut listing =
            Listing::new(context, ["tool", "holes", "cut", "last", "holes left, estimated"]);
        tools.iter().try_for_each(|tool| listing.add(|| record(tool, simulated), || row(tool)))?;
        listing.finish(NONE, provenance_note(simulated))
    }

    fn all(&self, context: &Context) -> anyhow::Result<(Vec<ToolSummary>, bool)> {
        let all = service::archive(&context.data_dir()?)?.tools(None)?;
        let (simulated, real): (Vec<_>, Vec<_>) = all.into_iter().partition(|it| it.simulated);
        if self.scope.simulated || real.is_empty() {
            return Ok((simulated, true));
        }
        warn_of_simulated("holes", simulated.iter().map(|it| it.tool.history.holes as usize).sum());
        Ok((real, false))
    }

    fn of_chosen_holes(&self, context: &Context) -> anyhow::Result<(Vec<ToolSummary>, bool)> {
        let Chosen { archive, simulated, holes } = self.scope.find(context)?;
        let names: BTreeSet<_> = holes.map_ok(|hole| hole.job.tool.clone()).try_collect()?;
        let mut whole = if self.scope.is_copy() {
            // Only within one file can holes that name no tool be taken for one tool's.
            let holes = archive.search(&Search::default())?.all()?;
            let tools = tools(holes.iter().map(|hole| &hole.entry));
            tools.into_iter().map(|tool| ToolSummary::new(tool, simulated)).collect()
        } else {
            archive.tools(Some(names.iter().flatten().cloned().collect()))?
        };
        whole.retain(|it| it.simulated == simulated && names.contains(&it.tool.history.tool));
        Ok((whole, simulated))
    }
}

/// These keys are a contract: add to them, rename none.
fn record(summary: &ToolSummary, simulated: bool) -> Value {
    let Tool { history, last } = &summary.tool;
    let unknown = json!({ "low": null, "likely": null, "high": null, "by": null });
    json!({
        "tool": history.tool,
        "holes": history.holes,
        "holes_left": summary.holes_left.map_or(unknown, |left| json!(left)),
        "kind": last.job.tool_kind,
        "cut": history.cut,
        "limits": last.job.limits,
        "worn_out_after": history.life,
        "earlier_lives": history.earlier_lives,
        "last_utc": utc(last.span.end),
        "simulated": simulated,
    })
}

fn row(summary: &ToolSummary) -> [String; 5] {
    let Tool { history, last } = &summary.tool;
    let cut =
        history.cut.iter().map(|(material, cut)| format!("{:.0} mm {material}", cut.depth_mm));
    let left = match (history.life, summary.holes_left) {
        (Some(life), _) => format!("worn out after {life}"),
        (None, Some(left)) => format!("{left}, going by {}", left.by),
        (None, None) => "too few holes, or no limit, to tell".to_owned(),
    };
    [
        history.tool.clone().unwrap_or_else(|| "unnamed".to_owned()),
        history.holes.to_string(),
        cut.collect::<Vec<_>>().join(", "),
        if last.span.end.is_calendar() { last.span.end.to_string() } else { "-".to_owned() },
        left,
    ]
}
