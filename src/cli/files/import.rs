//! `drillscope import`

use std::path::PathBuf;

use anyhow::{anyhow, bail};
use serde_json::{Value, json};

use super::recording::{Recording, load_profile};
use super::sessions::{list, summary};
use crate::cli::progress::progress_bar;
use crate::cli::{Context, Misuse};
use crate::import::{self, Alignment, ImportOptions, Source, finite};
use crate::replay::Destination;
use crate::service;
use crate::store::Library;

/// Store files as sessions: text, DynoWare, Net F/T, FLIR, LabVIEW, Excel, Parquet or MCAP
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
        let (profile, progress) = (load_profile(self.profile.as_deref(), context)?, progress_bar());
        // Every file is read through before any is stored.
        let mut sources = match alignment {
            Some(by) => {
                vec![import::merge(&self.files, by, &self.offset, &self.options, &progress)?]
            }
            None => self
                .files
                .iter()
                .map(|it| import::open(it, &self.options, &progress))
                .collect::<Result<_, _>>()?,
        };
        sources.iter().try_for_each(Source::require_times)?;
        if let Some(name) = &self.name {
            sources[0].rename(name.clone());
        }
        if sources.iter().any(|source| !source.info().name.is_empty()) {
            settle_names(&mut sources, self.name.is_some(), context)?;
        }
        let mut stored = Vec::new();
        for source in sources {
            let file = Recording::File(Box::new(source), progress.clone());
            let session =
                file.ingest(Destination::Store(context.data_dir()?), profile.as_ref(), context)?;
            stored.push(session.info().clone());
        }
        let with_warnings = |info| {
            let mut value = summary(info);
            value["warnings"] = json!(info.warnings);
            value
        };
        context.print(&stored.iter().map(with_warnings).collect::<Value>(), || list(&stored))
    }
}

/// A name that a file brings is numbered if it is taken; one that the user gave is refused.
fn settle_names(sources: &mut [Source], is_given: bool, context: &Context) -> anyhow::Result<()> {
    let stored = service::archive(&context.data_dir()?)?.sessions()?;
    let mut taken: Vec<_> = stored.into_iter().map(|info| (info.id, info.name)).collect();
    for source in sources {
        let own = &source.info().name;
        if !is_given && Library::check_name(own, &taken).is_err() {
            source.rename(Library::numbered_name(own, 2, &taken));
        }
        let info = source.info();
        Library::check_name(&info.name, &taken).map_err(|error| anyhow!("{error} with --name"))?;
        taken.push((info.source.clone(), info.name.clone()));
    }
    Ok(())
}
