//! Two services with one cell's name.

use nix::sys::signal::Signal;

use super::*;

#[test]
#[ignore = "needs mosquitto"]
fn a_second_service_refuses_to_start_and_publishes_nothing() {
    let (bench, other) = (Bench::start(), Sandbox::new());
    let _service = bench.serve();
    let pid = bench.until_go()["pid"].clone();
    bench.pass(1.0);
    bench.with(|it| it.heard.clear());
    let said = other.fails(1, &["serve", "--cell", "mqtt", "--broker", &bench.url]);
    assert!(said.contains("another service is advising cell cell1"), "{said}");
    bench.pass(1.0);
    bench.with(|it| assert!(it.heard.iter().all(|it| it["action"] == "go" || it["pid"] == pid)));
    assert!(!other.path("data/sessions").exists());
}

#[test]
#[ignore = "needs mosquitto"]
fn a_second_service_that_started_unawares_gives_way_and_its_end_is_not_the_cells() {
    let (bench, other) = (Bench::start(), Sandbox::new());
    let first = bench.serve();
    let pid = bench.until_go()["pid"].clone();
    first.signal(Signal::SIGSTOP);
    let mut second = other.serve(&["--cell", "mqtt", "--broker", &bench.url, "--allow-control"]);
    first.signal(Signal::SIGCONT);
    other.status_when("it to give way", |it| bench::unready(it) == ["service", "profile"]);
    assert!(
        other.fails(1, &["set", "mql_flow=3"]).contains("another service has this cell's name")
    );

    bench.until_go();
    bench.pass(1.0);
    bench.with(|it| it.heard.clear());
    other.ok(&["stop"]);
    assert!(second.wait().success());
    bench.pass(2.0);
    let heard = bench.with(|it| std::mem::take(&mut it.heard));
    assert!(
        heard.len() > 2 && heard.iter().all(|it| it["action"] == "go" || it["pid"] == pid),
        "{heard:?}"
    );
}
