//! The readiness table, and the advice that follows from it.

use super::*;
use crate::record::{Action, DiskState, ServiceState};
use crate::signal::{ChannelInfo, OVER_RANGE};

/// A cell that stands between two holes, with these channels.
fn idle<'a>(roles: &[Role]) -> Vec<Signal<'a>> {
    let signal = |role: &Role| -> Signal<'a> {
        match role {
            Role::Depth => (*role, &|_| -3.0),
            Role::GeneratorFault => (*role, &|_| 0.0),
            _ => (*role, &|_| 20.0),
        }
    };
    roles.iter().map(signal).collect()
}

const SENSORS: [Role; 3] = [Role::Thrust, Role::Depth, Role::Temperature];

fn serving(tables: &str) -> Monitor {
    let mut monitor = monitor(tables);
    tell(&mut monitor, EventKind::Service { state: ServiceState::Advising });
    monitor
}

fn obstacles(monitor: &Monitor) -> Vec<Obstacle> {
    monitor.state().obstacles().map(|(_, cause)| cause.clone()).collect()
}

fn alarms(monitor: &Monitor) -> Vec<String> {
    let present = monitor.state().alarms.into_iter().filter(|it| it.state == AlarmState::Active);
    present.map(|alarm| format!("{}: {}", alarm.name, alarm.message)).collect()
}

#[test]
fn a_channel_is_needed_only_while_a_check_that_is_not_waived_reads_it() {
    use Role::*;
    let all = "'oil', 'air', 'vibration', 'speed'";
    for (limits, roles, missing) in [
        ("waive = []".to_owned(), &SENSORS[..], &[Speed, MqlFlow, MqlPressure, Amplitude][..]),
        (format!("waive = [{all}]"), &SENSORS, &[]),
        (format!("waive = [{all}]"), &[Thrust, Temperature], &[Depth, Feed]),
        (format!("waive = [{all}]"), &[Thrust, Temperature, Feed], &[]),
        (format!("waive = [{all}]\ndelamination_n = 90"), &[Thrust, Temperature, Feed], &[Depth]),
        (format!("waive = [{all}, 'depth', 'feed']"), &[Thrust, Temperature], &[]),
        (format!("waive = [{all}, 'depth', 'feed']"), &[Temperature], &[Thrust]),
    ] {
        let mut monitor = serving(&format!("[limits]\n{limits}"));
        run(&mut monitor, &batches(0.0..1.0, &idle(roles)));
        let found = obstacles(&monitor).into_iter().map(|cause| match cause {
            Obstacle::NeverReported { channel, .. } => channel,
            other => panic!("{other}"),
        });
        assert_eq!(Vec::from_iter(found), missing, "{limits} {roles:?}");
        assert_eq!(monitor.advice().hold, !missing.is_empty());
    }
}

#[test]
fn a_hold_for_a_blank_channel_cannot_be_cleared_and_lifts_by_itself() {
    let mut monitor = serving("");
    run(&mut monitor, &batches(0.0..1.0, &idle(&SENSORS)));
    assert_eq!(monitor.advice().action, Action::Go);

    let blank = [idle(&SENSORS[..2]), vec![(Role::Temperature, &|_| OVER_RANGE)]].concat();
    run(&mut monitor, &batches(1.0..5.0, &blank));
    tell(&mut monitor, EventKind::HoldCleared { user: "root".into() });
    assert_eq!(obstacles(&monitor), [Obstacle::Blank { channel: Role::Temperature }]);
    assert_eq!(alarms(&monitor), ["device_silent: no usable temperature"]);
    assert!(monitor.advice().hold && !monitor.advice().awaits_operator());
    assert_eq!(monitor.state().reading(Role::Temperature).unwrap().value, None);

    run(&mut monitor, &batches(5.0..5.3, &idle(&SENSORS)));
    assert_eq!(monitor.advice().action, Action::Hold, "it must last a moment");
    run(&mut monitor, &batches(5.3..6.0, &idle(&SENSORS)));
    assert_eq!((monitor.advice().action, alarms(&monitor)), (Action::Go, vec![]));
}

#[test]
fn a_fault_stands_until_its_device_says_that_it_has_ended() {
    let (mut monitor, channel) = (serving(""), Role::GeneratorFault);
    run(&mut monitor, &batches(0.0..1.0, &[idle(&SENSORS), vec![(channel, &|_| 7.0)]].concat()));
    assert!(monitor.state().refusal_to_clear().unwrap().contains("generator reports a fault"));
    run(&mut monitor, &batches(1.0..4.0, &idle(&SENSORS)));
    assert_eq!(obstacles(&monitor), [Obstacle::Silent { channel }]);
    run(&mut monitor, &batches(4.0..5.0, &idle(&[&SENSORS[..], &[channel]].concat())));
    assert!(monitor.advice().awaits_operator() && monitor.state().refusal_to_clear().is_none());
}

#[test]
fn one_loss_of_data_holds_nothing_and_losses_that_recur_do() {
    let (mut monitor, mut held) = (serving(""), Vec::new());
    for second in 0..12 {
        run(&mut monitor, &batches(f64::from(second)..f64::from(second + 1), &idle(&SENSORS)));
        if [1, 6, 7].contains(&second) {
            tell(
                &mut monitor,
                EventKind::Gap { source: "ir".into(), cause: "".into(), samples: None },
            );
        }
        held.extend(monitor.advice().hold.then_some(second));
    }
    assert_eq!(held, [7, 8, 9]);
}

#[test]
fn a_sensor_too_slow_to_show_a_peak_holds_the_robot() {
    let (mut monitor, mut input) = (serving(""), batches(0.0..6.0, &idle(&SENSORS)));
    for (index, batch) in input.iter_mut().enumerate() {
        batch.blocks[0] = batch.blocks[0].part(0..usize::from(index % 5 == 0));
    }
    run(&mut monitor, &input);
    assert_eq!(obstacles(&monitor), [Obstacle::TooSlow { channel: Role::Thrust }]);
}

#[test]
fn a_coarse_thermometer_that_comes_to_rest_after_a_hole_holds_nothing() {
    for (step_k, rests_at_c) in [(1.0, 23.2), (0.1, 20.0), (0.5, 26.3)] {
        let heat = move |t: f64| {
            let cooled = rests_at_c + (temperature(5.0) - rests_at_c) * (-(t - 5.0) / 1.5).exp();
            (if t < 5.0 { temperature(t) } else { cooled } / step_k).round() * step_k
        };
        let once = |signal: fn(f64) -> f64| move |t: f64| signal(t.min(6.9));
        let (depth, thrust) = (once(depth), once(thrust));
        let signals: [Signal<'_>; 3] =
            [(Role::Depth, &depth), (Role::Thrust, &thrust), (Role::Temperature, &heat)];
        let mut monitor = serving("");
        run(&mut monitor, &batches(0.0..120.0, &signals));
        assert_eq!(obstacles(&monitor), [], "in steps of {step_k} K");
    }
}

#[test]
fn holes_that_are_begun_under_a_hold_are_marked_and_keep_their_verdicts() {
    let (mut monitor, mut events) = (serving(""), Vec::new());
    let disk = |state| EventKind::Disk { state, free_mib: 0 };
    // The holes touch at 2, 9, 16, 23 and 30 s. The robot is under way to the second at 8 s.
    for (seconds, then) in [(0.0..8.0, DiskState::Full), (8.0..28.0, DiskState::Ok)] {
        events.extend(run(&mut monitor, &batches(seconds, &SOUND)));
        if then == DiskState::Ok {
            let expected = "advice_ignored: 2 holes were begun under a hold, the last being 4";
            assert!(alarms(&monitor).contains(&expected.to_owned()), "{:?}", alarms(&monitor));
        }
        tell(&mut monitor, disk(then));
    }
    events.extend(run(&mut monitor, &batches(28.0..36.0, &SOUND)));
    let found = Vec::from_iter(holes(&events).iter().map(|it| (it.advice_ignored, it.verdict)));
    assert_eq!(found, [false, false, true, true, false].map(|mark| (mark, Verdict::Ok)));
    assert_eq!((monitor.advice().action, alarms(&monitor)), (Action::Go, vec![]));
}

#[test]
fn a_files_holes_are_never_marked_since_nobody_advised_its_robot() {
    let hot = |t: f64| 1.5 * temperature(t);
    let mut monitor = monitor("");
    let events =
        run(&mut monitor, &batches(0.0..22.0, &[SOUND[0], SOUND[1], (Role::Temperature, &hot)]));
    assert!(monitor.advice().hold && monitor.state().readiness.is_empty());
    assert_eq!(Vec::from_iter(holes(&events).iter().map(|it| it.advice_ignored)), [false; 3]);
}

/// Only the samples that differ from the one before, from a device that is called `plc`.
fn on_change(mut input: Vec<Batch>) -> Vec<Batch> {
    let mut last = std::collections::HashMap::new();
    for block in input.iter_mut().flat_map(|batch| &mut batch.blocks) {
        let (device, stale_after_s) = ("plc".to_owned(), ChannelInfo::UNTIL_LOST_S);
        let channel = ChannelInfo { device, stale_after_s, ..(*block.channel).clone() };
        let is_new = |(_, value): &(_, f64)| last.insert(channel.role, *value) != Some(*value);
        let (times, values) = block.samples().step_by(20).filter(is_new).unzip();
        *block = Block { channel: channel.into(), times, values };
    }
    input
}

#[test]
fn thrust_that_is_sent_on_change_may_rest_between_holes_for_as_long_as_its_link_lasts() {
    for (rest_n, cycle_s) in [(0.0, 7.0), (0.0, 40.0), (0.3, 7.0)] {
        let noisy = |t: f64| 80.0 + 3.0 * (377.0 * t).sin();
        let thrust = |t: f64| match t % cycle_s {
            2.0..6.0 => noisy(t),
            _ if t < 2.0 => 0.0,
            _ => rest_n,
        };
        let heat = |t: f64| temperature((t % cycle_s).min(6.999)).round();
        let feed = |_| 80.0;
        let signals: [Signal<'_>; 3] =
            [(Role::Thrust, &thrust), (Role::Temperature, &heat), (Role::Feed, &feed)];
        let mut monitor = serving("[limits]\ndrift_c = 900\ndrift_thrust = 9");
        let mut input = on_change(batches(0.0..3.0 * cycle_s, &signals));
        input.extend(batches(3.0 * cycle_s..3.0 * cycle_s + 20.0, &[]));
        let found = holes(&run(&mut monitor, &input));
        let found = Vec::from_iter(found.iter().map(|hole| (hole.verdict, hole.why())));
        assert_eq!(found, vec![(Verdict::Ok, String::new()); 3], "{rest_n} N, {cycle_s} s");
        assert_eq!(monitor.advice().action, Action::Go);
        let (device, detail) = ("plc".to_owned(), String::new());
        tell(&mut monitor, EventKind::Link { device, state: LinkState::Down, detail });
        assert!(obstacles(&monitor).contains(&Obstacle::Silent { channel: Role::Thrust }));
    }
}

#[test]
fn the_rest_of_a_hole_in_which_the_sensors_failed_does_not_ignore_the_hold_but_the_next_does() {
    let mut monitor = serving("");
    let mut input = batches(0.0..4.0, &SOUND);
    input.extend(batches(4.0..11.0, &[]));
    // The imager stays away, and with it the hold.
    input.extend(batches(11.0..21.0, &SOUND[..2]));
    let found = holes(&run(&mut monitor, &input));
    assert_eq!(Vec::from_iter(found.iter().map(|it| it.advice_ignored)), [false, false, true]);
}
