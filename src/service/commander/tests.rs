use super::*;
use crate::monitor::TargetSource;
use crate::signal::Block;

const SETPOINT: Setpoint = Setpoint::Amplitude;

fn at(seconds: f64) -> Timestamp {
    Timestamp::from_secs(seconds)
}

fn commander() -> Commander {
    let device = "sonic".to_owned();
    let limits = SetpointLimits {
        device,
        min: 0.0,
        max: 10.0,
        max_step: 2.0,
        tolerance: 0.1,
        confirm_within_s: 3.0,
    };
    Commander::new([(SETPOINT, limits)])
}

fn change(old: Option<f64>, new: f64) -> Change {
    Change { setpoint: SETPOINT, old, new, as_read: new }
}

fn follow(commander: &mut Commander, target: &Target, seconds: f64, value: f64) -> Option<f64> {
    commander.follow(SETPOINT, Some(target), (at(seconds), Some(value)), |value| value)
}

fn send(commander: &mut Commander, old: f64, new: f64) -> Command {
    commander.command(change(Some(old), new), "root", at(0.0), |_| Ok(()))
}

/// The outcome, if any, after a sample of `role` at `seconds`.
fn read(commander: &mut Commander, role: Role, seconds: f64, value: f64) -> Option<Outcome> {
    let batch = Batch {
        blocks: vec![Block::regular(role, at(seconds), 0.0, [value])],
        ..Batch::at(at(seconds))
    };
    let (Finding::Decided(command) | Finding::Late { command, .. }) =
        commander.observe(&batch, &[]).pop()?;
    Some(command.outcome)
}

fn scheduled(value: f64) -> Target {
    Target { value, source: TargetSource::Schedule }
}

fn start_in_line(commander: &mut Commander, value: f64) {
    assert_eq!([0.0, 1.0].map(|it| follow(commander, &scheduled(value), it, value)), [None; 2]);
}

#[test]
fn what_is_out_of_bounds_or_cannot_be_confirmed_is_never_sent() {
    for (old, new) in [(Some(9.5), 10.5), (Some(6.0), 8.5), (Some(6.0), f64::NAN), (None, 6.0)] {
        let command = commander().command(change(old, new), "root", at(0.0), |_| panic!("sent"));
        assert_eq!(command.outcome, Outcome::Refused, "{old:?} to {new}");
    }
}

#[test]
fn a_command_expires_well_before_its_outcome_is_judged() {
    let command = commander().command(change(Some(6.0), 7.0), "root", at(0.0), |write| {
        assert_eq!(write.expires, at(1.5));
        Ok(())
    });
    assert_eq!(command.outcome, Outcome::Pending);
}

#[test]
fn the_read_back_decides_the_outcome_whatever_the_device_answered() {
    use WriteReport::{Answered, Refused, Sent, Unsure};
    let (measured, echo) = (Role::Amplitude, Role::AmplitudeSetpoint);
    for (report, role, value, expected) in [
        (Answered, measured, 6.95, Outcome::Confirmed),
        (Answered, measured, 6.5, Outcome::Clipped),
        (Answered, measured, 6.0, Outcome::Unknown),
        (Answered, echo, 6.0, Outcome::Refused),
        (Answered, Role::Frequency, 7.0, Outcome::Unknown),
        (Sent, echo, 6.0, Outcome::Unknown),
        (Unsure("busy".into()), echo, 6.0, Outcome::Unknown),
        (Refused("no".into()), echo, 7.0, Outcome::Confirmed),
        (Refused("no".into()), measured, 6.0, Outcome::Refused),
        (Refused("no".into()), Role::Frequency, 6.0, Outcome::Unknown),
    ] {
        let mut commander = commander();
        let id = send(&mut commander, 6.0, 7.0).id;
        assert_eq!(commander.observe(&Batch::at(at(0.1)), &[(id, report.clone())]), []);
        let outcome = [1.0, 2.0, 3.1]
            .into_iter()
            .find_map(|seconds| read(&mut commander, role, seconds, value));
        assert_eq!(outcome, Some(expected), "{report:?}, and {role} reads {value}");
    }
}

#[test]
fn a_sample_from_before_the_command_confirms_nothing() {
    let mut commander = commander();
    send(&mut commander, 6.0, 7.0);
    assert_eq!(read(&mut commander, Role::Amplitude, -5.0, 7.0), None);
}

#[test]
fn at_the_start_a_device_is_brought_into_line_by_steps_that_survive_rounding() {
    let mut commander = commander();
    commander.controls.get_mut(&SETPOINT).unwrap().limits.max_step = 2.5;
    let held = Target { value: 8.0, source: TargetSource::Manual("root".into()) };
    assert_eq!(follow(&mut commander, &held, 0.0, 3.0), None);
    let mut values = vec![3.0];
    while let Some(&value) = values.last()
        && let Some(next) =
            commander.follow(SETPOINT, Some(&held), (at(1.0), Some(value)), f64::round)
    {
        send(&mut commander, value, next);
        assert_eq!(read(&mut commander, Role::Amplitude, 1.0, next), Some(Outcome::Confirmed));
        values.push(next);
    }
    assert_eq!(values, [3.0, 5.0, 7.0, 8.0]);
}

#[test]
fn a_manual_value_that_is_refused_sets_off_no_other_command() {
    let mut commander = commander();
    start_in_line(&mut commander, 6.0);
    let held = Target { value: 4.0, source: TargetSource::Manual("root".into()) };
    assert_eq!(follow(&mut commander, &held, 2.0, 3.0), None);
    commander.return_to(SETPOINT, 6.0);
    assert_eq!(follow(&mut commander, &scheduled(6.0), 3.0, 3.0), None);
}

#[test]
fn a_pending_command_is_superseded_only_by_one_within_a_step_of_it() {
    let mut commander = commander();
    send(&mut commander, 6.0, 8.0);
    let could = [7.0, 4.0, 99.0].map(|new| commander.could_supersede(change(Some(6.0), new)));
    assert_eq!(could, [true, false, false]);
}

#[test]
fn a_returning_device_gets_what_is_due_now_and_not_what_it_missed() {
    let mut commander = commander();
    start_in_line(&mut commander, 6.0);
    for missed in [8.0, 7.0] {
        let due =
            commander.follow(SETPOINT, Some(&scheduled(missed)), (at(2.0), None), |it| it).unwrap();
        commander.command(change(None, due), "schedule", at(2.0), |_| panic!("sent"));
    }
    let sent = [3.0, 4.0, 5.0].map(|seconds| follow(&mut commander, &scheduled(7.0), seconds, 6.0));
    assert_eq!(sent, [None, Some(7.0), None]);
}

#[test]
fn a_scheduled_value_that_the_line_was_too_busy_for_is_asked_for_anew() {
    let mut commander = commander();
    start_in_line(&mut commander, 0.0);
    assert_eq!(follow(&mut commander, &scheduled(2.0), 2.0, 0.0), Some(2.0));
    let id = send(&mut commander, 0.0, 2.0).id;
    commander.observe(&Batch::at(at(2.0)), &[(id, WriteReport::NotSent("busy".into()))]);
    assert_eq!(follow(&mut commander, &scheduled(2.0), 3.0, 0.0), Some(2.0));
}
