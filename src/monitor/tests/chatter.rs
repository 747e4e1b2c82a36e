//! Sines of known size on the rig's thrust.

use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;

use super::rig::Job;
use super::*;

/// One hole, with a sine that is `share` of the cut's thrust from `from_s` on. The cut lasts from
/// 3.5 to 9.8 s, and the spindle turns at 41.7 Hz.
fn with_sine(frequency_hz: f64, share: f64, from_s: f64, has_speed: bool) -> Vec<Event> {
    let job = Job { feed: 60.0, ..Job::plain() };
    let mut batches = job.batches(None);
    batches.truncate(120);
    for batch in &mut batches {
        batch.blocks.retain(|block| has_speed || block.channel.role != Some(Role::Speed));
        let thrust =
            batch.blocks.iter_mut().find(|it| it.channel.role == Some(Role::Thrust)).unwrap();
        for (time, force_n) in thrust.times.iter().zip(thrust.values.iter_mut()) {
            let share = if time.as_secs() > from_s { share } else { 0.0 };
            *force_n += share * (*force_n - 17.0) * (TAU * frequency_hz * time.as_secs()).sin();
        }
    }
    run(&mut monitor_of(&job.profile("")), &batches)
}

fn chatter(events: &[Event]) -> Option<(f64, String)> {
    events.iter().find_map(|event| match &event.kind {
        EventKind::Alarm(alarm) if alarm.cause == AlarmKind::Chatter => {
            Some((event.time.as_secs(), alarm.message.clone()))
        }
        _ => None,
    })
}

#[test]
fn a_vibration_that_sets_in_is_named_with_or_without_a_speed() {
    for has_speed in [true, false] {
        let events = with_sine(23.0, 0.3, 5.5, has_speed);
        let (time_s, message) = chatter(&events).unwrap();
        assert!((5.5..7.0).contains(&time_s) && message.contains("23 Hz"), "{time_s}: {message}");
        let hole = &holes(&events)[0];
        assert_abs_diff_eq!(hole.chatter_n.unwrap(), 0.3 * 90.0, epsilon = 1.5);
        assert_eq!(hole.verdict, Verdict::Suspect);
    }
}

#[test]
fn the_flutes_own_ripple_is_none() {
    assert_eq!(chatter(&with_sine(2.0 * 2500.0 / 60.0, 0.4, 5.5, true)), None);
    assert_eq!(chatter(&with_sine(2.0 * 2500.0 / 60.0, 0.4, 0.0, false)), None);
    assert_eq!(chatter(&with_sine(23.0, 0.05, 5.5, true)), None);
}

#[test]
fn a_high_tone_on_a_quick_sensor_is_named_by_its_own_frequency() {
    for tone_hz in [2500.0, 3310.0, 4444.0] {
        let mut input = batches(0.0..7.0, &[SOUND[0], (Role::Speed, &|_| 3000.0)]);
        for (batch, tenth) in input.iter_mut().zip(0..) {
            let start_s = f64::from(tenth) / 10.0;
            let force_n = |t: f64| thrust(t) + (thrust(t) - 12.0) / 2.0 * (TAU * tone_hz * t).sin();
            let forces_n = (0..1000).map(|index| force_n(start_s + f64::from(index) * 1e-4));
            let start = Timestamp::from_secs(start_s);
            batch.blocks.push(Block::regular(Role::Thrust, start, 1e-4, forces_n));
        }
        let hole = holes(&run(&mut monitor(""), &input)).remove(0);
        assert_abs_diff_eq!(hole.chatter_hz.unwrap(), tone_hz, epsilon = 2.0);
        assert_abs_diff_eq!(hole.chatter_n.unwrap(), 40.0, epsilon = 4.0);
        assert_eq!(hole.verdict, Verdict::Suspect);
    }
}
