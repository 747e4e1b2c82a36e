use serde_json::json;

use super::{Cell, serve_without_devices};
use crate::support::Sandbox;

#[test]
fn profiles_are_saved_listed_compared_and_checked_without_a_service() {
    let sandbox = Sandbox::new();
    sandbox.ok(&["profile", "save", "wing", "--from", "cfrp-4.5mm", "settings.mql_flow=2"]);
    assert_eq!(sandbox.json(&["profile", "list"])[0]["name"], "wing");
    assert_eq!(
        sandbox.json(&["profile", "diff", "cfrp-4.5mm", "wing"])[1],
        json!({ "key": "settings.mql_flow", "old": "1.5", "new": "2" })
    );
    let text = sandbox.ok(&["profile", "show", "wing"]);
    assert_eq!(
        sandbox.json(&["profile", "check", &sandbox.write("good.toml", &text)])["valid"],
        true
    );
    let broken = sandbox.write("bad.toml", text.replace("mql_pressure =", "mql_presure ="));
    let message = sandbox.fails(1, &["profile", "check", &broken]);
    assert!(
        message.contains("bad.toml, line") && message.contains("did you mean `mql_pressure`?"),
        "{message}"
    );
}

#[test]
fn a_profile_keeps_its_files_name_and_its_place_through_a_new_session() {
    let sandbox = Sandbox::new();
    let _service = serve_without_devices(&sandbox, &["--profile", "cfrp-4.5mm"]);
    let nameless = sandbox.ok(&["profile", "show"]).replace("\nname = \"cfrp-4.5mm\"", "");
    sandbox.ok(&["profile", "apply", &sandbox.write("wing.toml", nameless), "--next-hole"]);
    sandbox.ok(&["new-session"]);
    assert_eq!(sandbox.json(&["status"])["profile"], "wing");
    assert!(sandbox.ok(&["profile", "revert"]).starts_with("cfrp-4.5mm is in force\n"));
}

#[test]
fn an_applied_profile_drives_the_devices_by_zone_until_it_is_reverted() {
    let cell = Cell::start("healthy", &["--allow-control"]);
    let sandbox = &cell.sandbox;
    let save =
        |name, change| sandbox.ok(&["profile", "save", name, "schedule.step.0.zone=exit", change]);
    save("too-much", "schedule.step.0.mql_pressure=1.5");
    assert!(
        sandbox
            .fails(1, &["profile", "apply", "too-much"])
            .contains("the cell's limits are 0 to 1")
    );

    save("wet-exit", "schedule.step.0.mql_flow=3");
    sandbox.ok(&["profile", "apply", "wet-exit", "--next-hole"]);
    for flow in [3.0, 1.5] {
        sandbox.status_when("the scheduled flow", |status| {
            status["setpoints"]["mql_flow"]["read_back"] == flow
        });
    }
    assert!(cell.log().contains("schedule set mql_flow from 1.50 to 3.00 ml/min: confirmed"));
    assert!(sandbox.ok(&["profile", "revert"]).contains("schedule.step.0.mql_flow 3 → unset"));
}
