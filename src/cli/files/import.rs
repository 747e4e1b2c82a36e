//! `drillscope import`

use std::path::PathBuf;

use anyhow::{anyhow, bail};
use serde_json::{Value, json};

use super::judge::Judge;
use super::recording::{from_file, load_profile, warn_of};
use super::sessions::{list, summary};
use crate::cli::context::warn;
use crate::cli::progress::progress_bar;
use crate::cli::{Context, Misuse};
use crate::files::import::{self, Alignment, ImportOptions, Source, finite};
use crate::record::{Search, SessionInfo};
use crate::replay::Destination;
use crate::service;
use crate::signal::counted;
use crate::store::{Library, Session, StoreError};

/// Store files as sessions: text, FLIR, LabVIEW, Excel, MATLAB, JSON, Parquet or MCAP
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  drillscope import force.csv thermal.seq --align onset --name 'coupon 7'"
)]
pub struct Import {
    /// Each becomes a session, unless --align or --offset merges them into one
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Merge the files, lining up these moments
    #[arg(long, value_name = "BY", ignore_case = true)]
    align: Option<Alignment>,
    /// Merge the files, moving the second this much later; one value for each further file
    #[arg(long, value_name = "SECONDS", value_parser = finite, value_delimiter = ',')]
    #[arg(allow_hyphen_values = true)]
    offset: Vec<f64>,
    /// Name the session
    #[arg(long)]
    name: Option<String>,
    /// Find holes by this profile [default: the file's own, or cfrp-4.5mm]
    #[arg(long, value_name = "P")]
    profile: Option<String>,
    #[command(flatten)]
    options: ImportOptions,
}

impl Import {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let alignment = self.align.or((!self.offset.is_empty()).then_some(Alignment::Start));
        let later_files = self.files.len() - 1;
        if alignment.is_some()
            && (later_files == 0 || ![0, later_files].contains(&self.offset.len()))
        {
            bail!(Misuse(
                "merging takes two files or more, and any --offset one value for each but the \
                 first"
                    .to_owned()
            ));
        }
        if self.name.is_some() && alignment.is_none() && later_files > 0 {
            bail!(Misuse(
                "--name names one session; merge the files with --align or --offset".to_owned()
            ));
        }
        let judge = Judge::new(load_profile(self.profile.as_deref(), context)?.as_ref(), context)?;
        if let Some(name) = &self.name {
            Library::check_name(name, &taken_names(context)?).map_err(name_error)?;
        }
        let stored = self.store(alignment, &judge, context)?;
        let with_warnings = |info| {
            let mut value = summary(info);
            value["warnings"] = json!(info.warnings);
            value
        };
        context.print(&stored.iter().map(with_warnings).collect::<Value>(), || list(&stored))
    }

    fn store(
        &self,
        alignment: Option<Alignment>,
        judge: &Judge,
        context: &Context,
    ) -> anyhow::Result<Vec<SessionInfo>> {
        let data_dir = context.data_dir()?;
        // Every file is read through before any is stored.
        let progress = progress_bar();
        let open = |file: &PathBuf| import::open(file, &self.options, &progress);
        let sources = match alignment {
            Some(by) => {
                vec![import::merge(&self.files, by, &self.offset, &self.options, &progress)?]
            }
            None => self.files.iter().map(open).collect::<Result<_, _>>()?,
        };
        sources.iter().try_for_each(Source::require_times)?;
        let store = |source: &Source| {
            warn_of(source.info());
            let (mut info, batches) =
                (source.info().clone(), from_file(source.batches()?, &progress));
            info.name = self.name.clone().map_or_else(|| free_name(&info.name, context), Ok)?;
            let session = judge.store(Destination::Store(data_dir.clone()), info, batches)?;
            warn_of_repeats(&session)?;
            Ok(session.info().clone())
        };
        sources.iter().map(store).collect()
    }
}

fn warn_of_repeats(session: &Session) -> anyhow::Result<()> {
    let (info, mut repeats) = (session.info(), 0);
    if info.holes == 0 {
        return Ok(());
    }
    let search = Search { session: Some(info.id.clone()), ..Search::default() };
    for hole in session.archive().search(&search)?.items {
        repeats += usize::from(hole?.held_by.len() > 1);
    }
    if repeats > 0 {
        warn(format_args!(
            "the journal already has {} of these samples; each counts once, and no fault is undone",
            counted(repeats, "hole")
        ));
    }
    Ok(())
}

/// Each session's id and name.
fn taken_names(context: &Context) -> anyhow::Result<Vec<(String, String)>> {
    let stored = service::archive(&context.data_dir()?)?.sessions()?;
    Ok(stored.into_iter().map(|info| (info.id, info.name)).collect())
}

/// A name that a file brings is numbered if it is taken.
fn free_name(own: &str, context: &Context) -> anyhow::Result<String> {
    let taken = if own.is_empty() { Vec::new() } else { taken_names(context)? };
    let is_free = Library::check_name(own, &taken).is_ok();
    let name = if is_free { own.to_owned() } else { Library::numbered_name(own, 2, &taken) };
    Library::check_name(&name, &taken).map(|()| name).map_err(name_error)
}

fn name_error(error: StoreError) -> anyhow::Error {
    anyhow!("{error} with --name")
}
