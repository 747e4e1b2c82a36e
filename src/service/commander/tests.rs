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

fn send(commander: &mut Commander, old: f64, new: f64) -> Command {
    commander.command(SETPOINT, (Some(old), new), "root", at(0.0), |_| Ok(()))
}

/// The outcome, if any, after a sample of `role` at `seconds`.
fn read(commander: &mut Commander, role: Role, seconds: f64, value: f64) -> Option<Outcome> {
    let batch = Batch {
        blocks: vec![Block::regular(role, at(seconds), 0.0, [value])],
        ..Batch::at(at(seconds))
    };
    commander.observe(&batch, &[]).pop().map(|command| command.outcome)
}

fn scheduled(value: f64) -> Target {
    Target { value, source: TargetSource::Schedule }
}

#[test]
fn what_is_out_of_bounds_or_cannot_be_confirmed_is_never_sent() {
    for (old, new) in [(Some(9.5), 10.5), (Some(6.0), 8.5), (Some(6.0), f64::NAN), (None, 6.0)] {
        let command =
            commander().command(SETPOINT, (old, new), "root", at(0.0), |_| panic!("sent"));
        assert_eq!(command.outcome, Outcome::Refused, "{old:?} to {new}");
    }
}

#[test]
fn a_command_expires_well_before_its_outcome_is_judged() {
    let command = commander().command(SETPOINT, (Some(6.0), 7.0), "root", at(0.0), |write| {
        assert_eq!(write.expires, at(1.5));
        Ok(())
    });
    assert_eq!(command.outcome, Outcome::Pending);
}

#[test]
fn the_read_back_decides_the_outcome() {
    for (role, value, expected) in [
        (Role::Amplitude, 6.95, Outcome::Confirmed),
        (Role::Amplitude, 6.5, Outcome::Clipped),
        (Role::Amplitude, 6.0, Outcome::Unknown),
        (Role::AmplitudeSetpoint, 6.0, Outcome::Refused),
        (Role::Frequency, 7.0, Outcome::Unknown),
    ] {
        let mut commander = commander();
        send(&mut commander, 6.0, 7.0);
        let outcome = [1.0, 2.0, 3.1]
            .into_iter()
            .find_map(|seconds| read(&mut commander, role, seconds, value));
        assert_eq!(outcome, Some(expected), "{role} reads {value}");
    }
}

#[test]
fn a_sample_from_before_the_command_confirms_nothing() {
    let mut commander = commander();
    send(&mut commander, 6.0, 7.0);
    assert_eq!(read(&mut commander, Role::Amplitude, -5.0, 7.0), None);
}

#[test]
fn the_schedule_sends_nothing_at_start_and_then_ramps_within_the_step_limit() {
    let mut commander = commander();
    assert_eq!(commander.follow(SETPOINT, &scheduled(6.0), Some(3.0)), None);
    let mut value = 3.0;
    let mut steps = Vec::new();
    while let Some(next) = commander.follow(SETPOINT, &scheduled(8.0), Some(value)) {
        send(&mut commander, value, next);
        assert_eq!(read(&mut commander, Role::Amplitude, 1.0, next), Some(Outcome::Confirmed));
        steps.push(next);
        value = next;
    }
    assert_eq!(steps, [5.0, 7.0, 8.0]);
}

#[test]
fn a_manual_value_that_is_refused_sets_off_no_other_command() {
    let mut commander = commander();
    commander.follow(SETPOINT, &scheduled(6.0), Some(3.0));
    let held = Target { value: 4.0, source: TargetSource::Manual("root".into()) };
    assert_eq!(commander.follow(SETPOINT, &held, Some(3.0)), None);
    commander.return_to(SETPOINT, 6.0);
    assert_eq!(commander.follow(SETPOINT, &scheduled(6.0), Some(3.0)), None);
}

#[test]
fn a_pending_command_is_superseded_only_by_one_within_a_step_of_it() {
    let mut commander = commander();
    send(&mut commander, 6.0, 8.0);
    let could = [7.0, 4.0, 99.0].map(|new| commander.could_supersede(SETPOINT, (Some(6.0), new)));
    assert_eq!(could, [true, false, false]);
}

#[test]
fn a_change_missed_while_the_link_was_down_is_not_sent_later() {
    let mut commander = commander();
    commander.follow(SETPOINT, &scheduled(6.0), Some(6.0));
    let due = commander.follow(SETPOINT, &scheduled(9.0), Some(6.0)).unwrap();
    commander.command(SETPOINT, (Some(6.0), due), "schedule", at(0.0), |_| Err("down".into()));
    assert_eq!(commander.follow(SETPOINT, &scheduled(9.0), Some(6.0)), None);
}
