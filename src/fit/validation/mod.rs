//! Every comparison with the papers that needs only their own figures, computed afresh.

mod dong;

use std::f64::consts::FRAC_PI_4;

use serde::Serialize;

use super::line::Line;
use super::papers::{self, XU_CENTRE, ZHANG};
use super::svr::{self, ConditionCount};
use super::{mean, rounded};
use crate::physics::grinding::Grain;
use crate::physics::identification::rotate;
use crate::physics::svr::Factor;
use crate::physics::{Engagement, Process, Tool, milling};
use crate::signal::{Role, Settings};

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Comparison {
    pub source: &'static str,
    pub quantity: String,
    pub paper: Option<f64>,
    pub ours: Option<f64>,
    /// Ours less the paper's, in per cent of the paper's, where the two should be equal.
    pub error_percent: Option<f64>,
    pub outcome: Outcome,
    pub note: &'static str,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Holds,
    /// A known fault or gap of the paper, which the note explains.
    NotReproducible,
    /// This should hold and does not.
    Fails,
}

struct Sheet {
    source: &'static str,
    rows: Vec<Comparison>,
}

impl Sheet {
    fn add(
        &mut self,
        quantity: impl Into<String>,
        paper: Option<f64>,
        ours: Option<f64>,
        holds: bool,
    ) -> &mut Comparison {
        self.rows.push_mut(Comparison {
            source: self.source,
            quantity: quantity.into(),
            paper,
            ours: ours.map(|ours| rounded(ours, 5)),
            error_percent: None,
            outcome: if holds { Outcome::Holds } else { Outcome::Fails },
            note: "",
        })
    }

    fn equal(
        &mut self,
        quantity: impl Into<String>,
        paper: f64,
        ours: f64,
        within_percent: f64,
    ) -> &mut Comparison {
        let error_percent = 100.0 * (ours / paper - 1.0);
        let row =
            self.add(quantity, Some(paper), Some(ours), error_percent.abs() <= within_percent);
        row.error_percent = Some(error_percent);
        row
    }

    /// `values` are at a rising input; ours is the change across them, in per cent.
    fn trend(&mut self, what: &str, rises: bool, input: impl std::fmt::Display, values: [f64; 3]) {
        let holds = values.is_sorted_by(|a, b| if rises { a < b } else { a > b });
        let quantity = format!("{what} {} with {input}, %", if rises { "rises" } else { "falls" });
        self.add(quantity, None, Some(100.0 * (values[2] / values[0] - 1.0)), holds);
    }
}

impl Comparison {
    fn because(&mut self, note: &'static str) {
        (self.outcome, self.note) = (Outcome::NotReproducible, note);
    }
}

/// Takes the processes, with their settings, that mirror Dong's, Zhang's and Xie's set-ups.
pub fn validate(
    [drill, mill, grind]: [(&Process, Settings); 3],
) -> Result<Vec<Comparison>, ConditionCount> {
    let mut sheet = Sheet { source: "Dong 2025: drilling", rows: Vec::new() };
    dong::working(&mut sheet, drill.0, drill.1);
    dong::printed(&mut sheet, drill.0, drill.1);
    sheet.source = "Zhang 2023: milling";
    zhang(&mut sheet, &mill.0.tool, mill.1);
    sheet.source = "Xie 2024: grinding";
    xie(&mut sheet, grind.0, grind.1);
    sheet.source = "Deshpande 2022: material identification";
    deshpande(&mut sheet);
    sheet.source = "Xu 2021: SVR";
    xu(&mut sheet)?;
    Ok(sheet.rows)
}

fn zhang(sheet: &mut Sheet, small: &Tool, settings: Settings) {
    let large = Tool { diameter_mm: 12.0, ..small.clone() };
    let tools =
        [(small, settings), (&large, Settings { frequency: 27_467.0, amplitude: 2.9, ..settings })];
    let duty = |tool: usize, speed| {
        milling::phases(tools[tool].0, &Settings { speed, ..tools[tool].1 }).cutting
    };
    for (tool, speed, paper) in [
        (0, 500.0, 0.2916),
        (0, 1000.0, 0.445),
        (0, 3000.0, 1.0),
        (1, 500.0, 0.6467),
        (1, 1000.0, 1.0),
    ] {
        let quantity = format!("duty cycle, {} mm at {speed} r/min", tools[tool].0.diameter_mm);
        sheet.equal(quantity, paper, duty(tool, speed), 0.02);
    }
    let reduction = |row: &[f64; 9], tool: usize, axis: usize| {
        100.0 * (1.0 - row[2 + 4 * tool + 2 * axis] / row[1 + 4 * tool + 2 * axis])
    };
    for (axis, name) in ["Fx", "Fy"].into_iter().enumerate() {
        let point = |row: &[f64; 9], tool| (duty(tool, row[0]), reduction(row, tool, axis));
        let points: Vec<_> = ZHANG.iter().flat_map(|row| [point(row, 0), point(row, 1)]).collect();
        let Some(table) = Line::through(&points) else { continue };
        let ours = milling::force_reduction(0.3)[axis];
        let spread = mean(points.iter().map(|(x, y)| (table.at(*x) - y).powi(2))).sqrt();
        sheet.equal(
            format!("line fitted to Table 2: {name} reduction at duty 0.3, %"),
            rounded(table.at(0.3), 4),
            ours.percent,
            0.5,
        );
        sheet.equal(
            format!("line fitted to Table 2: spread of {name}, %"),
            rounded(spread, 2),
            ours.spread_percent,
            0.5,
        );
    }
    let over_feeds = |tool| mean(ZHANG[..3].iter().map(|row| reduction(row, tool, 0)));
    sheet.equal("mean Fx reduction, 6 mm at 500 r/min, %", 20.2, over_feeds(0), 0.5);
    sheet
        .equal("mean Fx reduction, 12 mm at 500 r/min, %", 10.3, over_feeds(1), 0.5)
        .because("the text's figure does not follow from Table 2, which we trust");
}

fn xie(sheet: &mut Sheet, process: &Process, settings: Settings) {
    let length = |amplitude_y, amplitude_z| {
        let (spin_rad_s, vibration_rad_s, vibration_phase_rad) = (1.0, 5.0, FRAC_PI_4);
        Grain {
            radius: 1.0,
            spin_rad_s,
            amplitude_y,
            amplitude_z,
            vibration_rad_s,
            vibration_phase_rad,
        }
        .path_length(10.0)
    };
    for [y, z, paper] in [
        [0.0, 0.2, 12.1585],
        [0.2, 0.0, 11.179],
        [0.2, 0.2, 13.3538],
        [0.0, 0.4, 16.7648],
        [0.4, 0.0, 15.4986],
        [0.4, 0.4, 20.6718],
    ] {
        sheet.equal(
            format!("grain path, amplitude {y} in y and {z} in z"),
            paper,
            length(y, z),
            0.05,
        );
    }
    sheet.equal("grain path without vibration", 10.225, length(0.0, 0.0), 0.05).because(
        "the unit radius, 1 rad/s and \"5 Hz\" as 5 rad/s that give the other six give 10",
    );
    sheet.equal("φ at a cone angle of 52°", 0.61, process.wheel.chip_force_ratio(), 1.0).note =
        "as π/(4 tan θ); the paper drops the 4";
    let force = |radial_depth_mm, settings: Settings| {
        let cut = Engagement { radial_depth_mm, ..process.cut.clone() };
        let ground = process.wheel.grind(&process.tool, &cut, &settings);
        ground.normal_n.hypot(ground.tangential_n)
    };
    let (depth_mm, factors) = (process.cut.radial_depth_mm, [0.5, 1.0, 2.0]);
    sheet.trend("force", true, "depth", factors.map(|factor| force(factor * depth_mm, settings)));
    for (role, rises) in [(Role::Feed, true), (Role::Speed, false), (Role::Frequency, false)] {
        let scaled =
            |factor: f64| settings.with(role, factor * settings.get(role).unwrap_or_default());
        sheet.trend("force", rises, role, factors.map(|factor| force(depth_mm, scaled(factor))));
    }
    sheet
        .add("greatest fall in force with vibration, %", Some(21.1), None, false)
        .because("the force constants are not given");
}

fn deshpande(sheet: &mut Sheet) {
    let (sin, cos) = (-FRAC_PI_4).sin_cos();
    let printed = (cos * 60.0 - sin * 80.0).hypot(sin * 60.0 - cos * 80.0);
    let (tangential, radial) = rotate(60.0, 80.0, 45.0);
    sheet
        .equal(
            "Eq. 11: size of a 100 N force turned by 45°, N",
            rounded(printed, 4),
            tangential.hypot(radial),
            0.0,
        )
        .because("Eq. 11 and 12 are not rotations; ours are, and keep the size");
    sheet
        .add("the map of K_c and K_r", None, None, false)
        .because("it is only a figure; `materials` learns one from your cuts");
}

fn xu(sheet: &mut Sheet) -> Result<(), ConditionCount> {
    let [thrust, torque] = papers::xu();
    let memorised = (thrust.iter().zip(papers::XU_WEIGHTS))
        .filter(|((_, thrust_n), weight)| (thrust_n - 110.8 - weight).abs() < 0.1);
    sheet
        .add(
            "Table 6: weights that are just thrust − 110.8",
            None,
            Some(memorised.count() as f64),
            false,
        )
        .because("σ is not given, and the kernel was so narrow that it memorised; we retrain");
    let (thrust, torque) = (svr::train(&thrust)?, svr::train(&torque)?);
    let held_out = thrust.held_out.mean_percent;
    sheet.add("thrust: nested leave-one-out miss, %", None, Some(held_out), held_out <= 6.5).note =
        "rows 16 to 18 leave the design's levels, and are kept as printed";
    sheet.add(
        "thrust: miss of the mean alone, %",
        None,
        Some(thrust.mean_alone.mean_percent),
        thrust.beats_mean,
    );
    sheet
        .add(
            "torque: nested leave-one-out miss, %",
            None,
            Some(torque.held_out.mean_percent),
            false,
        )
        .because("no better than the mean, so it is no prediction");
    sheet.add(
        "torque: miss of the mean alone, %",
        None,
        Some(torque.mean_alone.mean_percent),
        !torque.beats_mean,
    );
    for (factor, rises, values) in [
        (Factor::Feed, true, [50.0, 150.0, 260.0]),
        (Factor::PointAngle, true, [90.0, 120.0, 140.0]),
        (Factor::Speed, false, [3000.0, 4000.0, 5000.0]),
        (Factor::ReliefAngle, false, [8.0, 11.0, 14.0]),
    ] {
        sheet.trend(
            "thrust",
            rises,
            factor,
            values.map(|value| thrust.model.predict(&factor.set(XU_CENTRE, value))),
        );
    }
    let [low, high] =
        [9.0, 15.0].map(|kpa| thrust.model.predict(&Factor::Suction.set(XU_CENTRE, kpa)));
    sheet
        .add("thrust falls with suction, %", None, Some(100.0 * (high / low - 1.0)), false)
        .because("the table barely supports any effect of suction");
    Ok(())
}
