//! A made-up cell, so that the snapshots change only when the screen does.

use std::path::Path;
use std::sync::Arc;

use crate::config::document::Document;
use crate::config::profile::Profile;
use crate::config::schedule::Zone;
use crate::link::LinkStatus;
use crate::monitor::{Forecast, ForecastPoint, HoleSoFar, Reading, State, Sweep, TracePoint, View};
use crate::record::{
    Alarm, AlarmKind, AlarmState, Batch, EventKind, Hole, LinkState, Priority, SessionInfo, Verdict,
};
use crate::replay::{self, Destination};
use crate::service::protocol::{ServiceStatus, SetpointStatus, Update};
use crate::signal::{
    Block, Extent, Frame, HotSpot, Phase, Role, SeparationState, Setpoint, Settings, Span,
    Timestamp,
};
use crate::store::{Session, StoreError};

pub const PROFILE: &str = r#"version = 1
name = "wing"
[tool]
diameter_mm = 4.5
[[layer]]
material = "cfrp"
thickness_mm = 4.0
[settings]
speed = 3000.0
feed = 80.0 # as the robot is programmed
amplitude = 6.0
frequency = 25200.0
mql_flow = 1.5
mql_pressure = 0.8
[limits]
thrust_n = 120.0
"#;
/// Holes start a second in, last four seconds, and come this often.
const PERIOD_S: f64 = 6.0;

fn profile() -> Profile {
    Profile::parse(Document::new("wing", PROFILE)).unwrap()
}

fn at(seconds: f64) -> Timestamp {
    Timestamp::from_secs(seconds)
}

fn thrust_n(into_hole_s: f64) -> f64 {
    80.0 * into_hole_s.min(4.0 - into_hole_s).clamp(0.0, 1.0)
}

fn temperature_c(into_hole_s: f64) -> f64 {
    22.0 + 66.0 * into_hole_s.clamp(0.0, 3.0).sqrt() * (3.0 - into_hole_s).min(0.0).exp()
}

pub fn hole(number: u32, verdict: Verdict, peak_c: f64) -> Hole {
    let start = at(1.0 + f64::from(number - 1) * PERIOD_S);
    let span = Span::new(start, start.plus_secs(4.0));
    let settings = profile().settings;
    Hole {
        number,
        part: Some(format!("rib-{}", number.div_ceil(2))),
        tool: Some("T7".to_owned()),
        profile: "wing".to_owned(),
        hole_id: Some(format!("A{}", 2 - number % 2)),
        x: Some(f64::from(1 - number % 2) * 25.0),
        y: Some(10.0),
        thrust_limit_n: Some(120.0),
        verdict,
        reasons: Vec::from_iter(
            (verdict == Verdict::Hot).then(|| format!("{peak_c} °C, over 150")),
        ),
        depth_mm: Some(5.4),
        peak_thrust_n: Some(80.0 + f64::from(number)),
        mean_thrust_n: Some(80.0),
        predicted_thrust_n: Some(76.0),
        ambient_c: Some(22.0),
        peak_temperature_c: Some(peak_c),
        predicted_peak_temperature_c: Some(130.0),
        ..Hole::plain(span, settings)
    }
}

pub fn alarm(raised_s: f64) -> Alarm {
    Alarm {
        name: "temperature_forecast".to_owned(),
        cause: AlarmKind::TemperatureForecast,
        priority: Priority::Medium,
        state: AlarmState::Active,
        raised: at(raised_s),
        hole: Some(3),
        message: "forecast 153 °C at exit".to_owned(),
        remedy: "raise MQL or lower feed".to_owned(),
    }
}

fn trace_point(slot: u32) -> TracePoint {
    let seconds = f64::from(slot) / 100.0;
    let into_hole_s = (seconds - 1.0) % PERIOD_S;
    let thrust = thrust_n(into_hole_s);
    TracePoint {
        time: at(seconds),
        hole: (0.0..4.0).contains(&into_hole_s).then_some(1 + (slot.max(100) - 100) / 600),
        depth_mm: Some(into_hole_s * 80.0 / 60.0),
        thrust_n: Some(Extent { min: 0.96 * thrust, max: 1.04 * thrust }),
        predicted_thrust_n: Some(0.8 * thrust),
        temperature_c: Some(temperature_c(into_hole_s)),
        predicted_temperature_c: Some(0.8 * temperature_c(into_hole_s) + 4.0),
    }
}

pub fn frame() -> Frame {
    let heat =
        |pixel: i32| (115 - 14 * ((pixel % 16 - 8).abs() + (pixel / 16 - 6).abs())).max(22) as u16;
    Frame {
        time: at(15.0),
        width: 16,
        height: 12,
        counts: Arc::new((0..192).map(heat).collect()),
        scale: 1.0,
        offset: 0.0,
        hot_spot: Some(HotSpot { x: 8, y: 6, celsius: 115.0 }),
    }
}

fn state() -> State {
    let settings = profile().settings;
    let set = Settings::ROLES.map(|role| (role, settings.get(role).unwrap()));
    let values = [(Role::Thrust, 83.0), (Role::Temperature, 115.0)].into_iter().chain(set);
    let ahead = |seconds: f64| ForecastPoint {
        time: at(13.0 + seconds),
        depth_mm: 0.0,
        temperature_c: temperature_c(seconds),
    };
    State {
        time: at(15.0),
        simulated: true,
        profile: "wing".to_owned(),
        part: Some("rib-2".to_owned()),
        readings: values
            .map(|(role, value)| Reading {
                channel: role.into(),
                value: Some(value),
                age_s: 0.0,
                stale: false,
                doubt: None,
            })
            .collect(),
        links: ["ir", "robot"].map(|name| (name.to_owned(), LinkState::Up)).into(),
        holes_done: 2,
        hole: Some(HoleSoFar {
            number: 3,
            start: at(13.0),
            depth_mm: 2.67,
            depth_measured: true,
            peak_thrust_n: Some(83.2),
            peak_temperature_c: Some(115.0),
            forecast: Some(Forecast {
                peak_c: 136.0,
                band_c: 11.0,
                extrapolated: false,
                path: [2.0, 2.5, 3.0, 3.5].map(ahead).into(),
            }),
            ..HoleSoFar::default()
        }),
        phase: Phase::Cut,
        zone: Zone::Body,
        settings: Some(settings),
        separation: SeparationState::Continuous,
        ..State::default()
    }
}

fn link(name: &str) -> LinkStatus {
    LinkStatus {
        name: name.to_owned(),
        state: LinkState::Up,
        address: format!("mqtt://localhost:1883 cell1/data/{name}"),
        detail: String::new(),
        age_s: Some(0.02),
        messages: 750,
        messages_per_s: 50.0,
        unreadable: 0,
        lost: 0,
        last_error: None,
        clock_offset_s: None,
    }
}

/// Two seconds into the third hole.
pub fn mid_hole() -> Update {
    let trace: Vec<_> = (0..=1500).map(trace_point).collect();
    let sweep = |point: &TracePoint| Sweep {
        time: point.time,
        extents: [("thrust".to_owned(), point.thrust_n.unwrap())].into(),
    };
    let view = View {
        state: state(),
        profile_text: Some(PROFILE.to_owned()),
        sweeps: trace.iter().step_by(10).map(sweep).collect(),
        trace: trace.into(),
        holes: [hole(1, Verdict::Ok, 136.0), hole(2, Verdict::Hot, 157.0)].into(),
        frame: Some(frame()),
        ..View::default()
    };
    let amplitude = SetpointStatus {
        min: 0.0,
        max: 10.0,
        max_step: 2.0,
        read_back: Some(6.0),
        last_command: None,
    };
    let service = ServiceStatus {
        cell: "cell1".to_owned(),
        recorded_s: 4329.0,
        links: vec![link("ir"), link("robot")],
        allow_control: true,
        setpoints: [(Setpoint::Amplitude, amplitude)].into(),
        ..ServiceStatus::default()
    };
    Update { whole: true, view, service }
}

/// Four holes at 100 Hz, the second and fourth hot, with an alarm at 9 s and one sample of 333 N
/// at 14.5 s.
pub fn session(data_dir: &Path) -> Session {
    let batch = |second: u32| {
        let seconds = move || (0..100).map(move |slot| f64::from(second) + f64::from(slot) / 100.0);
        let block = |role: Role, value: &dyn Fn(f64) -> f64| {
            Block::regular(role, at(second.into()), 0.01, seconds().map(value))
        };
        let into_hole = |seconds: f64| (seconds - 1.0) % PERIOD_S;
        let finding = match second {
            9 => Some(EventKind::Alarm(alarm(9.0))),
            5 | 17 => Some(EventKind::Hole(Box::new(hole(second / 6 + 1, Verdict::Ok, 136.0)))),
            11 | 23 => Some(EventKind::Hole(Box::new(hole(
                second / 6 + 1,
                Verdict::Hot,
                146.0 + f64::from(second),
            )))),
            _ => None,
        };
        Ok::<_, StoreError>(Batch {
            blocks: vec![
                block(Role::Thrust, &|seconds| {
                    if seconds == 14.5 { 333.0 } else { thrust_n(into_hole(seconds)) }
                }),
                block(Role::Temperature, &|seconds| temperature_c(into_hole(seconds))),
                block(Role::Depth, &|seconds| {
                    if into_hole(seconds) < 4.1 { into_hole(seconds) * 80.0 / 60.0 } else { -5.0 }
                }),
            ],
            events: Vec::from_iter(finding.map(|kind| kind.at(at(second.into())))),
            ..Batch::at(at(f64::from(second) + 0.99))
        })
    };
    let info = SessionInfo { source: "made-up".to_owned(), holes: 4, ..SessionInfo::default() };
    replay::ingest(Destination::Store(data_dir.to_owned()), (0..25).map(batch), &profile(), true)
        .and_then(|it| it.keep(info))
        .unwrap()
}
