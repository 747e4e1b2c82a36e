//! `predict`

use std::f64::consts::TAU;

use serde::Serialize;

use super::point::describe_layer;
use super::{PointArgs, describe};
use crate::analysis::idle_settings;
use crate::cli::Context;
use crate::cli::context::table;
use crate::config::profile::Profile;
use crate::physics::drilling::{self, PrintedChain, Thrust};
use crate::physics::grinding::{Grain, Grinding};
use crate::physics::milling::{self, Reduction};
use crate::physics::{LayerPrediction, Operation, Prediction, Process, Separation};
use crate::signal::{Material, SeparationState, Settings};

const TRAJECTORY_CYCLES: f64 = 2.0;
const TRAJECTORY_POINTS: u32 = 32;

/// Show what the models predict at one operating point
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope predict --speed 4000 --feed 60 --amplitude 7")]
pub struct Predict {
    #[command(flatten)]
    point: PointArgs,
    /// Add the path of the cutting edge over two cycles of the vibration
    #[arg(long)]
    trajectory: bool,
}

#[derive(Serialize)]
struct Report<'a> {
    profile: &'a str,
    operation: Operation,
    settings: Settings,
    #[serde(flatten)]
    prediction: Prediction,
    #[serde(flatten)]
    separation: Separation,
    outside_calibration: Vec<&'static str>,
    /// The settings that have no effect here, in words.
    notes: Vec<String>,
    duty_cycle: Option<f64>,
    /// Along the feed, and across it.
    force_reduction: Option<[Reduction; 2]>,
    friction: Option<f64>,
    thrust_terms: Option<Thrust>,
    as_printed: Option<PrintedChain>,
    delamination: Vec<Delamination>,
    grinding: Option<Grinding>,
    /// A grain's path with vibration, over its path without.
    path_ratio: Option<f64>,
    /// Seconds, then x, y and z in mm.
    trajectory: Vec<[f64; 4]>,
}

#[derive(Serialize)]
struct Delamination {
    uncut_mm: f64,
    limit_n: f64,
}

impl Predict {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let (profile, settings) = self.point.load(context)?;
        // A value given here holds throughout, as a manual one does against the schedule.
        let profile =
            self.point.given().map(|(role, _)| role).fold(profile, Profile::without_variation_of);
        let report = Report::new(&profile, settings, self.trajectory);
        context.print(&report, || report.text())
    }
}

impl<'a> Report<'a> {
    fn new(profile: &'a Profile, settings: Settings, with_trajectory: bool) -> Self {
        let process = &profile.process;
        let separation =
            process.separation(&profile.settings_at(settings, process.thickness_mm() / 2.0));
        let duty_cycle = separation.phases.map(|phases| phases.cutting);
        let (drills_cfrp, grinds) =
            (process.predicts_temperature(), process.operation == Operation::Grind);
        let cycles_s = TRAJECTORY_CYCLES / settings.frequency.max(1.0);
        let at_plies = |plies: f64| {
            let uncut_mm = plies * process.laminate.ply_mm;
            Some(Delamination {
                uncut_mm,
                limit_n: process.delamination_limit_n(process.thickness_mm() - uncut_mm)?,
            })
        };
        let point = |index| {
            let time_s = cycles_s * f64::from(index) / f64::from(TRAJECTORY_POINTS);
            let [x, y, z] = edge_position_mm(process, &settings, time_s);
            [time_s, x, y, z]
        };
        let path_mm =
            |amplitude| grain(process, &Settings { amplitude, ..settings }).path_length(cycles_s);
        let depths_mm = (0..=20).map(|step| process.thickness_mm() * f64::from(step) / 20.0);
        let mut outside_calibration: Vec<_> = depths_mm
            .flat_map(|depth_mm| {
                process.outside_calibration(&profile.settings_at(settings, depth_mm), depth_mm)
            })
            .collect();
        outside_calibration.sort();
        outside_calibration.dedup();
        Self {
            profile: &profile.name,
            operation: process.operation,
            settings,
            prediction: profile.predict(settings),
            separation,
            outside_calibration,
            notes: idle_settings(profile, settings),
            duty_cycle,
            force_reduction: duty_cycle
                .filter(|_| separation.state != SeparationState::Off && process.has(Material::Cfrp))
                .map(milling::force_reduction),
            friction: drills_cfrp.then(|| process.flank_friction(&settings)),
            thrust_terms: (drills_cfrp && process.svr.is_none())
                .then(|| process.thrust_terms(&settings)),
            as_printed: drills_cfrp.then(|| process.printed_chain(&settings)),
            delamination: [4.0, 2.0, 1.0].into_iter().filter_map(at_plies).collect(),
            grinding: grinds.then(|| process.wheel.grind(&process.tool, &process.cut, &settings)),
            path_ratio: grinds.then(|| path_mm(settings.amplitude) / path_mm(0.0)),
            trajectory: (0..=TRAJECTORY_POINTS).filter(|_| with_trajectory).map(point).collect(),
        }
    }

    fn text(&self) -> String {
        let rows = [self.loads(), self.contact()]
            .concat()
            .into_iter()
            .filter_map(|(name, value)| Some([name.to_owned(), value?]));
        let layers = &self.prediction.layers;
        let of_layer = |it: &LayerPrediction| {
            [format!("layer {}, {}", it.layer, it.material), describe_layer(it)]
        };
        let rows = rows.chain(layers.iter().filter(|_| layers.len() > 1).map(of_layer));
        let title = format!("{}, {}", self.profile, describe(&self.settings, layers));
        let mut text = table([&self.operation.to_string(), &title], rows);
        text.extend(self.notes.iter().map(|note| format!("\nnote: {note}")));
        if !self.trajectory.is_empty() {
            let row = |[time_s, x, y, z]: &[f64; 4]| {
                [
                    format!("{:.2}", 1e6 * time_s),
                    format!("{x:.5}"),
                    format!("{y:.5}"),
                    format!("{z:.5}"),
                ]
            };
            text += &format!(
                "\n\n{}",
                table(["t µs", "x mm", "y mm", "z mm"], self.trajectory.iter().map(row))
            );
        }
        text
    }

    fn loads(&self) -> Vec<(&'static str, Option<String>)> {
        let Prediction { thrust_n, peak_thrust_n, band_c, cycle_s, oil_ml, .. } = self.prediction;
        let trust = self
            .prediction
            .thrust_band_n
            .map_or("uncalibrated".to_owned(), |band| format!("± {band:.1}"));
        let hardest = if peak_thrust_n > 1.01 * thrust_n {
            format!(", {peak_thrust_n:.1} N at most")
        } else {
            String::new()
        };
        let limits: Vec<_> = self
            .delamination
            .iter()
            .map(|at| format!("{:.0} N at {} mm", at.limit_n, at.uncut_mm))
            .collect();
        vec![
            (
                "temperature",
                self.prediction
                    .peak_temperature_c
                    .map(|peak| format!("{peak:.0} ± {band_c:.0} °C at its peak")),
            ),
            (
                "EXTRAPOLATED",
                self.prediction.extrapolated.then(|| {
                    format!("outside the calibrated range: {}", self.outside_calibration.join(", "))
                }),
            ),
            (
                if self.operation == Operation::Drill { "thrust" } else { "force" },
                Some(format!("{thrust_n:.1} N{hardest} ({trust})")),
            ),
            (
                "  in CFRP",
                self.thrust_terms.map(|terms| {
                    format!(
                        "chip {:.1} + scratching {:.1} + chisel {:.1} N, before calibration",
                        terms.chip_n, terms.scratching_n, terms.chisel_n
                    )
                }),
            ),
            (
                "  grinding",
                self.grinding.map(|ground| {
                    format!(
                        "normal {:.1} N, tangential {:.1} N, before calibration",
                        ground.normal_n, ground.tangential_n
                    )
                }),
            ),
            (
                "  reduction",
                self.force_reduction.map(|[along, across]| {
                    format!(
                        "Fx {:.0} ± {} %, Fy {:.0} ± {} % under a cut without vibration",
                        along.percent, along.spread_percent, across.percent, across.spread_percent
                    )
                }),
            ),
            (
                "delamination",
                (!limits.is_empty()).then(|| format!("{} uncut (advisory)", limits.join(", "))),
            ),
            ("cycle", Some(format!("{cycle_s:.1} s in the cut, {oil_ml:.3} ml of oil"))),
        ]
    }

    fn contact(&self) -> Vec<(&'static str, Option<String>)> {
        let Separation { state, contact_ratio, feed_per_flute_um, .. } = self.separation;
        let ratio = if self.duty_cycle.is_some() { "duty cycle" } else { "contact ratio" };
        let chip =
            self.grinding.map_or(format!("{feed_per_flute_um:.2} µm for each flute"), |ground| {
                format!("{:.2} µm for each grain", ground.chip_thickness_um)
            });
        vec![
            ("chip", Some(chip)),
            ("separation", Some(format!("{state}, {ratio} {contact_ratio:.3}"))),
            ("  lifts above", self.separation.amplitude_needed_um.map(|um| format!("{um:.2} µm"))),
            (
                "  or below",
                self.separation
                    .critical_speed
                    .filter(|speed| *speed > 0.0)
                    .map(|speed| format!("{speed:.0} r/min")),
            ),
            (
                "  each cycle",
                self.separation.phases.map(|phases| {
                    let [cutting, separated, recutting] =
                        [phases.cutting, phases.separated, phases.recutting]
                            .map(|share| 100.0 * share);
                    format!(
                        "{cutting:.0} % cutting, {separated:.0} % separated, {recutting:.0} % \
                         recutting"
                    )
                }),
            ),
            (
                "friction",
                self.friction
                    .map(|friction| format!("{friction:.3} on the flanks (assumed constants)")),
            ),
            (
                "friction",
                self.separation
                    .friction_ratio
                    .map(|ratio| format!("{ratio:.3} of that without vibration")),
            ),
            (
                "grain's path",
                self.path_ratio.map(|ratio| format!("{ratio:.3} of that without vibration")),
            ),
        ]
    }
}

fn grain(process: &Process, settings: &Settings) -> Grain {
    Grain {
        radius: process.tool.radius_mm(),
        spin_rad_s: TAU * settings.speed / 60.0,
        amplitude_y: 0.0,
        amplitude_z: settings.amplitude / 1000.0,
        vibration_rad_s: TAU * settings.frequency,
        vibration_phase_rad: 0.0,
    }
}

/// Milling and grinding feed along x; drilling, of either kind, along the axis.
fn edge_position_mm(process: &Process, settings: &Settings, time_s: f64) -> [f64; 3] {
    if matches!(process.operation, Operation::Drill | Operation::Orbital) {
        return drilling::trajectory_mm(&process.tool, settings, time_s);
    }
    let [x, y, z] = grain(process, settings).position(time_s);
    [x + settings.feed / 60.0 * time_s, y, z]
}
