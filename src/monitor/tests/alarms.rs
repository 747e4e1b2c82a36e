use super::*;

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

/// The alarms raised in one sound hole, with more signals and profile tables, and its verdict.
fn alarms_with(tables: &str, more: &[Signal<'_>]) -> (Vec<AlarmKind>, Verdict) {
    let events = run(&mut monitor(tables), &batches(0.0..7.0, &[&SOUND, more].concat()));
    let raised = events.iter().filter_map(|event| match &event.kind {
        EventKind::Alarm(alarm) if alarm.state == AlarmState::Active => Some(alarm.cause),
        _ => None,
    });
    (raised.collect(), holes(&events)[0].verdict)
}

#[test]
fn each_cause_raises_its_own_alarm_and_no_other() {
    use {AlarmKind::*, Role as R};
    let wanted = "[limits]\nseparation_wanted = true";
    let band = "[reference]\nstep_mm = 4\nthrust_n = [[40, 60]]";
    let cases: [(&str, &[Signal<'_>], _, _); 8] = [
        ("", &[(R::MqlFlow, &|_| 0.2)], MqlFlowLost, Verdict::Suspect),
        ("", &[(R::MqlFault, &|_| 1.0)], MqlFlowLost, Verdict::Suspect),
        (
            "",
            &[(R::MqlFlow, &|_| 0.2), (R::MqlPressure, &|_| 0.1)],
            MqlPressureLost,
            Verdict::Suspect,
        ),
        (
            wanted,
            &[(R::GeneratorFault, &|_| 1.0), (R::Amplitude, &|_| 0.0)],
            GeneratorFault,
            Verdict::Suspect,
        ),
        ("", &[(R::Frequency, &|_| 24_000.0)], OffResonance, Verdict::Suspect),
        (wanted, &[(R::Amplitude, &|_| 6.0)], SeparationLost, Verdict::Suspect),
        (band, &[], OutsideReference, Verdict::Suspect),
        ("", &[(R::ImagerSaturated, &|_| 1.0)], ImagerSaturated, Verdict::Unverified),
    ];
    for (tables, signals, alarm, verdict) in cases {
        let (mut raised, found) = alarms_with(tables, signals);
        // Without oil the hole is rightly forecast to overheat as well.
        raised.retain(|kind| *kind != TemperatureForecast || signals[0].0 != R::MqlFlow);
        assert_eq!((raised, found), (vec![alarm], verdict));
    }
    assert_eq!(alarms_with(wanted, &[(R::Amplitude, &|_| 8.0)]), (vec![], Verdict::Ok));
}

#[test]
fn a_temperature_that_hovers_at_a_threshold_is_one_alarm() {
    let hovering = |t: f64| 146.0 + 2.0 * (t * 3.0).sin();
    let events = run(&mut monitor(""), &batches(0.0..10.0, &[(Role::Temperature, &hovering)]));
    assert!(
        matches!(&events[..], [Event { kind: EventKind::Alarm(alarm), .. }] if alarm.cause == AlarmKind::TemperatureNear)
    );
}

#[test]
fn a_force_that_comes_flute_by_flute_is_no_drift() {
    // Of three slots in turn, one holds all of the force.
    let pulsing =
        |t: f64| 12.0 + (thrust(t) - 12.0) * if (t + 1e-6) % 0.03 < 0.01 { 2.0 } else { 0.5 };
    let events = run(
        &mut monitor("[limits]"),
        &batches(0.0..21.0, &[SOUND[0], (Role::Thrust, &pulsing), SOUND[2]]),
    );
    assert_eq!(
        holes(&events).iter().map(|hole| hole.verdict).collect::<Vec<_>>(),
        [Verdict::Ok; 3]
    );
}

#[test]
fn an_alarm_over_a_limit_tells_of_the_peak() {
    let mut monitor = monitor("limits.temperature_c = 100");
    run(&mut monitor, &batches(0.0..7.0, &SOUND));
    assert_eq!(
        monitor.state().alarms[0].message,
        "temperature reached 130.0 °C, over the limit of 100"
    );
}
