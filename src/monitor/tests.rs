//! Hand-made signals, whose right answers follow from how they are made.

use approx::assert_abs_diff_eq;

use super::*;
use crate::config::profile::DEFAULT;
use crate::config::schedule::Zone;
use crate::record::{AlarmState, Verdict};
use crate::signal::Span;

type Signal<'a> = (Role, &'a dyn Fn(f64) -> f64);

/// The default profile's tool, stack and settings, with other tables after them.
fn profile_text(tables: &str) -> String {
    let mut profile: toml::Table =
        Profile::built_in(DEFAULT).unwrap().document.text.parse().unwrap();
    profile.extend(tables.parse::<toml::Table>().unwrap());
    profile.to_string()
}

fn monitor(tables: &str) -> Monitor {
    Monitor::new(InForce::try_from(profile_text(tables)).unwrap().0)
}

/// At 1 kHz in batches of 0.1 s. NaN is a missing sample.
fn batches(seconds: std::ops::Range<f64>, signals: &[Signal<'_>]) -> Vec<Batch> {
    let batch = |tenth: i32| {
        let start = f64::from(tenth) / 10.0;
        let block = |(role, signal): &Signal<'_>| {
            let values = (0..100).map(|index| signal(start + f64::from(index) / 1000.0));
            Block::regular(*role, Timestamp::from_secs(start), 0.001, values)
        };
        Batch {
            blocks: signals.iter().map(block).collect(),
            ..Batch::at(Timestamp::from_secs(start + 0.099))
        }
    };
    ((seconds.start * 10.0).round() as i32..(seconds.end * 10.0).round() as i32)
        .map(batch)
        .collect()
}

fn run(monitor: &mut Monitor, batches: &[Batch]) -> Vec<Event> {
    batches.iter().flat_map(|batch| monitor.step(batch).events).collect()
}

fn holes(events: &[Event]) -> Vec<Hole> {
    events.iter().filter_map(|event| event.kind.as_hole().cloned()).collect()
}

fn tell(monitor: &mut Monitor, kind: EventKind) {
    let now = monitor.state().time;
    monitor.step(&Batch { events: vec![kind.at(now)], ..Batch::at(now) });
}

/// A 7 s cycle that touches the stack at 2 s, at 80 mm/min, and is withdrawn at 6.2 s.
fn depth(t: f64) -> f64 {
    let t = t % 7.0;
    if t < 6.2 { (t - 2.0) * 80.0 / 60.0 } else { -3.0 }
}

/// 80 N in the 4 mm stack, on a zero of 12 N.
fn thrust(t: f64) -> f64 {
    12.0 + if (0.0..4.0).contains(&depth(t)) { 80.0 } else { 0.0 }
}

fn temperature(t: f64) -> f64 {
    20.0 + 55.0 * depth(t).clamp(0.0, 4.0).sqrt()
}

const SOUND: [Signal<'_>; 3] =
    [(Role::Depth, &depth), (Role::Thrust, &thrust), (Role::Temperature, &temperature)];

#[test]
fn holes_are_found_from_depth_and_tared_against_drift() {
    let drifting = |t| thrust(t) + 0.05 * t;
    let found = holes(&run(
        &mut monitor(""),
        &batches(0.0..21.0, &[SOUND[0], (Role::Thrust, &drifting), SOUND[2]]),
    ));
    assert_eq!(found.iter().map(|hole| hole.number).collect::<Vec<_>>(), [1, 2, 3]);
    for (hole, start) in found.iter().zip([2.0, 9.0, 16.0]) {
        assert_abs_diff_eq!(hole.span.start.as_secs(), start, epsilon = 0.03);
        assert_abs_diff_eq!(hole.peak_thrust_n.unwrap(), 80.0, epsilon = 0.3);
        assert_eq!((hole.peak_temperature_c, hole.ambient_c), (Some(130.0), Some(20.0)));
        assert_eq!(hole.verdict, Verdict::Ok, "{:?}", hole.reasons);
        assert_eq!(hole.assumed, crate::signal::Settings::ROLES);
    }
}

#[test]
fn without_depth_pecks_are_one_hole_and_a_knock_is_none() {
    let pecking = |t: f64| {
        let cuts = [1.0..1.02, 3.0..4.0, 4.5..5.0, 5.5..6.0, 9.0..10.0];
        7.0 + if cuts.iter().any(|cut| cut.contains(&t)) { 10.0 } else { 0.0 }
    };
    let found = holes(&run(&mut monitor(""), &batches(0.0..12.0, &[(Role::Thrust, &pecking)])));
    let span = |start, end| Span::new(Timestamp::from_secs(start), Timestamp::from_secs(end));
    let seen: Vec<_> =
        found.iter().map(|hole| (hole.span, hole.pecks, hole.peak_thrust_n)).collect();
    assert_eq!(seen, [(span(3.0, 6.0), 3, Some(10.0)), (span(9.0, 10.0), 1, Some(10.0))]);
    assert_eq!(
        (found[0].verdict, found[0].reasons.as_slice()),
        (Verdict::Unverified, ["temperature was not measured".to_owned()].as_slice())
    );
}

#[test]
fn with_depth_a_withdrawal_halfway_is_a_peck() {
    let pecked = |t: f64| match t {
        ..3.5 => depth(t),
        ..4.0 => -1.0,
        _ => depth(t - 0.5),
    };
    let found = holes(&run(&mut monitor(""), &batches(0.0..8.0, &[(Role::Depth, &pecked)])));
    assert_eq!(found.iter().map(|hole| hole.pecks).collect::<Vec<_>>(), [2]);
}

#[test]
fn a_gap_in_the_cut_is_never_ok() {
    let interrupted = |t| if (3.0..3.6).contains(&t) { f64::NAN } else { thrust(t) };
    let found = holes(&run(
        &mut monitor(""),
        &batches(0.0..7.0, &[SOUND[0], (Role::Thrust, &interrupted), SOUND[2]]),
    ));
    assert_eq!(
        (found[0].verdict, found[0].reasons[0].as_str()),
        (Verdict::Unverified, "thrust has a gap")
    );
}

#[test]
fn a_recording_that_stops_in_a_hole_keeps_it_as_unverified() {
    let mut monitor = monitor("");
    run(&mut monitor, &batches(0.0..4.0, &SOUND));
    assert_eq!(holes(&monitor.finish().events)[0].verdict, Verdict::Unverified);
}

#[test]
fn one_sample_over_the_limit_is_an_alarm_in_its_own_batch() {
    let spiked = |t: f64| thrust(t) + if (t - 3.099).abs() < 1e-6 { 50.0 } else { 0.0 };
    let input = batches(0.0..7.0, &[SOUND[0], (Role::Thrust, &spiked), SOUND[2]]);
    let mut monitor = monitor("[limits]\nthrust_n = 100");
    run(&mut monitor, &input[..31]);
    let alarms = monitor.state().alarms;
    assert_eq!((alarms[0].cause, alarms[0].state), (AlarmKind::ThrustOver, AlarmState::Active));
    let hole = &holes(&run(&mut monitor, &input[31..]))[0];
    assert_eq!((hole.verdict, hole.peak_thrust_n), (Verdict::Overload, Some(130.0)));
}

#[test]
fn the_prediction_reads_no_measured_temperature_but_the_ambient() {
    let hotter = |t| 2.0 * temperature(t) - 20.0;
    let [sound, hot] = [SOUND[2], (Role::Temperature, &hotter)].map(|heat| {
        holes(&run(&mut monitor(""), &batches(0.0..7.0, &[SOUND[0], SOUND[1], heat]))).remove(0)
    });
    assert_eq!(sound.predicted_peak_temperature_c, hot.predicted_peak_temperature_c);
    assert_eq!(hot.verdict, Verdict::Hot);
}

#[test]
fn the_live_peak_agrees_with_predict() {
    let mut monitor = monitor("");
    let hole = &holes(&run(&mut monitor, &batches(0.0..7.0, &SOUND[..1])))[0];
    let predicted = monitor.profile().predict(monitor.profile().settings).peak_temperature_c;
    assert_abs_diff_eq!(
        hole.predicted_peak_temperature_c.unwrap(),
        predicted.unwrap(),
        epsilon = 1.0
    );
}

#[test]
fn separation_follows_the_readings_and_is_unknown_when_they_are_stale() {
    let mut monitor = monitor("");
    assert_eq!(monitor.state().separation, SeparationState::Unknown);
    // 80 mm/min at 3000 r/min is 13.3 µm a flute, which takes more than 6.67 µm.
    for (start, amplitude, expected) in [
        (0.0, 0.0, SeparationState::Off),
        (1.0, 6.6, SeparationState::Continuous),
        (2.0, 6.8, SeparationState::Separating),
    ] {
        let readings: [Signal<'_>; 3] = [
            (Role::Speed, &|_| 3000.0),
            (Role::Feed, &|_| 80.0),
            (Role::Amplitude, &|_| amplitude),
        ];
        run(&mut monitor, &batches(start..start + 1.0, &readings));
        assert_eq!(monitor.state().separation, expected);
    }
    run(&mut monitor, &batches(3.0..6.0, &[]));
    assert_eq!(monitor.state().separation, SeparationState::Unknown);
}

const SCHEDULE: &str = "[schedule]\nmql_lead_s = 0.6\nstep = [
    { zone = 'between', mql_flow = 0 }, { zone = 'exit', mql_flow = 3, amplitude = 8 }]";

#[test]
fn the_schedule_follows_the_zones_and_leads_the_slow_device() {
    let mut monitor = monitor(SCHEDULE);
    let mut now = 0.0;
    // The approach starts at 1.25 s and the exit at 4.25 s; MQL hears of both 0.6 s early.
    for (until, zone, flow, amplitude) in [
        (0.6, Zone::Between, 0.0, 6.0),
        (0.8, Zone::Between, 1.5, 6.0),
        (1.5, Zone::Approach, 1.5, 6.0),
        (2.5, Zone::Entry, 1.5, 6.0),
        (3.6, Zone::Body, 1.5, 6.0),
        (3.8, Zone::Body, 3.0, 6.0),
        (4.4, Zone::Exit, 3.0, 8.0),
        (6.5, Zone::Between, 0.0, 6.0),
    ] {
        run(&mut monitor, &batches(now..until, &SOUND));
        now = until;
        let seen = (
            monitor.state().zone,
            monitor.target(Setpoint::MqlFlow).value,
            monitor.target(Setpoint::Amplitude).value,
        );
        assert_eq!(seen, (zone, flow, amplitude), "at {until} s");
    }
}

#[test]
fn a_manual_value_holds_against_the_schedule_until_released() {
    let mut monitor = monitor(SCHEDULE);
    let hold =
        |value| EventKind::Hold { setpoint: Setpoint::Amplitude, value, user: "root".into() };
    tell(&mut monitor, hold(Some(5.0)));
    run(&mut monitor, &batches(0.0..4.5, &SOUND));
    assert_eq!(
        monitor.target(Setpoint::Amplitude),
        Target { value: 5.0, source: TargetSource::Manual("root".into()) }
    );
    tell(&mut monitor, hold(None));
    assert_eq!(
        monitor.target(Setpoint::Amplitude),
        Target { value: 8.0, source: TargetSource::Schedule }
    );
}

#[test]
fn a_profile_for_the_next_hole_waits_for_this_one() {
    let mut monitor = monitor("");
    let mut events = run(&mut monitor, &batches(0.0..3.0, &SOUND));
    let (name, text) = ("next".to_owned(), profile_text("name = 'next'"));
    tell(
        &mut monitor,
        EventKind::Profile { name, text, timing: Timing::NextHole, user: "root".into() },
    );
    events.extend(run(&mut monitor, &batches(3.0..14.0, &SOUND)));
    assert_eq!(
        holes(&events).iter().map(|hole| hole.profile.as_str()).collect::<Vec<_>>(),
        [DEFAULT, "next"]
    );
}

#[test]
fn a_checkpoint_taken_mid_hole_carries_on_exactly() {
    let input = batches(0.0..14.0, &SOUND);
    let mut original = monitor(SCHEDULE);
    run(&mut original, &input[..35]);
    let mut restored = Monitor::restore(&original.checkpoint()).unwrap();
    for batch in &input[35..] {
        assert_eq!(restored.step(batch), original.step(batch));
    }
    assert_eq!(restored.state(), original.state());
}

#[test]
fn several_silent_devices_are_one_alarm() {
    let mut monitor = monitor("");
    for device in ["force", "robot"] {
        tell(
            &mut monitor,
            EventKind::Link {
                device: device.into(),
                state: LinkState::Down,
                detail: String::new(),
            },
        );
    }
    let messages: Vec<_> = monitor.state().alarms.into_iter().map(|alarm| alarm.message).collect();
    assert_eq!(messages, ["no data from force, robot"]);
}
