//! `drillscope disposition`

use anyhow::{bail, ensure};
use serde_json::json;

use crate::cli::Context;
use crate::ledger::part::Part;
use crate::record::{Decision, FoundHole, Search, Verdict};
use crate::service;

/// Record what became of a flagged hole. Its verdict stays as it is
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  \
    drillscope disposition accepted --part W-1042 --hole R2-5 --reason 'C-scan shows no damage'")]
pub struct Decide {
    decision: Decision,
    /// The robot's id for the hole, or else its number
    #[arg(long, value_name = "ID")]
    hole: String,
    /// The part that it is in
    #[arg(long, value_name = "ID", required_unless_present = "session")]
    part: Option<String>,
    /// The session that holds it: an id, a name or `last`
    #[arg(long, value_name = "REC")]
    session: Option<String>,
    /// Stored with your user name and the time
    #[arg(long, value_name = "TEXT")]
    reason: String,
}

impl Decide {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let archive = service::archive(&context.data_dir()?)?;
        let session = self.session.as_ref().map(|id| archive.open(id)).transpose()?;
        let session = session.map(|session| session.info().id.clone());
        let found =
            archive.search(&Search { session, part: self.part.clone(), ..Search::default() })?;
        let by_id = found.holes.iter().any(|hole| hole.hole_id.as_ref() == Some(&self.hole));
        let is_named = |hole: &&FoundHole| match by_id {
            true => hole.hole_id.as_ref() == Some(&self.hole),
            false => hole.number.to_string() == self.hole,
        };
        let mut named = found.holes.iter().filter(is_named).peekable();
        ensure!(
            named.peek().is_some(),
            "no stored hole there is `{}`; `drillscope holes` lists them",
            self.hole
        );
        let plans = archive.plans(self.part.as_deref())?;
        let is_flagged = |hole: &&FoundHole| {
            let part = hole.job.part.clone().map(|id| Part::new(id, vec![(*hole).clone()], &plans));
            hole.verdict != Verdict::Ok
                || part
                    .is_some_and(|part| part.sites.iter().any(|it| part.has_plan && !it.is_planned))
        };
        let hole = match named.filter(is_flagged).collect::<Vec<_>>().as_slice() {
            [] => bail!("hole {} is ok, so there is nothing to decide", self.hole),
            [hole] => *hole,
            several => {
                let flags = several.iter().map(|it| {
                    format!("--session {} --hole {} ({})", it.session.id, it.number, it.verdict)
                });
                bail!(
                    "several attempts are flagged; give one of {}",
                    flags.collect::<Vec<_>>().join(", ")
                )
            }
        };
        archive.decide(hole, self.decision, &self.reason, super::user())?;
        let Self { decision, .. } = self;
        let record = json!({ "session": hole.session.id, "number": hole.number, "verdict": hole.verdict, "decision": decision });
        context.print(&record, || {
            format!("Hole {} is {decision}; its verdict stays {}.", hole.name(), hole.verdict)
        })
    }
}
