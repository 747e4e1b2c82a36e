//! `coefficients`

use std::path::{Path, PathBuf};

use anyhow::{Context as _, ensure};
use indicatif::ProgressBar;
use serde::Serialize;

use crate::cli::context::{table, warn};
use crate::cli::{Context, Misuse};
use crate::files::import::{self, ImportOptions, finite};
use crate::fit::coefficients::{Coefficients, Milling, Slot, force_follows_feed};
use crate::signal::{Block, Role, fixed};

/// Find K_c and K_r from slots milled on a dynamometer, by mean force and by peak force
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Each file holds tared force_x and force_y of a steady cut at the tool's full width.\n\n\
    Example:\n  drillscope coefficients f300.csv f600.csv --feed 300,600 --speed 6000 --flutes 2 --depth 3"
)]
pub struct SlotCoefficients {
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Each file's feed in turn, in mm/min
    #[arg(long, required = true, value_delimiter = ',', value_parser = positive)]
    feed: Vec<f64>,
    /// In r/min
    #[arg(long, value_parser = positive)]
    speed: f64,
    /// How many the tool has
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..=64))]
    flutes: u32,
    /// The axial depth of cut, in mm
    #[arg(long, value_parser = positive)]
    depth: f64,
    /// The dynamometer's axis that the tool fed along
    #[arg(long, default_value = "y", value_parser = ["x", "y"])]
    feed_axis: String,
    #[command(flatten)]
    options: ImportOptions,
}

fn positive(text: &str) -> Result<f64, String> {
    Some(finite(text)?)
        .filter(|value| (1e-3..=1e6).contains(value))
        .ok_or_else(|| "give 0.001 to 1000000".to_owned())
}

#[derive(Serialize)]
struct Report {
    /// Over all the files; it takes two feeds or more.
    mean_force: Option<Coefficients>,
    slots: Vec<SlotReport>,
}

#[derive(Serialize)]
struct SlotReport {
    file: String,
    feed_per_flute_mm: f64,
    peak_force: Option<Coefficients>,
}

impl SlotCoefficients {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let (files, feeds) = (self.files.len(), self.feed.len());
        ensure!(
            files == feeds,
            Misuse(format!(
                "there are {files} files and {feeds} feeds; give one feed for each file"
            ))
        );
        let milling = Milling { speed: self.speed, flutes: self.flutes, depth_mm: self.depth };
        let slots = self.files.iter().zip(&self.feed).map(|(path, feed)| self.read(path, *feed));
        let slots: Vec<Slot> = slots.collect::<anyhow::Result<_>>()?;
        if !force_follows_feed(&slots) {
            warn("force does not follow feed; check that --feed is in the order of the files");
        }
        let of_slot = |(path, slot): (&PathBuf, &Slot)| SlotReport {
            file: path.display().to_string(),
            feed_per_flute_mm: slot.feed_per_flute_mm,
            peak_force: milling.by_peak_force(slot),
        };
        let report = Report {
            mean_force: milling.by_mean_force(&slots),
            slots: self.files.iter().zip(&slots).map(of_slot).collect(),
        };
        context.print(&report, || {
            let row =
                |method: &str, feed_mm: Option<f64>, found: Option<Coefficients>, file: &str| {
                    let (kc, kr) = found.map(|found| (found.kc, found.kr)).unzip();
                    [
                        method.to_owned(),
                        fixed(feed_mm, 3),
                        fixed(kc, 0),
                        fixed(kr, 0),
                        file.to_owned(),
                    ]
                };
            let peaks = report.slots.iter().map(|slot| {
                row("peak force", Some(slot.feed_per_flute_mm), slot.peak_force, &slot.file)
            });
            let rows = [row("mean force", None, report.mean_force, "all")].into_iter().chain(peaks);
            table(["method", "mm/flute", "Kc N/mm²", "Kr N/mm²", "file"], rows)
                + "\nThe mean-force method takes two feeds or more. The peak method takes two flutes,\n\
                   and reads higher, since it counts the edge's rubbing and the table's ringing as cutting."
        })
    }

    fn read(&self, path: &Path, feed: f64) -> anyhow::Result<Slot> {
        let source = import::open(path, &self.options, &ProgressBar::hidden())?;
        source
            .info()
            .warnings
            .iter()
            .for_each(|warning| warn(format_args!("{}: {warning}", path.display())));
        let mut forces = [Role::ForceX, Role::ForceY].map(Block::new);
        for batch in source.batches()? {
            for block in &batch?.blocks {
                forces
                    .iter_mut()
                    .filter(|force| force.channel.role == block.channel.role)
                    .for_each(|force| force.append(block));
            }
        }
        let [x, y] = forces;
        let span = x
            .span()
            .filter(|span| span.seconds() > 0.0 && x.len() == y.len())
            .with_context(|| {
                format!(
                    "{} lacks force_x and force_y at one rate; name them with --column \
                     NAME=force_x",
                    path.display()
                )
            })?;
        let rate_hz = (x.len() - 1) as f64 / span.seconds();
        let (along, across) = if self.feed_axis == "x" { (x, y) } else { (y, x) };
        Ok(Slot {
            feed_per_flute_mm: feed / (self.speed * f64::from(self.flutes)),
            rate_hz,
            across_n: across.values.to_vec(),
            along_n: along.values.to_vec(),
        })
    }
}
