//! Blind, killed, stopped and started again.

use std::time::Duration;

use super::*;
use crate::support::project_file;

#[test]
fn sensors_that_fall_silent_in_a_hole_never_turn_the_oil_off() {
    let cell = Cell::new();
    let _service = cell.serve(&["--profile", "frugal"]);
    cell.until_flow_is(0);
    cell.begin_hot_hole();
    cell.until_flow_is(CUTTING_FLOW);
    cell.mql.take_writes();
    cell.sensors.enter(Stage::Silent);
    cell.sandbox.status_when("the hold", |it| it["holds_cutting_values"] == true);
    assert!(cell.sandbox.ok(&["status"]).contains("held at their cutting values"));
    // Past the time for which the monitor runs on without a sample.
    std::thread::sleep(Duration::from_secs(14));
    assert_eq!(cell.mql.take_writes(), [0; 0]);
    cell.sensors.enter(Stage::Parked);
    cell.until_flow_is(0);
    cell.sensors.enter(Stage::Silent);
    cell.until_flow_is(CUTTING_FLOW);
}

#[test]
fn a_service_that_starts_blind_or_finds_a_device_again_turns_the_oil_on() {
    let cell = Cell::new();
    cell.sensors.enter(Stage::Silent);
    cell.mql.with(|mql| mql.register = 0);
    let _service = cell.serve(&["--profile", "frugal"]);
    cell.until_flow_is(CUTTING_FLOW);

    cell.mql.with(|mql| (mql.is_unplugged, mql.register) = (true, 0));
    cell.sandbox.status_when("the loss", |it| flow(it)["read_back"].is_null());
    assert_eq!(set(&cell.sandbox, "mql_flow=3")["outcome"], "refused");
    cell.mql.with(|mql| mql.is_unplugged = false);
    cell.until_flow_is(CUTTING_FLOW);
    assert_eq!(cell.mql.take_writes(), [CUTTING_FLOW; 2]);
}

#[test]
fn a_service_killed_with_the_oil_off_carries_on_and_a_stop_leaves_the_oil_on() {
    let (cell, started_with) = (Cell::new(), ["--profile", "cfrp-4.5mm"]);
    let sandbox = &cell.sandbox;
    let mut service = cell.serve(&started_with);
    sandbox.ok(&["profile", "apply", "frugal"]);
    cell.drill_hole();
    cell.until_flow_is(0);
    sandbox.ok(&["shelve", "temperature_over"]);
    sandbox.ok(&["mark", "--part", "P7", "--tool", "T3"]);
    for options in [&started_with[..], &started_with, &[]] {
        drop(service);
        service = cell.serve(options);
        assert_eq!(sandbox.json(&["status"])["profile"], "frugal");
    }
    let log = read(&sandbox.path("serve.log"));
    for said in ["profile frugal", "part P7", "tool T3", "hole numbers from 2", "temperature_over"]
    {
        assert!(log.contains(&format!("resumed {said}")), "{said}: {log}");
    }
    let status = cell.begin_hot_hole();
    assert_eq!([&status["part"], &status["tool"]], ["P7", "T3"]);
    assert_eq!(status["hole"]["number"], 2);
    let is_shelved = |it: &Value| it["name"] == "temperature_over" && it["state"] == "shelved";
    sandbox.status_when("the shelved alarm", |it| {
        it["alarms"].as_array().unwrap().iter().any(is_shelved)
    });
    cell.until_flow_is(CUTTING_FLOW);

    cell.sensors.enter(Stage::Parked);
    cell.until_flow_is(0);
    sandbox.ok(&["stop"]);
    assert_eq!(cell.mql.register(), CUTTING_FLOW);
}

#[test]
fn a_manual_value_is_resumed_and_restored_while_another_profile_wins() {
    let cell = Cell::new();
    let service = cell.serve(&[]);
    let user = set(&cell.sandbox, "mql_flow=2.5")["user"].clone();
    drop(service);
    cell.mql.with(|mql| mql.register = 0);
    let _service = cell.serve(&["--profile", "frugal"]);
    cell.until_flow_is(250);
    let status = cell.sandbox.json(&["status"]);
    assert_eq!((&status["profile"], &flow(&status)["held_by"]), (&"frugal".into(), &user));
}

#[test]
fn a_hole_in_which_the_service_was_killed_is_in_the_record_once() {
    let cell = Cell::new();
    let service = cell.serve(&[]);
    let session = cell.begin_hot_hole()["session"].as_str().unwrap().to_owned();
    let hottest = |info: Value| {
        let channels = info["channels"].as_array().unwrap().iter();
        channels.filter(|it| it["name"] == "temperature").find_map(|it| it["max"].as_f64())
    };
    wait_for("the heat to be stored", || {
        hottest(cell.sandbox.json(&["inspect", "last"])).filter(|it| *it > 155.0)
    });
    assert_eq!(cell.sandbox.json(&["holes", "last"]), serde_json::json!([]), "it is not over yet");
    drop(service);

    let holes = cell.sandbox.json(&["holes", &session]);
    let [hole] = &holes.as_array().unwrap()[..] else { panic!("{holes:#}") };
    assert_eq!(hole["verdict"], "hot");
    assert!(says(&hole["reasons"], "the recording ends within this hole"), "{hole:#}");
    assert!(cell.report(&session).contains("<b>1</b>hot"));
    cell.sandbox.ok(&["export", &session, "--to", "killed.mcap"]);
    assert_eq!(cell.sandbox.json(&["holes", "killed.mcap"])[0]["verdict"], "hot");

    cell.sensors.enter(Stage::Parked);
    let _service = cell.serve(&[]);
    assert_eq!(cell.begin_hot_hole()["hole"]["number"], 2);
    assert_eq!(cell.sandbox.json(&["holes", &session]), holes);
}

#[test]
fn a_state_of_version_1_is_resumed_a_damaged_one_is_named_and_a_newer_one_refused() {
    let cell = Cell::new();
    let frozen = read(project_file("tests/fixtures/resume-v1.json").as_ref());
    // The first release's cell files name no profile.
    let unnamed = read(&cell.sandbox.path("cell.toml")).replace("profile = 'cfrp-4.5mm'", "");
    cell.sandbox.write("cell.toml", unnamed);
    let status_after = |text: &str| {
        cell.sandbox.write("data/resume.json", text);
        let _service = cell.serve(&[]);
        cell.sandbox.json(&["status"])
    };
    let status = status_after(&frozen);
    assert_eq!([&status["profile"], &status["part"], &status["tool"]], ["wing", "P7", "T3"]);
    assert_eq!((&status["holes"], &flow(&status)["target"]), (&41.into(), &2.5.into()));
    let spare = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/resume-v1.spare");
    std::fs::copy(spare, cell.sandbox.path("data/resume.spare")).unwrap();
    assert_eq!(status_after(&frozen)["holes"], 42, "what a full disk left in the spare is newer");
    std::fs::remove_file(cell.sandbox.path("data/resume.spare")).unwrap();
    assert!(says(&status_after(&frozen[..100])["resumed"], "cannot be read"));
    cell.sandbox
        .write("data/resume.json", frozen.replacen(r#""version": 1"#, r#""version": 2"#, 1));
    assert!(cell.sandbox.fails(1, &["serve", "--cell", "cell.toml"]).contains("newer drillscope"));
}
