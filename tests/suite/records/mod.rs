//! Parts, tools and drift across sessions, on logs that the simulator has no part in.

mod cells;
mod conditions;
mod journal;
mod parts;
mod report;
mod tools;

use std::fmt::Write;

use serde_json::Value;

use crate::support::Sandbox;

/// 2026-03-01 23:59:00 UTC, so that a longer log runs over midnight.
const START_S: f64 = 1_772_409_540.0;

#[derive(Clone, Copy)]
struct Drilled<'a> {
    part: &'a str,
    tool: &'a str,
    id: &'a str,
    x: f64,
    thrust_n: f64,
    peak_c: f64,
    feed: f64,
}

const GOOD: Drilled<'_> = Drilled {
    part: "W-1",
    tool: "T1",
    id: "A1",
    x: 0.0,
    thrust_n: 80.0,
    peak_c: 120.0,
    feed: 80.0,
};

/// Plain plunges at 100 Hz, one every seven seconds.
fn log(from_s: f64, holes: &[Drilled<'_>]) -> String {
    let mut text = "time,depth [mm],thrust [N],temperature [°C],feed [mm/min],part,tool,hole_id,x [mm],y [m]\n".to_owned();
    for (index, Drilled { part, tool, id, x, thrust_n, peak_c, feed }) in holes.iter().enumerate() {
        for tick in 0..700_u32 {
            let t = f64::from(tick) / 100.0;
            let depth = if t < 5.5 {
                (t - 1.0) * 4.0 / 3.0
            } else {
                (6.0 - (t - 5.5) * 20.0).max(-4.0 / 3.0)
            };
            let load = (t - 1.0).min(5.0 - t).clamp(0.0, 1.0);
            let heat = ((t - 1.0) / 3.0).min((6.5 - t) / 2.5).clamp(0.0, 1.0);
            let ripple = (f64::from(tick) * 2.4).sin() * 0.05;
            let (thrust, celsius) =
                (thrust_n * load + ripple, 22.0 + (peak_c - 22.0) * heat + ripple);
            let time = START_S + from_s + 7.0 * index as f64 + t;
            writeln!(
                text,
                "{time:.2},{depth:.3},{thrust:.3},{celsius:.3},{feed},{part},{tool},{id},{x},0.02"
            )
            .unwrap();
        }
    }
    text
}

/// For these logs, which have no supplies and which no model was fitted to.
fn job(sandbox: &Sandbox, limits: &str) -> String {
    let text = format!(
        "name = 'rib'
        tool.diameter_mm = 4.5
        layer = [{{ material = 'cfrp', thickness_mm = 4 }}]
        settings = {{ speed = 3000, feed = 80, amplitude = 6, frequency = 25000, mql_flow = 2, mql_pressure = 0.6 }}
        [limits]
        waive = ['oil', 'air', 'vibration', 'speed']
        drift_c = 900
        thrust_n = 150
        {limits}"
    );
    sandbox.write("job.toml", text)
}

/// Under [`job`]. Gives the session's id.
fn drill(sandbox: &Sandbox, from_s: f64, holes: &[Drilled<'_>]) -> String {
    import(sandbox, from_s, holes, &["--profile", &job(sandbox, "")])
}

/// Gives the session's id.
fn import(sandbox: &Sandbox, from_s: f64, holes: &[Drilled<'_>], flags: &[&str]) -> String {
    let file = sandbox.write(&format!("log-{from_s}.csv"), log(from_s, holes));
    sandbox.ok(&[&["import", &file], flags].concat());
    column(&sandbox.json(&["sessions"]), "id").pop().unwrap()
}

fn column(rows: &Value, key: &str) -> Vec<String> {
    let text = |row: &Value| row[key].as_str().map_or_else(|| row[key].to_string(), str::to_owned);
    rows.as_array().unwrap().iter().map(text).collect()
}
