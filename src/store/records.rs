//! Questions to the journal, and additions to it, as clients put them.

use itertools::Itertools;
use serde::Deserialize;

use super::archive::ask;
use super::books::Summaries;
use super::{Archive, Change, Query, Result, ToolSummary, damaged};
use crate::ledger::part::{Attempt, PartRecord, Summary};
use crate::record::journal::Judgement;
use crate::record::{
    Closing, Decision, Disposition, FoundHole, Head, Hole, Plan, Search, from_msgpack,
};
use crate::signal::{Span, Timestamp};

/// In one request.
const NAMES_AT_ONCE: usize = 2000;

/// An answer that is read as it is needed.
pub struct Found<T> {
    pub items: Box<dyn Iterator<Item = Result<T>>>,
    /// There may be simulated ones that would answer where real ones were asked for, or the reverse.
    pub has_other_kind: bool,
    /// Why a session could not be searched.
    pub unreadable: Vec<String>,
}

impl<T> Found<T> {
    pub fn all(self) -> Result<Vec<T>> {
        self.items.collect()
    }
}

/// What a person decides of a hole.
#[derive(Debug, Clone)]
pub struct Ruling {
    pub decision: Decision,
    pub reason: String,
    pub nonconformance: Option<String>,
    /// The part that they take it to be in.
    pub part: Option<String>,
}

/// Of a `hole` entry, or a `repeat`.
#[derive(Deserialize)]
struct Judged {
    hole: Option<Hole>,
    judged: Option<Judgement>,
}

impl Archive {
    /// Oldest first. Those whose file had no calendar time are in the order of their import.
    pub fn search(&self, search: &Search) -> Result<Found<FoundHole>> {
        let (mut hits, archive) =
            (ask!(self, Query::Search(search.clone()) => Hits)?, self.clone());
        let (unreadable, has_other_kind) =
            (std::mem::take(&mut hits.unreadable), hits.has_other_kind);
        let fetch = move |numbers| ask!(archive, Query::Pages(numbers) => Pages);
        Ok(Found { items: Box::new(hits.holes(search.clone(), fetch)), has_other_kind, unreadable })
    }

    /// The whole records of these, in the same order.
    pub fn whole_holes<'a>(
        &self,
        found: impl IntoIterator<Item = &'a FoundHole>,
    ) -> Result<Vec<Hole>> {
        let mut holes = Vec::new();
        for some in &found.into_iter().chunks(NAMES_AT_ONCE) {
            let some = some.collect_vec();
            let lines = self.bytes(Query::Lines(some.iter().map(|hole| hole.line).collect()))?;
            for (line, found) in serde_json::Deserializer::from_slice(&lines).into_iter().zip(some)
            {
                let Judged { hole, judged } = line.map_err(damaged)?;
                let hole =
                    hole.or(judged.map(|it| *it.hole)).ok_or_else(|| damaged("a hole's entry"))?;
                holes.push(found.label(hole));
            }
        }
        Ok(holes)
    }

    /// `None` unless all that was recorded is in a journal on the disk.
    pub fn journal_head(&self) -> Result<Option<Head>> {
        ask!(self, Query::Head => Head)
    }

    pub fn sessions_within(&self, span: Span) -> Result<Vec<String>> {
        ask!(self, Query::SessionsWithin(span) => Names)
    }

    /// Without `simulated`, of its real holes if it has any.
    pub fn part(&self, id: &str, simulated: Option<bool>) -> Result<PartRecord> {
        Ok(*ask!(self, Query::Part { id: id.to_owned(), simulated } => Part)?)
    }

    /// The real ones, the simulated ones, and those that are only planned; each oldest first.
    pub fn parts(&self) -> Result<Found<Summary>> {
        let (mut first, archive) =
            (ask!(self, Query::Parts { from: None } => Parts)?, self.clone());
        let unreadable = std::mem::take(&mut first.unreadable);
        let answers = std::iter::successors(Some(Ok(first)), move |last: &Result<Summaries>| {
            let from = last.as_ref().ok()?.next.clone()?;
            Some(ask!(archive, Query::Parts { from: Some(from) } => Parts))
        });
        Ok(Found { unreadable, ..summaries(answers) })
    }

    /// The same, of these alone.
    pub fn parts_named(&self, ids: Vec<String>) -> Found<Summary> {
        let (archive, requests) =
            (self.clone(), ids.chunks(NAMES_AT_ONCE).map(<[_]>::to_vec).collect_vec());
        summaries(
            requests.into_iter().map(move |ids| ask!(archive, Query::PartsNamed(ids) => Parts)),
        )
    }

    /// Oldest first: those of these names in any case, or else all.
    pub fn tools(&self, names: Option<Vec<String>>) -> Result<Vec<ToolSummary>> {
        let names = names.filter(|names| names.len() <= NAMES_AT_ONCE);
        ask!(self, Query::Tools { names } => Tools)
    }

    /// What the last few tools of a kind lasted, of those other than `tool` that wore out.
    pub fn lives_beside(&self, tool: &str, kind: &str, among: &Search) -> Result<Vec<u32>> {
        let (tool, kind, among) = (tool.to_owned(), kind.to_owned(), among.clone());
        ask!(self, Query::Lives { tool, kind, among } => Lives)
    }

    /// The one that is given for just this part, or else all.
    pub fn plans(&self, part: Option<&str>) -> Result<Vec<Plan>> {
        ask!(self, Query::Plans { part: part.map(str::to_owned) } => Plans)
    }

    /// A service puts the name that the kernel gives in place of each `user` below.
    pub fn save_plan(&self, plan: Plan) -> Result<()> {
        self.change(Query::Change(Change::SavePlan(plan)))
    }

    pub fn delete_plan(&self, part: &str, user: String) -> Result<()> {
        self.change(Query::Change(Change::DeletePlan { part: part.to_owned(), user }))
    }

    pub fn close_part(&self, part: &str, holes: u32, user: String) -> Result<()> {
        let closing = Closing { part: part.to_owned(), holes, user, closed: Timestamp::now() };
        self.change(Query::Change(Change::Close(closing)))
    }

    /// Its holes stay in the journal.
    pub fn delete(&self, id: &str, user: String) -> Result<()> {
        self.change(Query::Change(Change::DeleteSession { id: id.to_owned(), user }))
    }

    /// It settles all that now stands against the attempt, and nothing that is found later.
    pub fn decide(&self, attempt: &Attempt, ruling: Ruling, user: String) -> Result<()> {
        let Ruling { decision, reason, nonconformance, part } = ruling;
        let disposition = Disposition {
            hole: attempt.hole.number,
            verdict: attempt.hole.verdict,
            decision,
            reason: reason.trim().to_owned(),
            user,
            decided: Timestamp::now(),
            nonconformance: nonconformance
                .map(|it| it.trim().to_owned())
                .filter(|it| !it.is_empty()),
            part,
            settles: attempt.objections.clone(),
        };
        self.change(Query::Change(Change::Decide { hole: attempt.hole.serial, disposition }))
    }
}

fn summaries(answers: impl Iterator<Item = Result<Summaries>> + 'static) -> Found<Summary> {
    let encoded = answers.map_ok(|answer| answer.encoded).flatten_ok();
    let items = Box::new(encoded.map(|it| from_msgpack(&it?).map_err(damaged)));
    Found { items, has_other_kind: false, unreadable: Vec::new() }
}
