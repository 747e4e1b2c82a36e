//! `drillscope tools`

use serde_json::{Value, json};

use crate::cli::Context;
use crate::cli::context::table;
use crate::cli::files::{Scope, provenance_note};
use crate::files::export::utc;
use crate::ledger::tool::{Tool, tools};
use crate::record::Search;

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
        let (mut chosen, holes) =
            self.scope.find_whole(context, Search::typed(), |hole| &hole.job.tool)?;
        // Only within one file can holes that name no tool be taken for one tool's.
        if !self.scope.recording().is_some_and(|recording| recording.is_copy()) {
            chosen.remove(&None);
        }
        let mut tools = tools(holes.iter().map(|hole| &hole.entry));
        tools.retain(|tool| chosen.contains(&tool.history.tool));
        let note = provenance_note(&holes);
        let records: Vec<_> = tools.iter().map(|tool| record(tool, !note.is_empty())).collect();
        context.print(&records, || match tools.as_slice() {
            [] => "No hole that is chosen names a tool; `drillscope mark --tool` or the robot names it.".to_owned(),
            tools => table(["tool", "holes", "cut", "last", "holes left, estimated"], tools.iter().map(row)) + note,
        })
    }
}

/// These keys are a contract: add to them, rename none.
fn record(Tool { history, last }: &Tool, simulated: bool) -> Value {
    let unknown = json!({ "low": null, "likely": null, "high": null, "by": null });
    json!({
        "tool": history.tool,
        "holes": history.holes,
        "holes_left": history.holes_left(&last.job.limits).map_or(unknown, |left| json!(left)),
        "kind": last.job.tool_kind,
        "cut": history.cut,
        "limits": last.job.limits,
        "worn_out_after": history.life,
        "earlier_lives": history.earlier_lives,
        "last_utc": utc(last.span.end),
        "simulated": simulated,
    })
}

fn row(Tool { history, last }: &Tool) -> [String; 5] {
    let cut =
        history.cut.iter().map(|(material, cut)| format!("{:.0} mm {material}", cut.depth_mm));
    let left = match (history.life, history.holes_left(&last.job.limits)) {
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
