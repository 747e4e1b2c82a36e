//! A hole as scripts and databases see it.

use serde::Serialize;

use crate::record::{CutLayer, Hole, SessionInfo, Verdict};
use crate::signal::{Role, SeparationState, Settings, Timestamp};

/// These keys are a contract: add to them, rename none.
#[derive(Debug, Serialize)]
pub struct HoleRecord<'a> {
    cell: &'a str,
    session: Option<&'a str>,
    simulated: bool,
    number: u32,
    start_utc: Option<String>,
    start_s: f64,
    end_s: f64,
    part: Option<&'a str>,
    tool: Option<&'a str>,
    profile: &'a str,
    verdict: Verdict,
    reasons: &'a [String],
    pecks: u32,
    depth_mm: Option<f64>,
    cutting_s: f64,
    peak_thrust_n: Option<f64>,
    mean_thrust_n: Option<f64>,
    predicted_thrust_n: Option<f64>,
    mean_torque_nm: Option<f64>,
    ambient_c: Option<f64>,
    peak_temperature_c: Option<f64>,
    predicted_peak_temperature_c: Option<f64>,
    extrapolated: bool,
    #[serde(flatten)]
    settings: Settings,
    assumed: &'a [Role],
    separation: SeparationState,
    contact_ratio: Option<f64>,
    oil_ml: f64,
    layers: &'a [CutLayer],
}

impl<'a> HoleRecord<'a> {
    pub fn new(hole: &'a Hole, session: &'a SessionInfo) -> Self {
        let origin = session.span.origin();
        Self {
            cell: &session.source,
            session: Some(session.id.as_str()).filter(|id| !id.is_empty()),
            simulated: session.simulated,
            number: hole.number,
            start_utc: utc(hole.span.start),
            start_s: hole.span.start - origin,
            end_s: hole.span.end - origin,
            part: hole.part.as_deref(),
            tool: hole.tool.as_deref(),
            profile: &hole.profile,
            verdict: hole.verdict,
            reasons: &hole.reasons,
            pecks: hole.pecks,
            depth_mm: hole.depth_mm,
            cutting_s: hole.cutting_s,
            peak_thrust_n: hole.peak_thrust_n,
            mean_thrust_n: hole.mean_thrust_n,
            predicted_thrust_n: hole.predicted_thrust_n,
            mean_torque_nm: hole.mean_torque_nm,
            ambient_c: hole.ambient_c,
            peak_temperature_c: hole.peak_temperature_c,
            predicted_peak_temperature_c: hole.predicted_peak_temperature_c,
            extrapolated: hole.extrapolated,
            settings: hole.settings,
            assumed: &hole.assumed,
            separation: hole.separation,
            contact_ratio: hole.contact_ratio,
            oil_ml: hole.oil_ml,
            layers: &hole.layers,
        }
    }
}

/// RFC 3339, if this is calendar time.
pub fn utc(time: Timestamp) -> Option<String> {
    let instant = jiff::Timestamp::from_nanosecond(time.0.into()).ok()?;
    time.is_calendar().then(|| instant.to_string())
}
