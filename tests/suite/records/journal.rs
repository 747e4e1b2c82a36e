use std::fs;
use std::process::Command;

use serde_json::json;

use super::conditions::{A2, HOT_A2, decide, planned, standing};
use super::{GOOD, column, drill};
use crate::support::{Sandbox, project_file};

/// W-1 would pass if its second session, with a burn that was drilled over, were forgotten.
fn burnt() -> (Sandbox, String) {
    let sandbox = planned();
    drill(&sandbox, 0.0, &[GOOD]);
    let session = drill(&sandbox, 100.0, &[HOT_A2]);
    drill(&sandbox, 200.0, &[A2]);
    (sandbox, session)
}

fn edit(sandbox: &Sandbox, file: &str, change: impl FnOnce(String) -> String) {
    let before = fs::read_to_string(sandbox.path(file)).unwrap();
    let after = change(before.clone());
    assert_ne!(before, after);
    sandbox.write(file, after);
}

fn copy(from: &str, to: &std::path::Path) {
    assert!(Command::new("cp").args(["-rT", from]).arg(to).status().unwrap().success());
}

fn verify_says(sandbox: &Sandbox, words: &str) {
    let output = sandbox.run(&["verify"]);
    let said = String::from_utf8(output.stdout).unwrap();
    assert!(!output.status.success() && said.contains(words), "{said}");
}

#[test]
fn a_bad_hole_outlasts_its_segment_its_folder_and_its_deletion() {
    let (sandbox, session) = burnt();
    let folder = sandbox.path(&format!("data/sessions/{session}"));
    fs::remove_dir_all(folder.join("000000")).unwrap();
    verify_says(&sandbox, "segment 0 is missing");
    assert!(sandbox.fails(1, &["sessions", "split", &session, "--at", "1"]).contains("is missing"));
    fs::remove_dir_all(folder).unwrap();
    verify_says(&sandbox, "is gone, and no entry says so");
    sandbox.ok(&["sessions", "delete", &session, "--yes"]);
    sandbox.ok(&["verify"]);
    assert_eq!(standing(&sandbox, "W-1"), "fail identity verdicts");
    sandbox.ok(&["report", "--part", "W-1", "--to", "part.html"]);
    assert!(
        fs::read_to_string(sandbox.path("part.html"))
            .unwrap()
            .contains("the samples of 1 hole are deleted")
    );
    decide(&sandbox, "reworked", "W-1", "A2");
    assert_eq!(standing(&sandbox, "W-1"), "pass");
}

#[test]
fn a_decision_that_is_edited_in_its_session_counts_neither_there_nor_in_a_copy() {
    let (sandbox, session) = burnt();
    decide(&sandbox, "scrapped", "W-1", "A2");
    let folder = format!("data/sessions/{session}");
    edit(&sandbox, &format!("{folder}/session.json"), |text| text.replace("scrapped", "reworked"));
    copy(&sandbox.path(&folder).display().to_string(), &sandbox.path("data/sessions/copy"));
    assert_eq!(standing(&sandbox, "W-1"), "fail identity verdicts");
    verify_says(&sandbox, "The journal does not, so it does not count");
}

#[test]
fn an_edit_of_the_journal_is_found_and_lets_no_part_pass() {
    let edits: [fn(String) -> String; 4] = [
        |text| text.replace("scrapped", "reworked"),
        |text| text.split_inclusive('\n').filter(|line| !line.contains(r#""hot""#)).collect(),
        |text| text.split_inclusive('\n').take(5).collect(),
        |_| String::new(),
    ];
    for change in edits {
        let (sandbox, session) = burnt();
        decide(&sandbox, "scrapped", "W-1", "A2");
        edit(&sandbox, "data/journal.jsonl", change);
        fs::remove_dir_all(sandbox.path(&format!("data/sessions/{session}"))).unwrap();
        verify_says(&sandbox, "altered");
        assert!(standing(&sandbox, "W-1").ends_with(" record"));
        verify_says(&sandbox, "altered");
    }
}

#[test]
fn a_reports_head_stands_while_the_journal_grows_and_not_once_that_is_made_anew() {
    let (sandbox, session) = burnt();
    sandbox.ok(&["report", "--part", "W-1", "--to", "part.html"]);
    let page = fs::read_to_string(sandbox.path("part.html")).unwrap();
    let head = &page.split("<code>").nth(1).unwrap()[..64];
    sandbox.ok(&["sessions", "delete", &session, "--yes"]);
    assert!(sandbox.ok(&["verify", "--head", head]).contains("Entries added since: 1"));
    for file in ["journal.jsonl", "store.json"] {
        fs::remove_file(sandbox.path("data").join(file)).unwrap();
    }
    assert!(sandbox.ok(&["parts", "--part", "W-1"]).contains("2 holes adopted"));
    sandbox.ok(&["verify"]);
    sandbox.fails(1, &["verify", "--head", head]);
    assert!(sandbox.fails(2, &["verify", "--head", &head[..8]]).contains("at least the first 16"));
}

#[test]
fn a_folder_that_is_copied_in_is_adopted_with_its_decisions() {
    let ((there, session), here) = (burnt(), Sandbox::new());
    decide(&there, "accepted", "W-1", "A2");
    fs::create_dir_all(here.path("data/sessions")).unwrap();
    let from = there.path(&format!("data/sessions/{session}")).display().to_string();
    copy(&from, &here.path("data/sessions/copy"));
    assert!(here.ok(&["holes"]).contains("under NC-7: C-scan"));
    let journal = fs::read_to_string(here.path("data/journal.jsonl")).unwrap();
    assert_eq!(journal.matches(r#""adopted":true"#).count(), 2);
}

#[test]
fn a_journal_of_version_1_answers_without_any_session() {
    let sandbox = Sandbox::new();
    copy(&project_file("tests/fixtures/journal-v1"), &sandbox.path("data"));
    let parts = sandbox.json(&["parts"]);
    assert_eq!(
        json!([column(&parts, "part"), column(&parts, "result")]),
        json!([["W-1", "W-2"], ["pass", "fail"]])
    );
    assert_eq!(column(&sandbox.json(&["holes"]), "verdict"), ["ok", "hot", "hot", "ok"]);
    assert_eq!(sandbox.json(&["tools"])[0]["holes"], 4);
    sandbox.ok(&["verify"]);
}

#[test]
#[ignore = "needs Python"]
fn the_manuals_own_script_checks_the_chain_without_drillscope() {
    let (sandbox, _) = burnt();
    let manual = fs::read_to_string(project_file("docs/journal.md")).unwrap();
    let script = manual.split("```python").nth(1).unwrap().split("```").next().unwrap();
    let check = || {
        Command::new("python3")
            .args(["-c", script])
            .current_dir(sandbox.path("data"))
            .output()
            .unwrap()
    };
    let head = String::from_utf8(check().stdout).unwrap();
    assert!(sandbox.ok(&["verify", "--head", head.trim()]).contains("Entries added since: 0"));
    edit(&sandbox, "data/journal.jsonl", |text| text.replace(r#""hot""#, r#""ok""#));
    assert!(!check().status.success());
}
