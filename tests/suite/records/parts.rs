use std::process::Command;

use serde_json::json;

use super::{Drilled, GOOD, column, drill, log};
use crate::support::{Sandbox, project_file};

const PLAN: &str = "hole_id;x;y\nA1;0;20\nA2;25,0;20\nA3;50,5;20\n";

/// Part W-1 is drilled over two sessions, and its second hole burns.
fn two_sessions() -> (Sandbox, [String; 2]) {
    let sandbox = Sandbox::new();
    let first = drill(&sandbox, 0.0, &[GOOD, Drilled { id: "A2", x: 25.0, peak_c: 163.0, ..GOOD }]);
    let second = drill(
        &sandbox,
        100.0,
        &[Drilled { id: "A3", x: 50.5, ..GOOD }, Drilled { part: "W-2", ..GOOD }],
    );
    (sandbox, [first, second])
}

#[test]
fn a_file_gives_each_hole_its_identity_under_any_names() {
    let sandbox = Sandbox::new();
    let text = log(0.0, &[GOOD, Drilled { id: "007", x: 25.5, tool: "=T2", ..GOOD }]);
    let plain = sandbox.write("plain.csv", &text);
    let renamed = sandbox.write("renamed.csv", text.replace("hole_id,x", "Bohrung,PosX"));
    for args in [
        &["holes", &plain][..],
        &["holes", &renamed, "--column", "Bohrung=hole_id", "--column", "PosX=x"],
    ] {
        let hole = &sandbox.json(args)[1];
        let found = ["part", "tool", "hole_id", "x", "y", "z"].map(|key| hole[key].clone());
        assert_eq!(json!(found), json!(["W-1", "=T2", "007", 25.5, 20.0, null]));
    }
}

#[test]
fn all_sessions_are_searched_by_part_verdict_and_time() {
    let (sandbox, [first, second]) = two_sessions();
    let ids = |flags: &[&str]| column(&sandbox.json(&[&["holes"], flags].concat()), "hole_id");
    assert_eq!(ids(&["--part", "W-1"]), ["A1", "A2", "A3"]);
    assert_eq!(ids(&["--part", "W-1", "--verdict", "not-ok"]), ["A2"]);
    assert_eq!(ids(&["--since", "2026-03-02T00:00:00Z", "--tool", "T1"]), ["A3", "A1"]);
    assert_eq!(ids(&["--before", "2026-03-02T00:00:00Z"]), ["A1", "A2"]);
    assert!(ids(&["--since", "yesterday"]).is_empty() && ids(&["--profile", "other"]).is_empty());
    let events = sandbox.json(&["events", "--part", "W-1", "--kind", "hole"]);
    assert_eq!(column(&events, "session"), [&*first, &first, &second]);
    // The part's result rests on the hole from before midnight too.
    let parts = sandbox.json(&["parts", "--since", "2026-03-02T00:00:00Z"]);
    assert_eq!(
        [column(&parts, "holes"), column(&parts, "result")],
        [["3", "1"], ["fail", "incomplete"]]
    );
    assert!(sandbox.fails(2, &["holes", "--since", "soon"]).contains("yesterday"));
}

#[test]
fn a_name_may_be_typed_in_any_case_and_still_finds_its_plan() {
    let (sandbox, _) = two_sessions();
    let found = sandbox.json(&["holes", "--part", "w-1", "--tool", "t1"]);
    assert_eq!(column(&found, "hole_id"), ["A1", "A2", "A3"]);
    sandbox.ok(&["plan", "set", &sandbox.write("plan.csv", "hole_id\nA1\nA9\n"), "--part", "W-2"]);
    let parts = sandbox.json(&["parts", "--part", "w-2"]);
    assert_eq!([column(&parts, "part"), column(&parts, "result")], [["W-2"], ["incomplete"]]);
    sandbox.ok(&["report", "--part", "w-2", "--to", "part.html"]);
    let page = std::fs::read_to_string(sandbox.path("part.html")).unwrap();
    assert!(page.contains("Drilling report: W-2") && page.contains("1 of 2 planned"));

    drill(&sandbox, 200.0, &[Drilled { part: "w-2", id: "B1", ..GOOD }]);
    assert_eq!(column(&sandbox.json(&["holes", "--part", "w-2"]), "hole_id"), ["A1", "B1"]);
    assert_eq!(column(&sandbox.json(&["parts"]), "part"), ["W-1", "W-2"]);
}

#[test]
fn holes_outlast_splits_moves_and_damage_to_the_index() {
    let (sandbox, [first, second]) = two_sessions();
    let ids = || column(&sandbox.json(&["holes", "--part", "W-1"]), "hole_id");
    assert_eq!(ids(), ["A1", "A2", "A3"]);
    sandbox.ok(&["sessions", "split", &first, "--at", "7"]);
    assert_eq!(ids(), ["A1", "A2", "A3"]);
    let folder = sandbox.path(&format!("data/sessions/{second}"));
    assert!(
        Command::new("cp")
            .arg("-a")
            .args([&folder, &sandbox.path("kept")])
            .status()
            .unwrap()
            .success()
    );
    std::fs::remove_dir_all(&folder).unwrap();
    assert_eq!(ids(), ["A1", "A2", "A3"]);
    std::fs::rename(sandbox.path("kept"), &folder).unwrap();
    assert_eq!(ids(), ["A1", "A2", "A3"]);
    for damaged in ["db", "conf", "pages/0"] {
        sandbox.write(&format!("data/index-3/{damaged}"), [0x5a; 4000]);
        assert_eq!(ids(), ["A1", "A2", "A3"]);
    }
    std::fs::remove_dir_all(sandbox.path("data/index-3")).unwrap();
    assert_eq!(ids(), ["A1", "A2", "A3"]);
}

#[test]
fn simulated_holes_are_kept_apart_and_that_is_said() {
    let (sandbox, _) = two_sessions();
    sandbox.ok(&["sim", "--record", "2"]);
    let output = sandbox.run(&["parts"]);
    assert!(!String::from_utf8_lossy(&output.stdout).contains("SIM"));
    assert!(String::from_utf8_lossy(&output.stderr).contains("simulated holes left out: 2"));
    assert_eq!(column(&sandbox.json(&["holes", "--simulated"]), "hole_id"), ["R1-1", "R1-2"]);
    assert!(sandbox.ok(&["tools", "--simulated"]).contains("SIMULATED"));
}

#[test]
fn a_part_passes_once_its_plan_is_drilled_and_its_flagged_hole_is_settled() {
    let (sandbox, [first, _]) = two_sessions();
    let _service = sandbox.serve(&["--cell", "mqtt", "--broker", "mqtt://127.0.0.1:1"]);
    sandbox.ok(&["plan", "set", &sandbox.write("plan.csv", PLAN), "--part", "W-*"]);
    let results = || column(&sandbox.json(&["parts"]), "result");
    assert_eq!(results(), ["fail", "incomplete"]);
    assert_eq!(sandbox.json(&["parts", "--part", "W-2"])[0]["missing"], json!(["A2", "A3"]));
    let decide = |hole| {
        ["disposition", "reworked", "--part", "W-1", "--hole", hole, "--reason", "<b>reamed</b>"]
    };
    assert!(sandbox.fails(1, &decide("A1")).contains("is ok"));
    sandbox.ok(&decide("A2"));
    assert_eq!(results()[0], "incomplete");
    drill(&sandbox, 200.0, &[Drilled { id: "A2", x: 25.0, ..GOOD }]);
    assert_eq!(results()[0], "pass");
    assert_eq!(
        column(&sandbox.json(&["holes", "--part", "W-1"]), "verdict"),
        ["ok", "hot", "ok", "ok"]
    );

    sandbox.ok(&["report", "--part", "W-1", "--to", "part.html"]);
    let page = std::fs::read_to_string(sandbox.path("part.html")).unwrap();
    for due in [
        "result pass",
        "&lt;b&gt;reamed",
        "<title>A3: ok</title>",
        "temperature_over</td><td>nobody",
    ] {
        assert!(page.contains(due), "{due}");
    }
    // A disposition travels with its session.
    let elsewhere = Sandbox::new();
    sandbox.ok(&["export", &first, "--to", "first.mcap"]);
    elsewhere.ok(&["import", &sandbox.path("first.mcap").display().to_string()]);
    assert!(elsewhere.ok(&["holes"]).contains("reworked by"));
}

#[test]
fn a_plan_with_a_doubled_id_is_refused_with_its_line() {
    let sandbox = Sandbox::new();
    for (text, due) in
        [("id,x,y\nA,0,0\nB,1,0\nA,2,0\n", "line 4"), ("id,x,y\n1,0,0\n1,1,0\n2,2,0\n", "line 3")]
    {
        let refusal =
            sandbox.fails(1, &["plan", "set", &sandbox.write("plan.csv", text), "--part", "W"]);
        assert!(refusal.contains(due) && refusal.contains("an id of its own"), "{refusal}");
    }
}

#[test]
fn a_plan_takes_its_ids_from_a_column_named_for_them_and_from_no_other() {
    let sandbox = Sandbox::new();
    sandbox.ok(&[
        "plan",
        "set",
        &sandbox.write("a.csv", ",x,y,Hole\n,0,0,7\n,1,0,8\n"),
        "--part",
        "W",
    ]);
    assert_eq!(sandbox.json(&["parts"])[0]["missing"], json!(["7", "8"]));
    let refusal = sandbox
        .fails(1, &["plan", "set", &sandbox.write("b.csv", "x,y\n0,0\n1,0\n"), "--part", "V"]);
    assert!(refusal.contains("--column NAME=hole_id"), "{refusal}");
}

#[test]
fn a_plan_of_version_1_opens() {
    let sandbox = Sandbox::new();
    std::fs::create_dir_all(sandbox.path("data/plans")).unwrap();
    std::fs::copy(
        project_file("tests/fixtures/plan-v1.json"),
        sandbox.path("data/plans/Vy0x.json"),
    )
    .unwrap();
    let part = &sandbox.json(&["parts"])[0];
    assert_eq!(
        json!([part["part"], part["result"], part["missing"]]),
        json!(["W-1", "incomplete", ["A1", "A2"]])
    );
}
