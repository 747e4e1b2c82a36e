//! `tune`

use std::path::PathBuf;

use anyhow::ensure;
use serde::Serialize;

use super::point::describe_layer;
use super::{PointArgs, describe, save};
use crate::analysis::{self, Breach, Goal, Judged, Objective, Plane, Tuned, Window};
use crate::cli::context::table;
use crate::cli::{Context, Misuse};
use crate::config::cell::Cell;
use crate::config::profile::Profile;
use crate::signal::{Setpoint, Settings, fixed};

const MAP_COLUMNS: usize = 41;
const MAP_ROWS: usize = 17;

/// Search for the shortest cycle, or the least oil, that keeps within the limits
#[derive(Debug, clap::Args)]
#[command(after_help = "A setting that you give, such as --speed, is held at that value.\n\n\
    Example:\n  drillscope tune --max-temperature 140 --map speed-feed --to cooler.toml")]
pub struct Tune {
    #[command(flatten)]
    point: PointArgs,
    /// The limit on the peak with its error band, in °C [default: the profile's]
    #[arg(long, value_name = "C", allow_negative_numbers = true)]
    max_temperature: Option<f64>,
    /// The limit on thrust, in N [default: the profile's]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    max_thrust: Option<f64>,
    /// Allow for a tool that takes this much more thrust than the calibrated one
    #[arg(long, value_name = "PERCENT", allow_negative_numbers = true)]
    wear: Option<f64>,
    /// Require the edge to lift in each cycle, even if the profile does not
    #[arg(long)]
    separation: bool,
    /// What to make least
    #[arg(long, default_value = "cycle", value_parser = ["cycle", "oil"])]
    goal: String,
    /// Search beyond the calibrated range too
    #[arg(long)]
    extrapolate: bool,
    /// Keep amplitude and flow within this cell's limits too
    #[arg(long, value_name = "C")]
    cell: Option<String>,
    /// Draw the safe region about the result
    #[arg(long, value_parser = ["speed-feed", "amplitude-flow"])]
    map: Option<String>,
    /// In a stack, the layer whose speed and feed the map varies [default: 1]
    #[arg(long, value_name = "N", requires = "map")]
    layer: Option<usize>,
    /// Write the profile with the new settings here
    #[arg(long, value_name = "FILE")]
    to: Option<PathBuf>,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    tuned: Tuned,
    goal: Objective,
    before: Judged,
    map: Option<Window>,
}

impl Tune {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let (original, settings) = self.point.load(context)?;
        let mut goal = Goal {
            objective: if self.goal == "oil" { Objective::Oil } else { Objective::Cycle },
            extrapolate: self.extrapolate,
            bounds: self.point.given().map(|(role, value)| (role, [value; 2])).collect(),
        };
        if let Some(cell) = &self.cell {
            // Only its limits are read, so a cell that names no broker may have any.
            let cell =
                Cell::load(cell, None).or_else(|_| Cell::load(cell, Some("mqtt://localhost")))?;
            let limits = Setpoint::ALL
                .into_iter()
                .filter_map(|setpoint| Some((setpoint.role(), cell.setpoint(setpoint)?)));
            goal.bounds.extend(limits.map(|(role, limits)| (role, [limits.min, limits.max])));
        }
        // The limits given bound the search; the alarms of the written profile stay as they were.
        let profile = Profile { settings, ..self.limited(&original)? };
        let tuned = analysis::tune(&profile, &goal)?;
        if let Some(path) = &self.to {
            let frequency = Some(settings.frequency);
            let retuned = settings.frequency != original.settings.frequency;
            save(
                &if retuned {
                    tuned.profile.with("settings.frequency", frequency)?
                } else {
                    tuned.profile.clone()
                },
                path,
            )?;
        }
        let map = self.map.as_ref().map(|axes| self.window(axes, &tuned)).transpose()?;
        let report = Report {
            tuned,
            goal: goal.objective,
            before: analysis::judge(&profile, original.settings),
            map,
        };
        context.print(&report, || {
            report.text()
                + &self.to.map_or(String::new(), |path| format!("\nwrote {}", path.display()))
        })
    }

    fn window(&self, axes: &str, tuned: &Tuned) -> anyhow::Result<Window> {
        let (profile, best) = (self.limited(&tuned.profile)?, &tuned.best);
        let layer = self.layer.or(profile.process.has_layer_recipes().then_some(1));
        let (plane, about) = match layer {
            _ if axes == "amplitude-flow" => (Plane::AmplitudeFlow, best.settings),
            None => (Plane::SpeedFeed, best.settings),
            Some(number) => {
                let layers = &best.prediction.layers;
                let absent = || Misuse(format!("--layer: give 1 to {}", layers.len()));
                let layer = layers.iter().find(|it| it.layer == number).ok_or_else(absent)?;
                let Settings { speed, feed, .. } = layer.settings;
                (Plane::SpeedFeedInLayer(number - 1), Settings { speed, feed, ..best.settings })
            }
        };
        Ok(analysis::window(&profile, about, plane, (MAP_COLUMNS, MAP_ROWS)))
    }

    fn limited(&self, profile: &Profile) -> anyhow::Result<Profile> {
        for (flag, limit) in [
            ("--max-temperature", self.max_temperature),
            ("--max-thrust", self.max_thrust),
            ("--wear", self.wear),
        ] {
            ensure!(
                limit.is_none_or(|limit| limit > 0.0 && limit.is_finite()),
                Misuse(format!("{flag}: give a number above 0"))
            );
        }
        ensure!(
            self.max_temperature.is_none() || profile.process.predicts_temperature(),
            "temperature is predicted only for drilling CFRP, which {} does not do; leave out \
             --max-temperature",
            profile.name
        );
        let mut profile = profile.clone();
        let limits = &mut profile.limits;
        limits.temperature_c = self.max_temperature.unwrap_or(limits.temperature_c);
        limits.thrust_n = self.max_thrust.or(limits.thrust_n);
        limits.wear_allowance = self.wear.map(|percent| percent / 100.0).or(limits.wear_allowance);
        limits.separation_wanted |= self.separation;
        Ok(profile)
    }
}

impl Report {
    fn text(&self) -> String {
        let row = |name: &str, cell: &dyn Fn(&Judged) -> String| {
            [name.to_owned(), cell(&self.before), cell(&self.tuned.best)]
        };
        let rows = [
            row("settings", &|it| describe(&it.settings, &it.prediction.layers)),
            row("temperature °C", &|Judged { prediction, .. }| {
                let mark = if prediction.extrapolated { " EXTRAPOLATED" } else { "" };
                prediction.peak_temperature_c.map_or("not predicted".to_owned(), |peak| {
                    format!("{peak:.0} ± {:.0}{mark}", prediction.band_c)
                })
            }),
            row("thrust N", &|Judged { prediction, .. }| {
                let trust = prediction
                    .thrust_band_n
                    .map_or("(uncalibrated)".to_owned(), |band| format!("± {band:.0}"));
                format!("{:.0} {trust}", prediction.peak_thrust_n)
            }),
            row("separation", &|it| it.separation.state.to_string()),
            row("cycle s", &|it| fixed(it.prediction.cycle_s, 2)),
            row("oil ml", &|it| fixed(it.prediction.oil_ml, 3)),
            row("limits exceeded", &|it| {
                if it.breaches.is_empty() { "none".to_owned() } else { listed(&it.breaches) }
            }),
        ];
        let layers = &self.tuned.best.prediction.layers;
        let of_layer = |index: usize| {
            let name = format!("layer {}, {}", index + 1, layers[index].material);
            row(&name, &|it| {
                it.prediction.layers.get(index).map(describe_layer).unwrap_or_default()
            })
        };
        let exit = self
            .tuned
            .exit_feed
            .map(|it| ["exit mm/min".to_owned(), String::new(), it.to_string()]);
        let rows = rows
            .into_iter()
            .chain((0..layers.len()).filter(|_| layers.len() > 1).map(of_layer))
            .chain(exit);
        let notes: String = self.tuned.notes.iter().map(|note| format!("\nnote: {note}")).collect();
        let map = self.map.as_ref().map_or(String::new(), |window| format!("\n\n{}", draw(window)));
        format!(
            "{}\nbound by: {}{notes}{map}",
            table(["predicted", "before", "tuned"], rows),
            listed(&self.tuned.binding)
        )
    }
}

fn listed(items: &[impl ToString]) -> String {
    items.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

fn draw(window: &Window) -> String {
    let Window { axes: [(across, [left, right]), (up, [bottom, top])], rows, current, layer } =
        window;
    let place = layer.map(|number| format!(", in layer {number}")).unwrap_or_default();
    let line = |(y, row): (usize, &Vec<Judged>)| {
        let mark = |(x, cell): (usize, &Judged)| match cell.breaches.first() {
            _ if (x, y) == *current => '@',
            Some(Breach::Temperature) => 'T',
            Some(Breach::Thrust | Breach::Delamination) => 'F',
            Some(Breach::Separation) => 'S',
            None if cell.prediction.extrapolated => '?',
            None => '.',
        };
        let label = if y == 0 {
            top.to_string()
        } else if y + 1 == rows.len() {
            bottom.to_string()
        } else {
            String::new()
        };
        format!("{label:>7} |{}\n", row.iter().enumerate().map(mark).collect::<String>())
    };
    format!(
        "{up} in {} up, {across} in {} across{place}\n{}{:9}{left:<half$}{right:>rest$}\n\
         @ tuned  . safe  ? safe but extrapolated  T temperature  F thrust  S no separation",
        up.unit(),
        across.unit(),
        rows.iter().enumerate().map(line).collect::<String>(),
        "",
        half = MAP_COLUMNS / 2,
        rest = MAP_COLUMNS.div_ceil(2),
    )
}
