//! Who changed what, and under which profile each hole was drilled.

use super::*;

/// An empty one is left out.
fn section<'a>(report: &'a str, id: &str) -> &'a str {
    let from = report.split_once(&format!("<h2 id=\"{id}\">")).map_or("", |(_, from)| from);
    from.split_once("<h2").map_or(from, |(section, _)| section)
}

#[test]
fn an_edit_under_the_old_name_shows_in_the_holes_and_in_who_changed_what() {
    let cell = Cell::new();
    let sandbox = &cell.sandbox;
    let _service = cell.serve(&["--profile", "frugal"]);
    cell.drill_hole();
    let edited = sandbox.ok(&["profile", "show"]).replace("mql_flow = 1.5 #", "mql_flow = 2.0 #");
    let applied = sandbox.ok(&["profile", "apply", &sandbox.write("draft.toml", edited)]);
    assert!(applied.contains("settings.mql_flow 1.5 → 2.0"), "{applied}");
    cell.drill_hole();
    assert!(sandbox.ok(&["profile", "revert"]).contains("settings.mql_flow 2.0 → 1.5"));
    sandbox.ok(&["stop"]);

    let holes = sandbox.json(&["holes", "last"]);
    let [first, second] = [0, 1].map(|it| holes[it]["profile_revision"].as_str().unwrap());
    assert!(holes[0]["profile"] == holes[1]["profile"] && first != second);
    assert!(applied.contains(second));
    let report = cell.report("last");
    let (by_people, automatic) = (section(&report, "changes"), section(&report, "automatic"));
    assert!(by_people.contains(&format!("revision {second}: settings.mql_flow 1.5 → 2.0")));
    assert!(by_people.contains(&format!("revision {first}: settings.mql_flow 2.0 → 1.5")));
    assert!(automatic.contains("schedule set mql_flow") && !by_people.contains("schedule set"));
}

#[test]
fn a_new_session_lists_what_it_inherits_and_blames_nobody() {
    let cell = Cell::new();
    let sandbox = &cell.sandbox;
    let _service = cell.serve(&[]);
    let warnings = |args: &[&str]| String::from_utf8(sandbox.run(args).stderr).unwrap();
    assert!(
        warnings(&["set", "mql_flow=6"])
            .contains("outside the limits of profile cfrp-4.5mm, 0 to 5")
    );
    assert!(warnings(&["profile", "apply", "frugal"]).contains("mql_flow stays at 6 ml/min"));
    sandbox.ok(&["release"]);
    sandbox.ok(&["mark", "--tool", "T3"]);
    sandbox.ok(&["new-session"]);
    sandbox.ok(&["stop"]);
    let report = cell.report("last");
    assert!(section(&report, "changes").is_empty(), "{}", section(&report, "changes"));
    let opening = section(&report, "start");
    assert!(
        opening.contains("carried over: profile frugal")
            && opening.contains("carried over: tool T3")
    );
    assert!(!report.contains("released") && !report.contains("applied"));
}
