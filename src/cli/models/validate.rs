//! `validate`

use anyhow::ensure;

use crate::cli::Context;
use crate::cli::context::table;
use crate::config::profile::{DEFAULT, Profile};
use crate::fit::validation::{Comparison, Outcome, validate};
use crate::signal::fixed;

/// Recompute every comparison with the five papers, and say what cannot be reproduced
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope validate")]
pub struct Validate;

impl Validate {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let profiles = [
            Profile::built_in(DEFAULT)?,
            Profile::built_in("cfrp-mill-6mm")?,
            Profile::built_in("sic-grind")?,
        ];
        let rows =
            validate(profiles.each_ref().map(|profile| (&profile.process, profile.settings)))?;
        context.print(&rows, || {
            rows.chunk_by(|a, b| a.source == b.source).map(section).collect::<Vec<_>>().join("\n\n")
        })?;
        let failed = rows.iter().filter(|row| row.outcome == Outcome::Fails).count();
        ensure!(failed == 0, "{failed} comparisons that should hold do not");
        Ok(())
    }
}

fn section(rows: &[Comparison]) -> String {
    let mut notes = Vec::new();
    let row = |row: &Comparison| {
        let mut outcome = match row.outcome {
            Outcome::Holds => "holds",
            Outcome::NotReproducible => "not reproducible",
            Outcome::Fails => "FAILS",
        }
        .to_owned();
        if !row.note.is_empty() {
            outcome += &format!(" [{}]", notes.len() + 1);
            notes.push(format!("\n[{}] {}", notes.len() + 1, row.note));
        }
        let exact = |value: Option<f64>| value.map_or("-".to_owned(), |value| value.to_string());
        [
            row.quantity.clone(),
            exact(row.paper),
            exact(row.ours),
            fixed(row.error_percent, 2),
            outcome,
        ]
    };
    table([rows[0].source, "paper", "ours", "error %", ""], rows.iter().map(row)) + &notes.concat()
}
