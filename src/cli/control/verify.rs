//! `verify`.

use super::Context;
use crate::cli::progress::busy;
use crate::store::{self, Finding, Library};

/// Check every checksum of the stored sessions; fails if anything is damaged
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope verify last")]
pub struct Verify {
    /// A session's id or name, or `last` [default: all]
    session: Option<String>,
}

impl Verify {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let library = Library::open(&context.data_dir()?)?;
        let findings = busy(|| store::verify(&library, self.session.as_deref()))?;
        let describe =
            |Finding { session, chunks, problems, .. }: &Finding| match problems.as_slice() {
                [] => format!("{session}: {chunks} chunks, all sound"),
                problems => format!("{session}: DAMAGED\n  {}", problems.join("\n  ")),
            };
        context.print(&findings, || match findings.as_slice() {
            [] => "there are no sessions".to_owned(),
            findings => findings.iter().map(describe).collect::<Vec<_>>().join("\n"),
        })?;
        let damaged = findings.iter().filter(|finding| !finding.problems.is_empty()).count();
        anyhow::ensure!(
            damaged == 0,
            "{damaged} of {} sessions are damaged; the rest of each still opens",
            findings.len()
        );
        Ok(())
    }
}
