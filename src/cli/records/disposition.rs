//! `drillscope disposition`

use anyhow::{bail, ensure};
use itertools::Itertools;
use serde_json::json;

use crate::cli::Context;
use crate::ledger::part::{Attempt, Part};
use crate::record::{Decision, FoundHole, Objection, Search};
use crate::service;
use crate::store::{Archive, Ruling};

/// Record what became of a flagged hole. Its verdict stays as it is
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  \
    drillscope disposition accepted --part W-1042 --hole R2-5 --reason 'C-scan shows no damage'")]
pub struct Decide {
    decision: Decision,
    /// The robot's id for the hole, or else its number
    #[arg(long, value_name = "ID")]
    hole: String,
    /// The part that it is in. Where that was in doubt, this settles it
    #[arg(long, value_name = "ID", required_unless_present = "session")]
    part: Option<String>,
    /// The session that holds it: an id, a name or `last`
    #[arg(long, value_name = "REC")]
    session: Option<String>,
    /// Stored with your user name and the time
    #[arg(long, value_name = "TEXT")]
    reason: String,
    /// The number of the plant's nonconformance report
    #[arg(long, visible_alias = "ncr", value_name = "NUMBER")]
    nonconformance: Option<String>,
}

impl Decide {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let archive = service::archive(&context.data_dir()?)?;
        let named = self.named_holes(&archive)?;
        let attempts: Vec<_> =
            named.into_iter().map(|it| self.attempt_of(it, &archive)).try_collect()?;
        let (attempt, part) = self.choose(attempts)?;
        ensure!(
            self.part.is_some() || !attempt.objections.contains(&Objection::OtherPart),
            "the hole may be in {}; say which with --part",
            attempt.hole.parts().join(" or ")
        );
        let Self { decision, reason, nonconformance, .. } = self;
        let ruling = Ruling { decision, reason, nonconformance, part };
        archive.decide(&attempt, ruling, service::own_name())?;
        let hole = &attempt.hole;
        let record = json!({
            "session": hole.session.id,
            "number": hole.number,
            "verdict": hole.verdict,
            "decision": decision,
            "settles": attempt.objections,
        });
        context.print(&record, || {
            let (name, findings) = (hole.name(), attempt.findings());
            format!("Hole {name} ({findings}) is {decision}; its verdict stays {}.", hole.verdict)
        })
    }

    fn named_holes(&self, archive: &Archive) -> anyhow::Result<Vec<FoundHole>> {
        // The journal still knows a deleted session by its id.
        let id_of =
            |given: &String| archive.open(given).map_or(given.clone(), |it| it.info().id.clone());
        let search = Search {
            session: self.session.as_ref().map(id_of),
            part: self.part.clone(),
            ..Search::default()
        };
        let mut holes = archive.search(&search)?.all()?;
        let by_id = holes.iter().any(|hole| hole.hole_id.as_ref() == Some(&self.hole));
        holes.retain(|hole| match by_id {
            true => hole.hole_id.as_ref() == Some(&self.hole),
            false => hole.number.to_string() == self.hole.trim_start_matches("no. "),
        });
        ensure!(
            !holes.is_empty(),
            "no stored hole there is `{}`; `drillscope holes` lists them",
            self.hole
        );
        Ok(holes)
    }

    /// As its part sees it, even if an earlier decision gave it to another.
    fn attempt_of(
        &self,
        hole: FoundHole,
        archive: &Archive,
    ) -> anyhow::Result<(Attempt, Option<String>)> {
        let Some(id) = self.part.as_ref().or(hole.parts().next()) else {
            return Ok((Attempt::alone(hole), None));
        };
        let mut record = archive.part(id, Some(hole.session.simulated))?;
        let own =
            record.holes.iter_mut().filter(|it| it.serial == hole.serial && !it.may_be_in(id));
        own.for_each(|it| it.dispositions.clear());
        let part = Part::new(record);
        let attempt = part.attempts().find(|it| it.hole.serial == hole.serial).cloned();
        Ok((attempt.unwrap_or_else(|| Attempt::alone(hole)), Some(part.record.id)))
    }

    /// The one that waits for a decision, or else the one that has had one.
    fn choose<T>(&self, attempts: Vec<(Attempt, T)>) -> anyhow::Result<(Attempt, T)> {
        let claim = |(it, _): &(Attempt, T)| match it.hole.decision() {
            None if it.objections.contains(&Objection::Verdict) => 3,
            _ if it.open_objections().next().is_some() => 2,
            Some(_) => 1,
            None => 0,
        };
        let mut chosen = attempts.into_iter().max_set_by_key(claim);
        // An inspector may find what the sensors did not, and then the last attempt is what is there.
        let is_clean = chosen.iter().all(|it| claim(it) == 0);
        match chosen.pop() {
            Some(last) if is_clean && self.decision == Decision::Scrapped => Ok(last),
            Some(only) if !is_clean && chosen.is_empty() => Ok(only),
            Some(last) if !is_clean => {
                let flags = chosen.iter().chain([&last]).map(|(it, _)| {
                    format!(
                        "--session {} --hole {} ({})",
                        it.hole.session.id,
                        it.hole.number,
                        it.state()
                    )
                });
                bail!("several attempts are flagged; give one of {}", flags.format(", "))
            }
            _ => bail!("hole {} is ok, so there is nothing to decide", self.hole),
        }
    }
}
