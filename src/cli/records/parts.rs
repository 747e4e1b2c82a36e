//! `drillscope parts` and `drillscope close-part`

use itertools::Itertools;
use serde::Serialize;

use crate::cli::Context;
use crate::cli::context::{table, warn};
use crate::cli::files::{Chosen, Scope, provenance_note, warn_of_simulated};
use crate::cli::listing::Listing;
use crate::files::export::utc;
use crate::ledger::part::{Condition, Outcome, Part, Remark, Summary};
use crate::record::{Search, fold_part};
use crate::service;
use crate::signal::printable;

const NONE: &str =
    "No hole that is chosen names a part; `drillscope mark --part` or the robot names it.";

/// List the parts of all sessions, each with its result: pass, fail or incomplete
#[derive(Debug, clap::Args)]
#[command(
    after_help = "The flags choose parts by any of their holes; a result always rests on all of them.
With --part, its table of conditions is shown too.

Example:\n  drillscope parts --since yesterday"
)]
pub struct Parts {
    #[command(flatten)]
    scope: Scope,
}

/// Say that a part is finished, and how many holes it has. Without a plan, it passes only then
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope close-part W-1042 --holes 12")]
pub struct ClosePart {
    /// The part's id
    #[arg(value_name = "ID")]
    part: String,
    /// As counted on the part or its drawing; one that was drilled twice counts once
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    holes: u32,
}

/// These keys are a contract: add to them, rename none.
#[derive(Serialize)]
struct Record<'a> {
    part: &'a str,
    holes: usize,
    result: Outcome,
    sites: usize,
    planned: Option<usize>,
    missing: &'a [String],
    open: &'a [String],
    last_utc: Option<String>,
    simulated: bool,
    conditions: Vec<ConditionRecord<'a>>,
    remarks: Vec<RemarkRecord<'a>>,
}

#[derive(Serialize)]
struct ConditionRecord<'a> {
    #[serde(flatten)]
    row: &'a Condition,
    reason: Option<String>,
    remedy: Option<&'static str>,
}

#[derive(Serialize)]
struct RemarkRecord<'a> {
    #[serde(flatten)]
    remark: &'a Remark,
    text: String,
}

type Summaries<'a> = Box<dyn Iterator<Item = anyhow::Result<Summary>> + 'a>;

impl Parts {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let mut listing = Listing::new(context, ["part", "holes", "last", "result", "why"]);
        let (mut shown, mut left_out) = (self.scope.simulated.then_some(true), 0);
        let mut details = String::new();
        // The real ones come first.
        for part in self.summaries(context)? {
            let part = part?;
            if part.holes > 0 && *shown.get_or_insert(part.simulated) != part.simulated {
                left_out += if part.simulated { part.holes } else { 0 };
                continue;
            }
            listing.add(|| record(&part), || row(&part))?;
            if self.scope.filter.part.is_some() {
                details = format!("\n\n{}", conditions(&part));
            }
        }
        warn_of_simulated("holes", left_out);
        listing.finish(NONE, &(details + provenance_note(shown == Some(true))))
    }

    fn summaries<'a>(&'a self, context: &'a Context) -> anyhow::Result<Summaries<'a>> {
        let (scope, named) = (&self.scope, self.scope.filter.part.clone());
        let kept = || anyhow::Ok(service::archive(&context.data_dir()?)?);
        let found = if scope.is_only(&Search::typed()) {
            kept()?.parts()?
        } else if scope.is_only(&Search { part: named.clone(), ..Search::typed() }) {
            kept()?.parts_named(named.into_iter().collect())
        } else {
            let Chosen { archive, simulated, holes } = scope.find(context)?;
            let ids = holes.map_ok(|hole| hole.parts().map(|id| fold_part(id)).collect_vec());
            let mut ids =
                ids.process_results(|ids| ids.flatten().dedup().unique().collect_vec())?;
            ids.retain(|id| named.as_ref().is_none_or(|named| fold_part(named) == *id));
            if scope.is_copy() {
                let whole = move |id: String| scope.whole_part(&id, (&archive, simulated), context);
                return Ok(Box::new(ids.into_iter().map(whole).map_ok(|part| part.summary())));
            }
            let parts = archive.parts_named(ids).items.map(|part| Ok(part?));
            return Ok(Box::new(parts.filter_ok(move |part| part.simulated == simulated)));
        };
        found.unreadable.iter().for_each(warn);
        Ok(Box::new(found.items.map(|part| Ok(part?))))
    }
}

impl ClosePart {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let (archive, id) = (service::archive(&context.data_dir()?)?, self.part.trim());
        archive.close_part(id, self.holes, service::own_name())?;
        let part = Part::new(archive.part(id, None)?).summary();
        context.print(&record(&part), || {
            let note = provenance_note(part.simulated);
            format!(
                "{} is closed. Result: {}.\n\n{}{note}",
                part.id,
                part.outcome,
                conditions(&part)
            )
        })
    }
}

fn record(part: &Summary) -> Record<'_> {
    let condition = |row| ConditionRecord { row, reason: row.reason(), remedy: row.remedy() };
    Record {
        part: &part.id,
        holes: part.holes,
        result: part.outcome,
        sites: part.sites,
        planned: part.planned,
        missing: &part.missing,
        open: &part.open,
        last_utc: part.last.and_then(utc),
        simulated: part.simulated,
        conditions: part.conditions.iter().map(condition).collect(),
        remarks: part
            .remarks
            .iter()
            .map(|remark| RemarkRecord { remark, text: remark.to_string() })
            .collect(),
    }
}

fn row(part: &Summary) -> [String; 5] {
    let worst_first =
        part.conditions.iter().sorted_by_key(|it| std::cmp::Reverse(Outcome::from(it.result)));
    let remarks = part.remarks.iter().filter(|it| it.qualifies_the_result()).map(Remark::to_string);
    [
        part.id.clone(),
        part.holes.to_string(),
        part.last
            .filter(|end| end.is_calendar())
            .map_or_else(|| "-".to_owned(), |end| end.to_string()),
        part.outcome.to_string(),
        worst_first.filter_map(Condition::reason).chain(remarks).join("; "),
    ]
}

fn conditions(part: &Summary) -> String {
    let rows = part.conditions.iter().map(|row| {
        let why =
            row.reason().zip(row.remedy()).map(|(reason, remedy)| format!("{reason}: {remedy}"));
        [row.name.to_string(), row.result.to_string(), why.unwrap_or_default()]
    });
    let remarks = part.remarks.iter().map(|it| format!("\nnote: {}", printable(&it.to_string())));
    table(["condition", "result", ""], rows) + &remarks.collect::<String>()
}
