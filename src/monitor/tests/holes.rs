use approx::assert_abs_diff_eq;

use super::*;
use crate::record::CheckResult;
use crate::signal::CheckName;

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
    let found = holes(&run(&mut monitor(""), &batches(0.0..14.0, &[(Role::Thrust, &pecking)])));
    let span = |start, end| Span::new(Timestamp::from_secs(start), Timestamp::from_secs(end));
    let seen: Vec<_> =
        found.iter().map(|hole| (hole.span, hole.pecks, hole.peak_thrust_n)).collect();
    assert_eq!(seen, [(span(3.0, 6.0), 3, Some(10.0)), (span(9.0, 10.0), 1, Some(10.0))]);
    assert_eq!(
        (found[0].verdict, found[0].reasons.as_slice()),
        (
            Verdict::Unverified,
            ["temperature", "depth", "feed"].map(|it| format!("{it} was not measured")).as_slice()
        )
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
    let interrupted = |t| if (3.0..3.08).contains(&t) { f64::NAN } else { thrust(t) };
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
fn raising_the_limit_after_the_peak_does_not_mend_the_hole() {
    let mut monitor = monitor("limits.temperature_c = 100");
    run(&mut monitor, &batches(0.0..5.5, &SOUND));
    tell(&mut monitor, applied(self::monitor("").profile(), Timing::Now, "root"));
    let found = holes(&run(&mut monitor, &batches(5.5..14.0, &SOUND)));
    let judged: Vec<_> =
        found.iter().map(|hole| (hole.verdict, hole.temperature_limit_c)).collect();
    assert_eq!(judged, [(Verdict::Hot, 100.0), (Verdict::Ok, 150.0)]);
}

#[test]
fn heat_that_is_still_arriving_at_the_end_is_not_ok() {
    let late = |t: f64| 20.0 + 25.0 * (t - 2.0).max(0.0);
    let signals = [SOUND[0], SOUND[1], (Role::Temperature, &late)];
    let found = holes(&run(&mut monitor("limits.drift_c = 200"), &batches(0.0..7.0, &signals)));
    assert_eq!(found[0].doubts, Some(vec![crate::record::Doubt::StillHeating]));
}

#[test]
fn no_setting_could_cure_a_gap() {
    let mut monitor = monitor("limits = { temperature_c = 100, separation_wanted = true }");
    let signals = [SOUND[0], SOUND[2], (Role::Amplitude, &|_| 6.0)];
    let hole = holes(&run(&mut monitor, &batches(0.0..7.0, &signals))).remove(0);
    assert!(hole.reasons.iter().any(|reason| reason == "no separation"), "{:?}", hole.reasons);
    assert_eq!((hole.verdict, hole.lasting_verdict), (Verdict::Hot, Verdict::Unverified));
}

#[test]
fn a_recording_that_stops_in_a_hole_keeps_it_as_unverified() {
    let mut monitor = monitor("");
    run(&mut monitor, &batches(0.0..4.0, &SOUND));
    assert_eq!(holes(&monitor.finish().events)[0].verdict, Verdict::Unverified);
}

#[test]
fn a_stall_that_only_delays_the_data_leaves_no_gap() {
    let mut input = batches(0.0..7.0, &SOUND);
    let resumed = input[45].at;
    input[30..45].iter_mut().for_each(|batch| batch.at = resumed);
    input.insert(30, Batch::at(resumed));
    assert_eq!(holes(&run(&mut monitor(""), &input))[0].verdict, Verdict::Ok);
}

#[test]
fn a_reported_feed_is_held_against_the_depth_that_was_gained() {
    for (pace, result) in
        [(1.0, CheckResult::Pass), (0.02, CheckResult::Fail), (2.0, CheckResult::Fail)]
    {
        // The hole itself runs at another pace, and the robot reports its program's feed throughout.
        let paced = |t: f64| (t.min(2.0) + (t - 2.0).max(0.0) * pace).min(6.9);
        let signals: [Signal<'_>; 3] = [
            (Role::Depth, &|t| depth(paced(t))),
            (Role::Thrust, &|t| thrust(paced(t))),
            (Role::Feed, &|_| 80.0),
        ];
        let found = holes(&run(&mut monitor(""), &batches(0.0..3.0 + 4.2 / pace, &signals)));
        assert_eq!(found[0].result_of(CheckName::Feed), Some(result), "{}", found[0].why());
    }
}

#[test]
fn a_layers_own_feed_is_due_whatever_the_settings_say() {
    let stack = "layer = [{ material = 'titanium', thickness_mm = 4.0, feed = 50.0 }]";
    let signals = [SOUND[0], SOUND[1], (Role::Feed, &|_| 80.0)];
    let hole = holes(&run(&mut monitor(stack), &batches(0.0..7.0, &signals))).remove(0);
    assert!(hole.why().contains("feed 80 mm/min instead of 50"), "{}", hole.why());
}
