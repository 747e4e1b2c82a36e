//! `verify`.

use serde_json::json;

use super::Context;
use crate::cli::progress::busy;
use crate::store::{self, Finding, JournalFinding, Library};

/// Fewer could be matched on purpose.
const FEWEST_DIGITS: usize = 16;

/// Check the journal's chain and every checksum of the sessions; fails if anything is damaged
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope verify")]
pub struct Verify {
    /// A session's id or name, or `last` [default: all, and the journal]
    session: Option<String>,
    /// Check the journal, and that the history behind this head, as a report prints it, still stands
    #[arg(long, value_name = "HASH", value_parser = hash)]
    head: Option<String>,
}

fn hash(typed: &str) -> Result<String, String> {
    let digits: String = typed.split_whitespace().collect();
    let is_hash = (FEWEST_DIGITS..=64).contains(&digits.len())
        && digits.chars().all(|c| c.is_ascii_hexdigit());
    is_hash.then(|| digits.to_lowercase()).ok_or_else(|| {
        format!("give the head's 64 hexadecimal digits, or at least the first {FEWEST_DIGITS}")
    })
}

impl Verify {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let library = Library::open(&context.data_dir()?)?;
        let (session, head) = (self.session.as_deref(), self.head.as_deref());
        let sessions = (session.is_some() || head.is_none())
            .then(|| busy(|| store::verify(&library, session)));
        let sessions = sessions.transpose()?.unwrap_or_default();
        let journal = (session.is_none() || head.is_some())
            .then(|| busy(|| store::verify_journal(&library, head)));
        let journal = journal.transpose()?.unwrap_or_default();
        let mut records: Vec<_> = sessions.iter().map(|finding| json!(finding)).collect();
        // Otherwise the list is of sessions alone, as its readers expect.
        if head.is_some() || !journal.problems.is_empty() {
            let JournalFinding { head, asked_entry, problems } = &journal;
            let mut record = json!(Finding { problems: problems.clone(), ..Finding::default() });
            (record["session"], record["journal"]) =
                (json!(null), json!({ "head": head, "asked_entry": asked_entry }));
            records.push(record);
        }
        context.print(&records, || {
            let lines: Vec<_> =
                sessions.iter().map(of_session).chain(of_journal(&journal)).collect();
            if lines.is_empty() { "there are no sessions".to_owned() } else { lines.join("\n") }
        })?;
        anyhow::ensure!(
            journal.problems.is_empty(),
            "the journal does not stand as it was written, or the sessions differ from it"
        );
        let damaged = sessions.iter().filter(|finding| !finding.problems.is_empty()).count();
        anyhow::ensure!(
            damaged == 0,
            "{damaged} of {} sessions are damaged; the rest of each still opens",
            sessions.len()
        );
        Ok(())
    }
}

fn of_session(Finding { session, chunks, problems, .. }: &Finding) -> String {
    match problems.as_slice() {
        [] => format!("{session}: {chunks} chunks, all sound"),
        problems => format!("{session}: DAMAGED\n  {}", problems.join("\n  ")),
    }
}

fn of_journal(JournalFinding { head, asked_entry, problems }: &JournalFinding) -> Option<String> {
    if !problems.is_empty() {
        return Some(format!("journal: DAMAGED\n  {}", problems.join("\n  ")));
    }
    let head = head.as_ref()?;
    let asked = asked_entry.map(|entry| {
        format!(
            "\nThe history up to entry {entry} stands as it was. Entries added since: {}; they may \
             change a result.",
            head.entries - entry
        )
    });
    Some(format!("journal: unbroken up to its head, {head}{}", asked.unwrap_or_default()))
}
