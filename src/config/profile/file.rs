//! A profile as it is written, and what stands in for the parts left out.

use serde::Deserialize;

use super::{DEFAULT, Profile, built_in_document};
use crate::config::cycle::Cycle;
use crate::config::document::{ConfigError, Document};
use crate::config::limits::{Detection, Guard, Limits, Reference};
use crate::config::schedule::Schedule;
use crate::physics::calibration::{Force, Thermal};
use crate::physics::drilling::{Friction, Laminate};
use crate::physics::grinding::Wheel;
use crate::physics::identification::Cluster;
use crate::physics::svr::Svr;
use crate::physics::{Engagement, Layer, Operation, Process, Tool};
use crate::signal::Settings;

const VERSION: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    /// `Document::parse` checks it.
    #[serde(rename = "version")]
    _version: Option<u32>,
    name: Option<String>,
    #[serde(default)]
    description: String,
    #[serde(default)]
    operation: Operation,
    #[serde(default)]
    thrust_model: ThrustModel,
    tool: Tool,
    #[serde(default)]
    layer: Vec<Layer>,
    #[serde(default)]
    cut: Engagement,
    #[serde(default)]
    laminate: Laminate,
    #[serde(default)]
    friction: Friction,
    #[serde(default)]
    wheel: Wheel,
    settings: SettingsTable,
    #[serde(default)]
    calibration: Calibration,
    #[serde(default)]
    cycle: Cycle,
    #[serde(default)]
    schedule: Schedule,
    #[serde(default)]
    limits: Limits,
    #[serde(default)]
    guard: Guard,
    #[serde(default)]
    detection: Detection,
    reference: Option<Reference>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SettingsTable {
    speed: f64,
    feed: f64,
    #[serde(default)]
    amplitude: f64,
    #[serde(default)]
    frequency: f64,
    #[serde(default)]
    mql_flow: f64,
    #[serde(default)]
    mql_pressure: f64,
    #[serde(default)]
    phase_locked: bool,
    ambient_c: Option<f64>,
    suction_kpa: Option<f64>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "snake_case")]
enum ThrustModel {
    #[default]
    Mechanistic,
    Svr,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Calibration {
    thermal: Option<Thermal>,
    thrust: Option<Force>,
    svr: Option<Svr>,
    material: Vec<Cluster>,
}

pub(super) fn read(document: Document) -> Result<Profile, ConfigError> {
    let file: File = document.parse(VERSION)?;
    let SettingsTable { speed, feed, amplitude, frequency, mql_flow, mql_pressure, .. } =
        file.settings;
    let svr = match file.thrust_model {
        ThrustModel::Mechanistic => None,
        ThrustModel::Svr => Some(file.calibration.svr.ok_or_else(|| {
            let problem =
                "there is no [calibration.svr]; train one with `drillscope svr --to FILE`";
            document.error_at("thrust_model", problem)
        })?),
    };
    Ok(Profile {
        name: file.name.unwrap_or_default(),
        description: file.description,
        process: Process {
            operation: file.operation,
            tool: file.tool,
            layers: file.layer,
            cut: file.cut,
            pecking: file.cycle.pecking(),
            laminate: file.laminate,
            friction: file.friction,
            wheel: file.wheel,
            phase_locked: file.settings.phase_locked,
            ambient_c: file.settings.ambient_c.unwrap_or(20.0),
            thermal: file.calibration.thermal.map_or_else(default_thermal, Ok)?,
            force: file.calibration.thrust,
            svr,
            suction_kpa: file.settings.suction_kpa,
            clusters: file.calibration.material,
        },
        settings: Settings { speed, feed, amplitude, frequency, mql_flow, mql_pressure },
        cycle: file.cycle,
        schedule: file.schedule,
        limits: file.limits,
        guard: file.guard,
        detection: file.detection,
        reference: file.reference,
        stand_in: false,
        document,
    })
}

/// The default profile's constants come with their range, so any other use is marked extrapolated.
fn default_thermal() -> Result<Thermal, ConfigError> {
    let document = built_in_document(DEFAULT)?;
    let thermal = document.parse::<File>(VERSION)?.calibration.thermal;
    thermal.ok_or_else(|| document.error_at("calibration.thermal", "the table is missing"))
}
