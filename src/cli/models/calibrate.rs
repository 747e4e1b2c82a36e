//! `calibrate`

use std::path::PathBuf;

use anyhow::ensure;

use super::save;
use super::trials::{TrialArgs, Trials};
use crate::analysis::calibrate_on;
use crate::cli::Context;
use crate::fit::Miss;
use crate::fit::calibration::Fit;
use crate::physics::calibration::is_near;
use crate::physics::svr::Factor;
use crate::signal::counted;

/// Fit the temperature and thrust models to a table of trials or to recorded holes
#[derive(Debug, clap::Args)]
#[command(
    after_help = "A table has a row for each trial, with columns speed, feed, amplitude and \
    mql_flow,\nand temperature (the peak), thrust (the steady mean) or both.\n\n\
    Example:\n  drillscope calibrate last --to wing.toml"
)]
pub struct Calibrate {
    /// Tables, sessions or recorded files
    #[arg(value_name = "TABLE|REC", required = true)]
    sources: Vec<String>,
    /// Write the calibrated profile here [default: only report]
    #[arg(long, value_name = "FILE")]
    to: Option<PathBuf>,
    #[command(flatten)]
    trials: TrialArgs,
}

impl Calibrate {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let (profile, Trials { rows, sources, notes }) =
            self.trials.read(&self.sources, context)?;
        let diameter_mm = profile.process.tool.diameter_mm;
        ensure!(
            rows.iter().all(|(point, _)| is_near(point[Factor::Diameter as usize], diameter_mm)),
            "the table has other diameters than the profile's {diameter_mm} mm; calibrate one \
             tool at a time, or use `drillscope svr`"
        );
        let observations: Vec<_> = rows.into_iter().map(|(_, seen)| seen).collect();
        let source = sources.join(", ");
        let calibrated = calibrate_on(&profile, &observations, &source, notes)?;
        self.to.iter().try_for_each(|path| save(&calibrated.profile, path))?;
        context.print(&calibrated, || {
            let mut lines = vec![format!("{} against {source}", profile.name)];
            lines.extend(
                calibrated.temperature.iter().flat_map(|fit| describe("temperature", "K", fit)),
            );
            lines.extend(calibrated.thrust.iter().flat_map(|fit| describe("thrust", "N", fit)));
            lines.extend(calibrated.notes.iter().map(|note| format!("note: {note}")));
            lines.push(self.to.map_or("nothing written; give --to FILE".to_owned(), |path| {
                format!("wrote {}", path.display())
            }));
            lines.join("\n")
        })
    }
}

fn describe(model: &str, unit: &str, fit: &Fit) -> Vec<String> {
    let miss = |miss: Miss| {
        format!(
            "misses by {:.1} % ({:.1} {unit}) on average, {:.1} % at worst",
            miss.mean_percent, miss.mean, miss.worst_percent
        )
    };
    let after = |after| format!("{}, with {} held out in turn", miss(after), fit.held_out);
    let mut lines = vec![
        format!("{model}, from {}", counted(fit.measurements, "measurement")),
        format!("  before  {}", miss(fit.before)),
        format!("  after   {}", fit.after.map_or("too few to fit anything".to_owned(), after)),
    ];
    lines.extend(
        fit.fitted
            .iter()
            .filter(|_| !fit.keeps_old)
            .map(|it| format!("  {:18}{} -> {}", it.name, it.before, it.after)),
    );
    lines.extend(
        fit.undetermined.iter().map(|it| {
            format!("  {:18}cannot be determined, left alone: needs {}", it.name, it.needs)
        }),
    );
    lines
}
