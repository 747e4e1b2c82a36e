//! Advice while nothing can be seen.

use super::*;
use crate::record::Action;
use crate::signal::ChannelInfo;

fn link(monitor: &mut Monitor, device: &str, state: LinkState) -> Action {
    tell(monitor, EventKind::Link { device: device.into(), state, detail: String::new() });
    monitor.advice().action
}

/// Each channel comes from a device of its own name.
fn monitor_that_has_heard_all() -> Monitor {
    let (mut monitor, mut input) = (monitor(""), batches(0.0..1.0, &SOUND));
    for block in input.iter_mut().flat_map(|batch| &mut batch.blocks) {
        let device = block.channel.name.clone();
        block.channel = ChannelInfo { device, ..(*block.channel).clone() }.into();
    }
    run(&mut monitor, &input);
    monitor
}

#[test]
fn the_robot_is_held_for_as_long_as_no_hole_could_be_detected() {
    let mut monitor = monitor_that_has_heard_all();
    assert_eq!(link(&mut monitor, "thrust", LinkState::Silent), Action::Go);
    assert_eq!(link(&mut monitor, "depth", LinkState::Down), Action::Hold);
    assert_eq!(link(&mut monitor, "temperature", LinkState::Up), Action::Hold);

    let mut restarted = super::monitor("");
    let carried =
        Event { carried_over: true, ..EventKind::Advice(monitor.advice()).at(Timestamp::ZERO) };
    restarted.step(&Batch { events: vec![carried], ..Batch::default() });
    assert_eq!(restarted.advice().action, Action::Go, "it must not come back as an operator's");

    assert_eq!(link(&mut monitor, "depth", LinkState::Up), Action::Go);
}

#[test]
fn an_operator_may_let_it_drill_unseen() {
    let mut monitor = monitor_that_has_heard_all();
    link(&mut monitor, "thrust", LinkState::Silent);
    link(&mut monitor, "depth", LinkState::Silent);
    tell(&mut monitor, EventKind::HoldCleared { user: "root".into() });
    assert_eq!(link(&mut monitor, "depth", LinkState::Down), Action::Go);
}
