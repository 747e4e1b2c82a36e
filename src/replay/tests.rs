use super::*;
use crate::config::profile::DEFAULT;
use crate::monitor::Monitor;
use crate::record::{Batch, Hole, SessionInfo};
use crate::sim::{Scenario, Simulation};
use crate::store::StoreError;

/// A simulated minute as a stored session, with what a monitor made of it on the way in.
struct Recorded {
    session: Session,
    trace: Vec<TracePoint>,
    holes: Vec<Hole>,
}

fn record(destination: Destination) -> Recorded {
    let mut simulation = Simulation::new(Scenario::load("overheating").unwrap().light(), 1);
    let batches: Vec<Batch> = (0..3000).map(|_| simulation.step()).collect();
    let profile = Profile::built_in(DEFAULT).unwrap();
    let mut monitor = Monitor::new(Arc::new(profile.clone()));
    let mut outputs: Vec<_> = batches.iter().map(|batch| monitor.step(batch)).collect();
    outputs.push(monitor.finish());
    let events = outputs.iter().flat_map(|output| &output.events);
    let batches = batches.into_iter().map(Ok::<_, StoreError>);
    Recorded {
        session: ingest(destination, batches, &profile, false)
            .unwrap()
            .keep(SessionInfo::default())
            .unwrap(),
        holes: events.filter_map(|event| event.kind.as_hole().cloned()).collect(),
        trace: outputs.into_iter().flat_map(|output| output.trace).collect(),
    }
}

#[test]
fn playing_or_seeking_gives_exactly_the_first_run() {
    let Recorded { session, trace: original, holes } = record(Destination::Scratch);
    assert!(holes.len() >= 8);
    assert_eq!(session.holes().unwrap(), holes);

    let mut player = Player::new(session.clone()).unwrap();
    for step in 1..=90 {
        player.seek(Timestamp::from_secs(0.7 * f64::from(step))).unwrap();
    }
    assert_eq!(player.view().trace, original);
    assert_eq!(player.view().holes, holes);

    // Far enough in to start from a checkpoint.
    let late = &holes[7];
    player.seek(Timestamp::ZERO).unwrap();
    player.seek(late.span.end).unwrap();
    assert_eq!(player.view().holes, &holes[..7]);
    assert!(player.view().trace[0].time > original[0].time);
    let in_hole: Vec<_> =
        original.into_iter().filter(|point| late.span.contains(point.time)).collect();
    assert_eq!(trace(&session, late.span).unwrap(), in_hole);
}

#[test]
fn the_second_half_of_a_split_session_keeps_its_hole_numbers() {
    let dir = tempfile::tempdir().unwrap();
    let Recorded { session, holes, .. } = record(Destination::Store(dir.path().to_owned()));
    let archive = crate::store::Archive::local(dir.path()).unwrap();
    let halves = archive
        .split(&session.info().id, holes[2].span.start.plus_secs(1.0), String::new())
        .unwrap();
    let second = archive.open(&halves[1].id).unwrap();
    assert_eq!(second.holes().unwrap(), holes[2..]);

    let mut player = Player::new(second).unwrap();
    player.seek(holes[3].span.start).unwrap();
    assert_eq!(player.view().holes[0].number, 3);
}
