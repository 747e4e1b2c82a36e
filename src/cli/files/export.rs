//! `drillscope export`

use std::io::{self, Write};
use std::sync::Arc;

use anyhow::{Context as _, bail, ensure};

use super::filter::span_of;
use super::judge::Findings;
use super::output::Output;
use super::reading::with_progress;
use super::{Chosen, RecordingArgs, Scope};
use crate::cli::context::warn;
use crate::cli::{Context, Misuse};
use crate::files::export::{self, Excerpt, HoleRecord};
use crate::files::import::finite;
use crate::record::{Batch, Hole, SessionInfo};
use crate::signal::{Span, Timestamp};
use crate::store::{self, Session};

/// Write a session, part of one, or its hole table, as CSV, Parquet, MCAP or JSON; or a part as AQDEF
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope export last --to run.mcap\n  \
    drillscope export last --verdict hot --to hot-holes.csv\n  \
    drillscope export last --table --to holes.parquet\n  \
    drillscope export --part W-1042 --to W-1042.dfq")]
pub struct Export {
    #[command(flatten)]
    output: Output,
    /// Write one row for each hole instead of the samples; .json implies it
    #[arg(long)]
    table: bool,
    /// Write MCAP as small as a stored session, which only drillscope can plot
    #[arg(long, conflicts_with = "table")]
    compact: bool,
    /// Start at this time, as `holes` counts it
    #[arg(long, value_name = "SECONDS", value_parser = finite, allow_negative_numbers = true, requires = "recording")]
    from: Option<f64>,
    /// End at this time
    #[arg(long, value_name = "SECONDS", value_parser = finite, allow_negative_numbers = true, requires = "recording")]
    until: Option<f64>,
    #[command(flatten)]
    scope: Scope,
}

#[derive(Debug, Clone, Copy)]
enum Samples {
    Csv,
    Parquet,
    Mcap,
    CompactMcap,
}

#[derive(Debug, Clone, Copy)]
enum Table {
    Csv,
    Parquet,
    Json,
}

impl Export {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        if self.from.zip(self.until).is_some_and(|(from, until)| from >= until) {
            bail!(Misuse("--from must be earlier than --until".to_owned()));
        }
        match (self.output.extension().as_str(), self.table) {
            ("mcap", _) if self.compact => self.write_samples(Samples::CompactMcap, context),
            _ if self.compact => bail!(Misuse("with --compact, --to must end in .mcap".to_owned())),
            ("dfq", _) => self.write_part(context),
            ("csv", false) => self.write_samples(Samples::Csv, context),
            ("parquet", false) => self.write_samples(Samples::Parquet, context),
            ("mcap", false) => self.write_samples(Samples::Mcap, context),
            ("csv", true) => self.write_table(Table::Csv, context),
            ("parquet", true) => self.write_table(Table::Parquet, context),
            ("json", _) => self.write_table(Table::Json, context),
            _ => bail!(Misuse(
                "--to must end in .csv, .parquet or .mcap, or for a hole table in .csv, .parquet \
                 or .json, or for a part in .dfq"
                    .to_owned()
            )),
        }
    }

    fn recording(&self) -> Result<RecordingArgs, Misuse> {
        let needed = "name a session or a file; or give --part, for its hole table or a .dfq";
        self.scope.recording().ok_or_else(|| Misuse(needed.to_owned()))
    }

    fn write_part(&self, context: &Context) -> anyhow::Result<()> {
        let Some(id) = &self.scope.filter.part else {
            bail!(Misuse("a .dfq holds one part; name it with --part".to_owned()));
        };
        self.output.check()?;
        let Chosen { archive, simulated, holes } = self.scope.find(context)?;
        let holes = archive.whole_holes(&holes.collect::<store::Result<Vec<_>>>()?)?;
        span_of(&holes)?;
        let part = self.scope.whole_part(id, (&archive, simulated), context)?;
        if id.chars().count() > export::PART_NUMBER_CHARS {
            warn(format_args!(
                "AQDEF takes {} characters of a part's number; its name has more",
                export::PART_NUMBER_CHARS
            ));
        }
        self.output.write(context, |out, _| export::write_aqdef(out, &part, &holes))
    }

    fn write_table(&self, format: Table, context: &Context) -> anyhow::Result<()> {
        self.output.check()?;
        let (sessions, holes): (Vec<_>, Vec<_>) = match self.scope.filter.part {
            Some(_) if self.scope.recording().is_none() => {
                let Chosen { archive, holes, .. } = self.scope.find(context)?;
                let found: Vec<_> = holes.collect::<store::Result<_>>()?;
                (
                    found.iter().map(|hole| Arc::clone(&hole.session)).collect(),
                    archive.whole_holes(&found)?,
                )
            }
            _ => {
                let (info, Findings { holes, .. }) = self.recording()?.findings(context)?;
                let holes = self.chosen(holes, &info);
                (std::iter::repeat_n(Arc::new(info), holes.len().max(1)).collect(), holes)
            }
        };
        let info =
            sessions.first().context("no hole is chosen; `drillscope parts` lists the parts")?;
        let records: Vec<_> =
            holes.iter().zip(&sessions).map(|(it, info)| HoleRecord::new(it, info)).collect();
        self.output.write(context, |out, _| match format {
            Table::Csv => export::write_holes_csv(out, &records),
            Table::Parquet => export::write_holes_parquet(out, info, &records),
            Table::Json => writeln!(out, "{}", serde_json::to_string_pretty(&records)?),
        })
    }

    fn write_samples(&self, format: Samples, context: &Context) -> anyhow::Result<()> {
        self.output.check()?;
        let session = self.recording()?.open(context)?;
        let (info, batches) = (session.info(), self.batches(&session)?);
        self.output.write(context, |out, interrupt| {
            let batches = with_progress(batches, info.span, "writing")
                .map(|batch| interrupt.check().and(batch.map_err(io::Error::other)));
            match format {
                Samples::Csv => export::write_samples_csv(out, info, batches),
                Samples::Parquet => export::write_samples_parquet(out, info, batches),
                Samples::Mcap => export::write_mcap(out, info, batches),
                Samples::CompactMcap => export::write_compact_mcap(out, info, batches),
            }
        })
    }

    fn span(&self, info: &SessionInfo) -> Span {
        let at = |seconds: Option<f64>, otherwise: Timestamp| {
            seconds.map_or(otherwise, |seconds| info.span.origin().plus_secs(seconds))
        };
        Span::new(at(self.from, Span::ALL.start), at(self.until, Span::ALL.end))
    }

    fn chosen(&self, mut holes: Vec<Hole>, info: &SessionInfo) -> Vec<Hole> {
        let span = self.span(info);
        holes.retain(|it| {
            self.scope.filter.admits(it)
                && span.contains(it.span.start)
                && span.contains(it.span.end)
        });
        holes
    }

    fn batches<'a>(
        &self,
        session: &'a Session,
    ) -> anyhow::Result<Box<dyn Iterator<Item = store::Result<Batch>> + 'a>> {
        let (span, whole) = (self.span(session.info()), session.info().span);
        let (excerpts, events) = if !self.scope.filter.admits_all() {
            let holes = self.chosen(session.holes()?, session.info());
            let events = session.events_and_damage(span_of(&holes)?)?;
            (Excerpt::around(&holes, &events), events)
        } else if span != Span::ALL {
            let (start_s, end_s) = (whole.start - whole.origin(), whole.end - whole.origin());
            ensure!(
                span.overlaps(whole),
                "the recording runs only from {start_s:.3} to {end_s:.3} s"
            );
            let events = session.events_and_damage(span)?;
            (vec![Excerpt::of(span, &events)], events)
        } else {
            return Ok(Box::new(export::with_events(session.batches(span), session.notes())));
        };
        let held = excerpts.iter().map(|it| session.held_before(it.span.start, &events));
        let held = held.collect::<store::Result<Vec<_>>>()?;
        Ok(Box::new(excerpts.into_iter().zip(held).flat_map(|(excerpt, held)| {
            let batches = session.batches(excerpt.span);
            excerpt.cut(held, batches)
        })))
    }
}
