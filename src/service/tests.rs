//! The whole service in this process, on the simulator's real links.

use super::protocol::{Reply, Request};
use super::*;
use crate::config::profile::DEFAULT;
use crate::monitor::View;
use crate::record::{EventKind, Outcome};
use crate::replay::Player;
use crate::signal::{Setpoint, Span};
use crate::sim::{Scenario, Simulation, live};

/// Two minutes.
const MAX_UPDATES: usize = 1200;

struct Rig {
    service: Service,
    _simulator: live::Simulator,
    dir: tempfile::TempDir,
}

impl Rig {
    fn start() -> Self {
        let dir = tempfile::tempdir().unwrap();
        let options = live::Options {
            name: "test".into(),
            profile: DEFAULT.into(),
            broker: None,
            folder: dir.path().join("simulator"),
        };
        let simulator =
            live::start(options, Simulation::new(Scenario::load("overheating").unwrap(), 1))
                .unwrap();
        let cell = Cell::load(simulator.address.cell.to_str().unwrap(), None).unwrap();
        let options =
            Options::new(dir.path().to_owned(), cell, Profile::built_in(DEFAULT).unwrap());
        let service = start(Options { allow_control: true, ..options }).unwrap();
        Self { service, _simulator: simulator, dir }
    }

    fn client(&self) -> Client {
        Client::connect(self.dir.path()).unwrap()
    }

    fn watch_until(&self, condition: impl Fn(&View) -> bool) -> View {
        let mut view = View::default();
        for update in self.client().watch().take(MAX_UPDATES).map(Result::unwrap) {
            if update.whole {
                view = View::default();
            }
            view.apply(update.view);
            if condition(&view) {
                return view;
            }
        }
        panic!("gave up waiting");
    }
}

#[test]
fn a_replay_gives_exactly_the_holes_and_values_of_the_live_run() {
    let rig = Rig::start();
    rig.watch_until(|view| view.state.hole.as_ref().is_some_and(|hole| hole.depth_mm > 1.0));
    let joined = rig.watch_until(|_| true);
    assert!(
        joined.trace.iter().filter(|point| point.hole.is_some()).count() > 50,
        "one who joins sees the hole so far"
    );
    let Reply::Command(command) =
        rig.client().request(&Request::Set { setpoint: Setpoint::MqlFlow, value: 2.0 }).unwrap()
    else {
        panic!("no command");
    };
    assert_eq!(command.outcome, Outcome::Confirmed);
    let live = rig.watch_until(|view| view.holes.len() == 2);
    drop(rig.service);

    let session = archive(rig.dir.path()).unwrap().open("last").unwrap();
    let mut player = Player::new(session.clone()).unwrap();
    let Span { start, end } = session.info().span;
    for second in 0..=(end - start).ceil() as u32 {
        player.seek(start.plus_secs(second.into())).unwrap();
    }
    let replayed = player.view();
    assert!(replayed.holes.iter().take(2).eq(&live.holes));
    assert!(replayed.trace.iter().take(live.trace.len()).eq(&live.trace));
    assert!(replayed.events.iter().take(live.events.len()).eq(&live.events));
    assert!(live.events.iter().any(|event| event.kind == EventKind::Command(command.clone())));

    let hole = &live.holes[1];
    let frame = session.peak_frame(hole).unwrap().unwrap();
    assert!(frame.width > 32, "the hottest frame is kept whole");
    assert_eq!(frame.hot_spot.map(|spot| spot.celsius), hole.peak_temperature_c);
}

#[test]
fn one_connection_holds_control_until_it_is_taken_over_or_closes() {
    let rig = Rig::start();
    let (mut first, mut second) = (rig.client(), rig.client());
    let release = Request::Release { setpoint: Setpoint::Amplitude };
    let is_barred = |client: &mut Client| {
        client.request(&release).is_err_and(|error| error.to_string().contains("holds control"))
    };
    first.request(&Request::TakeControl { take_over: false }).unwrap();
    assert!(is_barred(&mut second));
    second.request(&Request::TakeControl { take_over: true }).unwrap();
    assert!(is_barred(&mut first));
    drop(second);
    rig.watch_until(|view| {
        view.events.iter().any(|event| event.kind == EventKind::Control { holder: None })
    });
    assert!(!is_barred(&mut first));
}

#[test]
fn a_client_of_another_version_is_told_so_and_may_only_stop_the_service() {
    use std::io::{Read, Write};
    let rig = Rig::start();
    let connect = std::os::unix::net::UnixStream::connect;
    let mut stream = wire::with_socket_path(rig.dir.path(), connect).unwrap();
    let mut ask = |request| -> Reply {
        let issued = protocol::Issued { request, at: protocol::Uptime::now() };
        stream.write_all(&wire::encode(&issued).unwrap()).unwrap();
        let mut prefix = [0; 4];
        stream.read_exact(&mut prefix).unwrap();
        let mut body = vec![0; u32::from_be_bytes(prefix) as usize];
        stream.read_exact(&mut body).unwrap();
        wire::decode(&body).unwrap()
    };
    let is_told = |reply| matches!(reply, Reply::Refused(why) if why.contains("another version"));
    assert!(is_told(ask(Request::Status)));
    let ours = Reply::Hello { version: protocol::VERSION.to_owned() };
    assert_eq!(ask(Request::Hello { version: "9.9.9".to_owned() }), ours);
    assert!(is_told(ask(Request::ClearHold)));
    assert_eq!(ask(Request::Stop), Reply::Done);
}
