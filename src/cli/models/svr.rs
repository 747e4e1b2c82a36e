//! `svr`

use std::path::{Path, PathBuf};

use anyhow::{Context as _, ensure};
use serde::Serialize;

use super::save;
use super::trials::{TrialArgs, Trials};
use crate::cli::context::table;
use crate::cli::{Context, Misuse};
use crate::config::profile::Profile;
use crate::config::wording::did_you_mean;
use crate::files::import::finite;
use crate::fit::svr::{Trained, train};
use crate::fit::{papers, rounded};
use crate::physics::bounds::within;
use crate::physics::calibration::Force;
use crate::physics::svr::{Factor, Point};
use crate::signal::fixed;

const SWEEP_STEPS: u32 = 10;

/// Train support-vector regressions for thrust and torque, and vary one factor at a time
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Factors, which are also a table's columns beside thrust and torque: diameter, \
    point_angle,\nrelief_angle, suction, speed, feed, amplitude, mql_flow.\n\n\
    Example:\n  drillscope svr --sweep feed --at diameter=6"
)]
pub struct Svr {
    /// Tables, sessions or recorded files [default: Table 4 of Xu et al. (2021)]
    #[arg(value_name = "TABLE|REC")]
    sources: Vec<String>,
    /// Vary this factor across the range trained on
    #[arg(long, value_name = "FACTOR", value_parser = factor)]
    sweep: Vec<Factor>,
    /// Predict here [default: the paper's own centre, or the middle of your data]
    #[arg(long, value_name = "FACTOR=VALUE", value_parser = placed)]
    at: Vec<(Factor, f64)>,
    /// Write a profile that predicts its thrust in CFRP by this model
    #[arg(long, value_name = "FILE")]
    to: Option<PathBuf>,
    #[command(flatten)]
    trials: TrialArgs,
}

fn factor(name: &str) -> Result<Factor, String> {
    let names = Factor::ALL.map(|factor| factor.to_string());
    let found = names.iter().position(|known| *known == name.replace('-', "_"));
    found
        .map(|index| Factor::ALL[index])
        .ok_or_else(|| did_you_mean(name, &names.each_ref().map(String::as_str)))
}

fn placed(text: &str) -> Result<(Factor, f64), String> {
    let (name, value) = text.split_once('=').ok_or("give a factor, `=` and a value")?;
    let (factor, value) = (factor(name)?, finite(value)?);
    let possible = within("", [(name, value, factor.possible())]);
    possible.map(|()| (factor, value)).map_err(|impossible| impossible.problem)
}

#[derive(Serialize)]
struct Report {
    trained_on: String,
    thrust: Option<Trained>,
    torque: Option<Trained>,
    /// The point asked for, then each step of each sweep.
    predictions: Vec<Predicted>,
    notes: Vec<String>,
}

/// A model that does no better than the mean gives no value.
#[derive(Serialize)]
struct Predicted {
    swept: Option<Factor>,
    at: serde_json::Map<String, serde_json::Value>,
    thrust_n: Option<f64>,
    torque_nm: Option<f64>,
    extrapolated: bool,
}

impl Svr {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let (profile, Trials { rows, mut sources, mut notes }) =
            self.trials.read(&self.sources, context)?;
        let targets = if sources.is_empty() {
            sources.push("Table 4 of Xu et al. (2021)".to_owned());
            notes.push(
                "rows 16 to 18 leave the levels of the paper's design, and are kept as printed"
                    .to_owned(),
            );
            papers::xu()
        } else {
            let thrusts = rows.iter().filter_map(|(point, seen)| Some((*point, seen.thrust_n?)));
            [
                thrusts.collect(),
                rows.iter().filter_map(|(point, seen)| Some((*point, seen.torque_nm?))).collect(),
            ]
        };
        let [thrust, torque] =
            targets.map(|rows| (!rows.is_empty()).then(|| train(&rows)).transpose());
        let (thrust, torque) = (thrust.context("thrust")?, torque.context("torque")?);
        let predictions = self.predictions(thrust.as_ref(), torque.as_ref())?;
        if let Some(path) = &self.to {
            self.write(&profile, thrust.as_ref(), path)?;
            notes.push(format!("wrote {}", path.display()));
        }
        let report = Report { trained_on: sources.join(", "), thrust, torque, predictions, notes };
        context.print(&report, || report.text())
    }

    fn predictions(
        &self,
        thrust: Option<&Trained>,
        torque: Option<&Trained>,
    ) -> anyhow::Result<Vec<Predicted>> {
        let model = &thrust.or(torque).context("there is no thrust or torque to train on")?.model;
        let range = |factor: Factor| {
            model.range(factor).ok_or_else(|| {
                Misuse(format!("{factor} does not vary in the data, so the model does not take it"))
            })
        };
        let middle = Factor::ALL
            .map(|factor| model.range(factor).map_or(0.0, |[low, high]| f64::midpoint(low, high)));
        let mut centre = if self.sources.is_empty() { papers::XU_CENTRE } else { middle };
        for (factor, value) in &self.at {
            range(*factor)?;
            centre = factor.set(centre, *value);
        }
        let predict = |swept, point: Point| {
            let by = |trained: Option<&Trained>| {
                Some(trained.filter(|it| it.beats_mean)?.model.predict(&point))
            };
            let at = model
                .factors
                .iter()
                .map(|factor| (factor.to_string(), rounded(point[*factor as usize], 5).into()));
            Predicted {
                swept,
                at: at.collect(),
                thrust_n: by(thrust),
                torque_nm: by(torque),
                extrapolated: !model.covers(&point),
            }
        };
        let mut predictions = vec![predict(None, centre)];
        for &factor in &self.sweep {
            let [low, high] = range(factor)?;
            let values = (0..=SWEEP_STEPS)
                .map(|step| low + (high - low) * f64::from(step) / f64::from(SWEEP_STEPS));
            predictions
                .extend(values.map(|value| predict(Some(factor), factor.set(centre, value))));
        }
        Ok(predictions)
    }

    fn write(
        &self,
        profile: &Profile,
        thrust: Option<&Trained>,
        path: &Path,
    ) -> anyhow::Result<()> {
        let thrust = thrust
            .filter(|it| it.beats_mean)
            .context("no thrust model does better than the mean, so none is written")?;
        ensure!(
            profile.process.predicts_temperature(),
            "{} does not drill CFRP, which is all that an SVR predicts",
            profile.name
        );
        // A site's own measurements calibrate the thrust; the paper's tool and laminate do not.
        let force = (!self.sources.is_empty()).then(|| Force {
            // For normal errors, 95 % lie within 2.5 times their mean size.
            band: rounded(0.025 * thrust.held_out.mean_percent, 2),
            scale: 1.0,
            ..profile.process.force.clone().unwrap_or(Force::UNCALIBRATED)
        });
        let profile = profile
            .with("calibration.thrust", force)?
            .with("calibration.svr", Some(&thrust.model))?;
        save(&profile.with("thrust_model", Some("svr"))?, path)
    }
}

impl Report {
    fn text(&self) -> String {
        let quality = |(name, trained): (&str, &Option<Trained>)| {
            let Trained { conditions, held_out, mean_alone, beats_mean, .. } = trained.as_ref()?;
            let verdict =
                if *beats_mean { "" } else { ": no better than the mean, so it is no prediction" };
            let (model, mean) = (held_out.mean_percent, mean_alone.mean_percent);
            Some(format!(
                "{name}: misses {conditions} held-out conditions by {model:.1} %, the mean by \
                 {mean:.1} %{verdict}"
            ))
        };
        let mut lines = vec![format!("trained on {}", self.trained_on)];
        lines.extend(
            [("thrust", &self.thrust), ("torque", &self.torque)].into_iter().filter_map(quality),
        );
        lines.extend(self.notes.iter().map(|note| format!("note: {note}")));
        for run in self.predictions.chunk_by(|a, b| a.swept == b.swept) {
            let row = |it: &Predicted| {
                let shown = it
                    .at
                    .iter()
                    .filter(|(name, _)| it.swept.is_none_or(|swept| swept.to_string() == **name));
                let at: Vec<_> = shown.map(|(name, value)| format!("{name}={value}")).collect();
                let mark = if it.extrapolated { "EXTRAPOLATED" } else { "" };
                [at.join(" "), fixed(it.thrust_n, 1), fixed(it.torque_nm, 3), mark.to_owned()]
            };
            lines.push(format!(
                "\n{}",
                table(["at", "thrust N", "torque N·m", ""], run.iter().map(row))
            ));
        }
        lines.join("\n")
    }
}
