//! `export` and `report`.

use std::process::Command;

use serde_json::{Value, json};

use super::{assert_near, channel, force_log};
use crate::support::{Sandbox, project_file};

/// Frozen: two simulated holes in a part named `=1+1<b>`, and a note that is a script.
const SESSION: &str = "tests/fixtures/files/session-v1.mcap";

fn with_session() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok(&["import", &project_file(SESSION)]);
    sandbox
}

fn text_of(sandbox: &Sandbox, name: &str) -> String {
    std::fs::read_to_string(sandbox.path(name)).unwrap()
}

fn per_role(inspected: &Value) -> Vec<[Value; 5]> {
    let channels = inspected["channels"].as_array().unwrap().iter();
    channels.map(|it| ["role", "unit", "count", "min", "max"].map(|key| it[key].clone())).collect()
}

#[test]
fn a_session_imported_twice_gets_a_name_of_its_own() {
    let again = with_session().json(&["import", &project_file(SESSION)]);
    assert_eq!(again[0]["name"], "coupon 7 (2)");
}

#[test]
fn a_session_comes_back_from_mcap_whole() {
    let sandbox = with_session();
    let holes = sandbox.json(&["holes", "coupon 7"]);
    assert_eq!((&holes[1]["number"], &holes[1]["part"]), (&json!(2), &json!("=1+1<b>")));
    assert_near(&holes[1]["peak_temperature_c"], 136.6, 0.05);
    sandbox.ok(&["export", "last", "--to", "once.mcap"]);
    sandbox.ok(&["export", "once.mcap", "--to", "twice.mcap"]);
    let [once, twice] =
        ["once.mcap", "twice.mcap"].map(|it| std::fs::read(sandbox.path(it)).unwrap());
    assert!(once == twice);
    assert_eq!(
        sandbox.json(&["holes", "twice.mcap"]),
        sandbox.json(&["holes", &project_file(SESSION)])
    );
}

#[test]
fn the_compact_form_holds_all_that_the_plottable_one_does() {
    let sandbox = with_session();
    sandbox.ok(&["export", "last", "--to", "plottable.mcap"]);
    sandbox.ok(&["export", "last", "--compact", "--to", "compact.mcap"]);
    let frozen = project_file("tests/fixtures/files/session-v2.mcap");
    let bytes = |name| std::fs::read(sandbox.path(name)).unwrap();
    for compact in ["compact.mcap", &frozen] {
        sandbox.ok(&["export", compact, "--to", "again.mcap", "--force"]);
        assert!(bytes("again.mcap") == bytes("plottable.mcap"));
    }
    assert!(bytes("compact.mcap").len() * 4 < bytes("plottable.mcap").len());
    assert!(sandbox.fails(2, &["export", "last", "--compact", "--to", "a.csv"]).contains(".mcap"));
}

#[test]
fn csv_and_parquet_come_back_with_every_sample_and_their_label() {
    let sandbox = with_session();
    let stored = sandbox.json(&["inspect", "last"]);
    for file in ["run.CSV", "run.parquet"] {
        sandbox.ok(&["export", "last", "--to", file]);
        let read = sandbox.json(&["inspect", file]);
        assert_eq!(per_role(&read), per_role(&stored));
        assert_eq!((&read["simulated"], &read["warnings"]), (&json!(true), &json!([])));
    }
}

#[test]
fn a_time_range_or_chosen_holes_are_exported_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("log.csv", force_log(&[60.0, 70.0, 80.0]));
    sandbox.ok(&["export", "log.csv", "--from", "6.998", "--until", "7.002", "--to", "range.csv"]);
    assert_eq!(
        text_of(&sandbox, "range.csv"),
        "\u{feff}time [s],thrust [N]\n6.998,5.0\n7.0,75.0\n7.002,75.0\n"
    );
    sandbox.ok(&[
        "export",
        "log.csv",
        "--holes",
        "1,3",
        "--profile",
        "al-ti-4.5mm",
        "--to",
        "two.mcap",
    ]);
    let holes = sandbox.json(&["holes", "two.mcap"]);
    assert_eq!(
        [&holes[0]["number"], &holes[1]["number"], &holes[2]],
        [&json!(1), &json!(3), &Value::Null]
    );
    assert_eq!(holes[1]["profile"], "al-ti-4.5mm");
    assert_near(&channel(&sandbox.json(&["inspect", "two.mcap"]), "thrust")["count"], 3000.0, 50.0);
    assert!(
        sandbox
            .fails(1, &["export", "log.csv", "--from", "99", "--to", "x.csv"])
            .contains("only from")
    );
    assert!(
        sandbox
            .fails(1, &["export", "log.csv", "--holes", "9", "--to", "x.csv"])
            .contains("no hole")
    );
}

#[test]
fn a_hole_table_has_the_keys_of_holes_and_no_formula() {
    let sandbox = with_session();
    sandbox.ok(&["export", "last", "--to", "holes.json"]);
    let holes: Value = serde_json::from_str(&text_of(&sandbox, "holes.json")).unwrap();
    assert_eq!(holes, sandbox.json(&["holes", "last"]));
    sandbox.ok(&["export", "last", "--table", "--to", "holes.csv"]);
    let table = text_of(&sandbox, "holes.csv");
    let mut columns: Vec<_> =
        table.lines().next().unwrap().strip_prefix('\u{feff}').unwrap().split(',').collect();
    let mut keys: Vec<_> = holes[0].as_object().unwrap().keys().collect();
    columns.sort_unstable();
    keys.sort_unstable();
    assert_eq!(columns, keys);
    assert_eq!(table.matches(",'=1+1<b>,").count(), 2);
}

#[test]
fn no_file_is_overwritten_unasked() {
    let sandbox = with_session();
    for (command, file) in [("export", "kept.csv"), ("report", "kept.html")] {
        sandbox.write(file, "mine");
        assert!(sandbox.fails(1, &[command, "last", "--to", file]).contains("--force"));
        assert_eq!(text_of(&sandbox, file), "mine");
        sandbox.ok(&[command, "last", "--to", file, "--force"]);
        assert!(text_of(&sandbox, file).contains("SIMULATED"));
        sandbox.fails(2, &[command, "last", "--to", "unknown.doc"]);
    }
}

#[test]
fn a_report_needs_its_holes_and_its_folder() {
    let sandbox = with_session();
    let none = sandbox.fails(1, &["report", "last", "--holes", "99", "--to", "r.html"]);
    assert!(none.contains("no hole") && !sandbox.path("r.html").exists());
    assert!(
        sandbox.fails(1, &["report", "last", "--to", "gone/r.html"]).contains("no folder gone")
    );
}

#[test]
fn a_report_stands_alone_and_keeps_typed_text_as_text() {
    let sandbox = with_session();
    sandbox.ok(&["report", "last", "--to", "report.html"]);
    let page = text_of(&sandbox, "report.html");
    for expected in [
        "<b>2</b>ok",
        "<dd>=1+1&lt;b&gt;",
        "note by root: &lt;script&gt;",
        "Hole 2 at",
        "data:image/bmp;base64,Qk",
    ] {
        assert!(page.contains(expected), "{expected}");
    }
    assert_eq!(page.matches("<path class=\"limit\"").count(), 4);
    assert!(!page.contains("<script") && !page.contains("://"));
}

#[test]
fn a_report_says_what_is_missing() {
    let sandbox = Sandbox::new();
    sandbox.write("log.csv", force_log(&[60.0, 300.0]));
    sandbox.ok(&["report", "log.csv", "--profile", "cfrp-4.5mm", "--to", "report.html"]);
    let page = text_of(&sandbox, "report.html");
    for expected in [
        "<b>1</b>overload",
        "Temperature was not measured in 2 of 2",
        "Assumed from the profile, not measured: speed, feed",
    ] {
        assert!(page.contains(expected), "{expected}");
    }
    assert!(!page.contains("SIMULATED"));
}

#[test]
#[ignore = "needs Python's mcap, pyarrow and duckdb"]
fn independent_readers_agree() {
    let sandbox = with_session();
    sandbox.write("cell2.csv", force_log(&[60.0, 300.0, 80.0]));
    sandbox.write("inspect.json", sandbox.ok(&["inspect", "last", "--json"]));
    std::fs::create_dir(sandbox.path("holes")).unwrap();
    for file in ["run.mcap", "run.parquet", "run.csv"] {
        sandbox.ok(&["export", "last", "--to", file]);
    }
    sandbox.ok(&["export", "last", "--table", "--to", "holes/cell1.parquet"]);
    let judged = ["export", "cell2.csv", "--profile", "cfrp-4.5mm"];
    sandbox.ok(&[&judged[..], &["--table", "--to", "holes/cell2.parquet"]].concat());
    sandbox.ok(&["export", "last", "--table", "--verdict", "hot", "--to", "holes/none.parquet"]);
    let arguments = ["tests/suite/files/read_back.py", "docs/files.md"].map(project_file);
    assert!(
        Command::new("python3")
            .args(arguments)
            .current_dir(sandbox.path(""))
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(channel(&sandbox.json(&["inspect", "snappy.parquet"]), "thrust")["max"], 2500.0);
}
