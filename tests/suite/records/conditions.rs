//! Each way in which a failed or unfinished part could be taken for a good one.

use serde_json::{Value, json};

use super::{Drilled, GOOD, column, drill, import, job, log};
use crate::readiness::bench::{Bench, HOT_C, SOUND_C};
use crate::support::Sandbox;

pub const A2: Drilled<'_> = Drilled { id: "A2", x: 25.0, ..GOOD };
pub const HOT_A2: Drilled<'_> = Drilled { peak_c: 163.0, ..A2 };

/// Parts W-… get two holes.
pub fn planned() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok(&[
        "plan",
        "set",
        &sandbox.write("plan.csv", "hole_id,x,y\nA1,0,20\nA2,25,20\n"),
        "--part",
        "W-*",
    ]);
    sandbox
}

/// The result, and the conditions that stand in its way.
pub fn standing(sandbox: &Sandbox, part: &str) -> String {
    let part = &sandbox.json(&["parts", "--part", part])[0];
    let wanting =
        part["conditions"].as_array().unwrap().iter().filter(|row| !row["cause"].is_null());
    let words = std::iter::once(&part["result"]).chain(wanting.map(|row| &row["name"]));
    words.filter_map(Value::as_str).collect::<Vec<_>>().join(" ")
}

pub fn decide(sandbox: &Sandbox, decision: &str, part: &str, hole: &str) {
    let reason = ["--reason", "C-scan", "--nonconformance", "NC-7"];
    sandbox.ok(&[&["disposition", decision, "--part", part, "--hole", hole][..], &reason].concat());
}

#[test]
fn a_plan_that_drops_the_missing_hole_leaves_a_trace_and_needs_the_part_closed() {
    let sandbox = planned();
    drill(&sandbox, 0.0, &[GOOD]);
    sandbox.ok(&[
        "plan",
        "set",
        &sandbox.write("short.csv", "hole_id\nA1\n"),
        "--part",
        "w-*",
        "--force",
    ]);
    assert_eq!(standing(&sandbox, "W-1"), "incomplete count");
    assert!(sandbox.ok(&["parts"]).contains("before its plan was changed: A2 missing"));
    sandbox.ok(&["close-part", "W-1", "--holes", "1"]);
    assert_eq!(standing(&sandbox, "W-1"), "pass");
    assert!(sandbox.ok(&["parts"]).contains("plan of 2 holes replaced by one of 1 by"));
}

#[test]
fn without_a_plan_a_part_passes_only_once_it_is_closed_with_the_holes_that_were_seen() {
    let sandbox = Sandbox::new();
    drill(&sandbox, 0.0, &[GOOD]);
    assert_eq!(standing(&sandbox, "W-1"), "incomplete count");
    assert!(
        sandbox
            .ok(&["close-part", "w-1", "--holes", "2"])
            .contains("closed with 2 holes, but 1 recorded")
    );
    drill(&sandbox, 100.0, &[A2]);
    assert_eq!(standing(&sandbox, "W-1"), "pass");
    drill(&sandbox, 200.0, &[Drilled { id: "A3", ..GOOD }]);
    assert_eq!(standing(&sandbox, "W-1"), "incomplete count");
    assert!(sandbox.fails(1, &["close-part", "W-9", "--holes", "2"]).contains("no hole is in"));
}

#[test]
fn a_hole_with_the_right_id_in_the_wrong_place_fails() {
    let sandbox = planned();
    drill(&sandbox, 0.0, &[GOOD, Drilled { x: 325.0, ..A2 }]);
    assert_eq!(standing(&sandbox, "W-1"), "fail place");
    assert!(sandbox.ok(&["parts"]).contains("A2 300.0 mm from its place"));
}

#[test]
fn a_stale_id_hides_no_extra_hole_and_makes_no_redrill() {
    let sandbox = planned();
    drill(&sandbox, 0.0, &[GOOD, A2, A2, A2]);
    assert_eq!(standing(&sandbox, "W-1"), "incomplete identity");
    drill(&sandbox, 100.0, &[GOOD, HOT_A2, A2].map(|hole| Drilled { part: "W-2", ..hole }));
    decide(&sandbox, "reworked", "W-2", "A2");
    assert_eq!(standing(&sandbox, "W-2"), "incomplete identity");
    decide(&sandbox, "accepted", "W-2", "A2");
    assert_eq!(standing(&sandbox, "W-2"), "pass");
}

#[test]
fn the_same_samples_are_one_hole_and_a_laxer_profile_undoes_nothing() {
    let dated = log(0.0, &[GOOD, HOT_A2]);
    for text in [dated.replace("\n17724095", "\n"), dated] {
        let sandbox = planned();
        let file = sandbox.write("log.csv", &text);
        sandbox.ok(&["import", &file, "--profile", &job(&sandbox, "")]);
        decide(&sandbox, "reworked", "W-1", "A2");
        let again =
            sandbox.run(&["import", &file, "--profile", &job(&sandbox, "temperature_c = 170")]);
        assert!(String::from_utf8_lossy(&again.stderr).contains("already has 2 holes"));
        sandbox.ok(&["export", "last", "--to", "copy.mcap"]);
        sandbox.ok(&["import", "copy.mcap"]);
        assert_eq!(standing(&sandbox, "W-1"), "incomplete verdicts");
        assert_eq!(column(&sandbox.json(&["holes"]), "verdict"), ["ok", "hot"]);
        assert_eq!(sandbox.json(&["tools"])[0]["holes"], 2);
        let afresh = sandbox.json(&["parts", &file, "--profile", "job.toml"]);
        assert_eq!(afresh[0]["result"], "incomplete");
    }
}

#[test]
fn other_samples_at_the_same_seconds_of_another_file_are_other_holes() {
    let sandbox = planned();
    for holes in [[GOOD, HOT_A2], [Drilled { part: "W-2", ..GOOD }, A2]] {
        let file = sandbox.write("log.csv", log(0.0, &holes).replace("\n17724095", "\n"));
        sandbox.ok(&["import", &file, "--profile", &job(&sandbox, "")]);
    }
    decide(&sandbox, "reworked", "W-1", "A2");
    assert_eq!(
        (standing(&sandbox, "W-1"), &sandbox.json(&["tools"])[0]["holes"]),
        ("pass".into(), &json!(4))
    );
}

#[test]
fn a_hole_whose_part_was_named_late_counts_against_both_until_somebody_says_whose_it_is() {
    for late_s in [0.1, 1.5] {
        let sandbox = planned();
        let next =
            [Drilled { peak_c: 163.0, ..GOOD }, A2].map(|hole| Drilled { part: "W-2", ..hole });
        // The third hole touches at 15 s.
        let stale_rows = (100.0 * (15.0 + late_s)) as usize - 1400;
        let text = log(0.0, &[&[GOOD, A2], &next[..]].concat()).replacen("W-2", "W-1", stale_rows);
        sandbox.ok(&["import", &sandbox.write("log.csv", text), "--profile", &job(&sandbox, "")]);
        assert_eq!(["W-1", "W-2"].map(|id| standing(&sandbox, id)), ["fail identity verdicts"; 2]);
        decide(&sandbox, "scrapped", "W-2", "A1");
        assert_eq!(["W-1", "W-2"].map(|id| standing(&sandbox, id)), ["pass", "fail verdicts"]);
        assert_eq!(column(&sandbox.json(&["holes", "--verdict", "hot"]), "part"), ["W-2"]);
    }
}

#[test]
fn a_part_has_one_record_however_its_id_is_spelled() {
    let sandbox = planned();
    drill(&sandbox, 0.0, &[GOOD, Drilled { part: "w-1", ..HOT_A2 }]);
    assert_eq!(column(&sandbox.json(&["parts"]), "result"), ["fail"]);
}

#[test]
fn a_file_passes_its_part_only_once_it_is_imported_with_a_profile() {
    let sandbox = planned();
    let overloaded =
        [GOOD, Drilled { thrust_n: 190.0, ..A2 }].map(|it| Drilled { part: "W-2", ..it });
    let holes = [[GOOD, A2], overloaded].concat();
    import(&sandbox, 0.0, &holes, &[]);
    assert_eq!(["W-1", "W-2"].map(|id| standing(&sandbox, id)), ["incomplete profile"; 2]);
    drill(&sandbox, 0.0, &holes);
    assert_eq!(["W-1", "W-2"].map(|id| standing(&sandbox, id)), ["pass", "fail verdicts"]);
    assert_eq!(column(&sandbox.json(&["holes"]), "profile"), ["rib"; 4]);
}

#[test]
fn a_limit_that_is_loosened_for_an_open_part_is_asked_about_and_stands_beside_the_result() {
    let sandbox = planned();
    let _service = sandbox.serve(&[
        "--cell",
        "mqtt",
        "--broker",
        "mqtt://127.0.0.1:1",
        "--profile",
        &job(&sandbox, ""),
    ]);
    sandbox.ok(&["mark", "--part", "W-1"]);
    sandbox.ok(&["profile", "apply", &job(&sandbox, "delamination_n = 140")]);
    let lax =
        job(&sandbox, "temperature_c = 250\nglass_transition_end_c = 280\ndelamination_n = 140");
    let question = sandbox.fails(2, &["profile", "apply", &lax]);
    assert!(question.contains("W-1 is open: temperature_c raised from 150 to 250"), "{question}");
    sandbox.ok(&["profile", "apply", &lax, "--yes"]);
    sandbox.ok(&["stop"]);
    import(&sandbox, 0.0, &[GOOD, HOT_A2], &["--profile", &lax]);
    assert!(
        sandbox
            .ok(&["parts"])
            .contains("pass    limit loosened: temperature_c raised from 150 to 250 by")
    );
}

#[test]
#[ignore = "needs mosquitto"]
fn live_a_mark_against_the_robot_and_an_outage_are_in_the_record_and_the_head_in_the_status() {
    let bench = Bench::start();
    let (sandbox, service) = (&bench.sandbox, bench.serve());
    bench.until_go();
    bench.publish("robot", &json!({ "part": "W-1" }));
    sandbox.status_when("the part", |status| status["part"] == "W-1");
    bench.drill(SOUND_C);
    // Nobody asks a question here, so it is the service that keeps the journal.
    let journal = || std::fs::read_to_string(sandbox.path("data/journal.jsonl")).unwrap();
    let status = sandbox.status_when("the head", |status| {
        journal().contains(r#""kind":"hole""#)
            && status["journal_entries"] == journal().lines().count()
    });
    sandbox.ok(&["mark", "--part", "W-2"]);
    bench.drill(HOT_C);
    assert_eq!(["W-1", "W-2"].map(|id| standing(sandbox, id)), ["fail count identity verdicts"; 2]);
    drop(service);
    let _service = bench.serve();
    crate::support::wait_for("the outage", || {
        sandbox.ok(&["parts", "--part", "W-2"]).find("the service was down for")
    });
    assert!(
        sandbox
            .ok(&["verify", "--head", status["journal_head"].as_str().unwrap()])
            .contains("stands as it was")
    );
}
