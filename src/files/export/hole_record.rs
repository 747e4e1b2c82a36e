//! A hole as scripts and databases see it.

use serde::Serialize;
use serde_json::Value;

use crate::record::{Check, CutLayer, Hole, SessionInfo, Verdict};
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
    checks: &'a [Check],
    rules: u32,
    profile_revision: Option<&'a str>,
    chatter_n: Option<f64>,
    chatter_hz: Option<f64>,
    hole_id: Option<&'a str>,
    x: Option<f64>,
    y: Option<f64>,
    z: Option<f64>,
    advice_ignored: bool,
    other_parts: &'a [String],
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
            checks: &hole.checks,
            rules: hole.rules,
            profile_revision: hole.profile_revision.as_deref(),
            chatter_n: hole.chatter_n,
            chatter_hz: hole.chatter_hz,
            hole_id: hole.hole_id.as_deref(),
            x: hole.x,
            y: hole.y,
            z: hole.z,
            advice_ignored: hole.advice_ignored,
            other_parts: &hole.other_parts,
        }
    }
}

/// RFC 3339, if this is calendar time.
pub fn utc(time: Timestamp) -> Option<String> {
    let instant = jiff::Timestamp::from_nanosecond(time.0.into()).ok()?;
    time.is_calendar().then(|| instant.to_string())
}

#[derive(Debug, Clone, Copy)]
pub enum Kind {
    Text,
    Number,
    Count,
    Flag,
    Instant,
}

/// [`HoleRecord`]'s keys with their types, which do not depend on what a table happens to hold.
pub const COLUMNS: &[(&str, Kind)] = &[
    ("cell", Kind::Text),
    ("session", Kind::Text),
    ("simulated", Kind::Flag),
    ("number", Kind::Count),
    ("start_utc", Kind::Instant),
    ("start_s", Kind::Number),
    ("end_s", Kind::Number),
    ("part", Kind::Text),
    ("tool", Kind::Text),
    ("profile", Kind::Text),
    ("verdict", Kind::Text),
    ("reasons", Kind::Text),
    ("pecks", Kind::Count),
    ("depth_mm", Kind::Number),
    ("cutting_s", Kind::Number),
    ("mean_thrust_n", Kind::Number),
    ("peak_thrust_n", Kind::Number),
    ("predicted_thrust_n", Kind::Number),
    ("mean_torque_nm", Kind::Number),
    ("ambient_c", Kind::Number),
    ("peak_temperature_c", Kind::Number),
    ("predicted_peak_temperature_c", Kind::Number),
    ("extrapolated", Kind::Flag),
    ("speed", Kind::Number),
    ("feed", Kind::Number),
    ("amplitude", Kind::Number),
    ("frequency", Kind::Number),
    ("mql_flow", Kind::Number),
    ("mql_pressure", Kind::Number),
    ("assumed", Kind::Text),
    ("separation", Kind::Text),
    ("contact_ratio", Kind::Number),
    ("oil_ml", Kind::Number),
    ("layers", Kind::Text),
    ("checks", Kind::Text),
    ("rules", Kind::Count),
    ("profile_revision", Kind::Text),
    ("chatter_n", Kind::Number),
    ("chatter_hz", Kind::Number),
    ("hole_id", Kind::Text),
    ("x", Kind::Number),
    ("y", Kind::Number),
    ("z", Kind::Number),
    ("advice_ignored", Kind::Flag),
    ("other_parts", Kind::Text),
];

/// A value in one cell: a list of words joined by semicolons, anything deeper as JSON.
pub fn flat_text(value: &Value) -> Option<String> {
    let words = || value.as_array()?.iter().map(Value::as_str).collect::<Option<Vec<_>>>();
    match value {
        Value::Null => None,
        Value::String(text) => Some(text.clone()),
        Value::Array(items) if items.is_empty() => None,
        _ => Some(words().map_or_else(|| value.to_string(), |words| words.join("; "))),
    }
}
