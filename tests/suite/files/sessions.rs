//! `import`, merging, and looking after stored sessions.

use nix::sys::signal::Signal;
use serde_json::json;

use super::{assert_near, channel, force_log};
use crate::support::{Process, Sandbox, wait_for};

/// At 10 Hz from 100 s: 20 °C, and from 101.5 s on 140 °C for two seconds.
fn temperature_log() -> String {
    let row = |row| {
        format!("{};{}\n", 100_000 + 100 * row, if (15..35).contains(&row) { 140 } else { 20 })
    };
    format!("Zeit [ms];Temperatur [°C]\n{}", (0..60).map(row).collect::<String>())
}

#[test]
fn a_session_is_imported_renamed_split_and_deleted_only_when_meant() {
    let sandbox = Sandbox::new();
    sandbox.write("log.csv", force_log(&[60.0, 70.0, 80.0]));
    let imported = sandbox.json(&["import", "log.csv", "--name", "first"]);
    assert_eq!((&imported[0]["holes"], &imported[0]["source"]), (&json!(3), &json!("log.csv")));
    assert_eq!(
        sandbox.json(&["inspect", "first"])["channels"],
        sandbox.json(&["inspect", "log.csv"])["channels"]
    );
    assert_eq!(
        sandbox.json(&["holes", "first", "--profile", "al-ti-4.5mm"])[0]["profile"],
        "al-ti-4.5mm"
    );
    assert_eq!(sandbox.json(&["holes", "first"])[0]["profile"], "cfrp-4.5mm");

    sandbox.ok(&["sessions", "rename", "last", "panel"]);
    let halves = sandbox.json(&["sessions", "split", "panel", "--before-hole", "2"]);
    assert_eq!((&halves[0]["holes"], &halves[1]["holes"]), (&json!(1), &json!(2)));
    assert!(sandbox.fails(2, &["sessions", "delete", "panel (1)"]).contains("--yes"));
    sandbox.ok(&["sessions", "delete", "panel (1)", "--yes"]);
    assert_eq!(sandbox.json(&["sessions"]), json!([halves[1]]));
}

#[test]
fn a_name_means_one_session() {
    let sandbox = Sandbox::new();
    sandbox.write("log.csv", force_log(&[60.0]));
    sandbox.ok(&["import", "log.csv", "--name", "panel"]);
    assert!(sandbox.fails(1, &["import", "log.csv", "--name", "panel"]).contains("--name"));
    sandbox.ok(&["import", "log.csv"]);
    for name in ["panel", "last"] {
        assert!(sandbox.fails(1, &["sessions", "rename", "last", name]).contains("already means"));
    }
    sandbox.ok(&["sessions", "rename", "panel", "panel"]);
    assert_eq!(sandbox.json(&["sessions"]).as_array().unwrap().len(), 2);
}

#[test]
fn force_and_temperature_merge_by_an_offset_or_by_their_onsets() {
    let sandbox = Sandbox::new();
    sandbox.write("force.csv", force_log(&[60.0]));
    sandbox.write("heat.csv", temperature_log());
    let import = |how: &[&'static str]| [&["import", "force.csv", "heat.csv"], how].concat();
    // Thrust is last idle at 1.998 s, and temperature at 101.4 s.
    for (how, moved) in [(["--offset", "-99.5"], "-99.500 s"), (["--align", "onset"], "-99.402 s")]
    {
        assert!(sandbox.ok(&import(&[how[0], how[1], "--json"])).contains(moved));
        let holes = sandbox.json(&["holes", "last"]);
        assert_near(&holes[0]["peak_thrust_n"], 60.0, 0.01);
        assert_near(&holes[0]["peak_temperature_c"], 140.0, 0.01);
        assert_eq!(channel(&sandbox.json(&["inspect", "last"]), "temperature")["count"], 60);
    }
    assert!(sandbox.fails(1, &import(&["--offset", "0"])).contains("outside the rest"));
    assert_eq!(sandbox.json(&import(&[])).as_array().unwrap().len(), 2);
}

#[test]
fn one_bad_file_keeps_all_from_being_stored() {
    let sandbox = Sandbox::new();
    sandbox.write("good.csv", force_log(&[60.0]));
    sandbox.write("bad.csv", force_log(&[60.0]) + "7,oops\n");
    assert!(sandbox.fails(1, &["import", "good.csv", "bad.csv"]).contains("bad.csv, line 3502"));
    assert!(!sandbox.path("data").exists());
}

#[test]
#[cfg(target_os = "linux")]
fn an_interrupted_import_leaves_nothing_behind() {
    fn databases(folder: &std::path::Path) -> usize {
        let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
        entries.map(|it| usize::from(it.file_name() == "db") + databases(&it.path())).sum()
    }
    let sandbox = Sandbox::new();
    // Quick to read, but a day for the monitor to work through.
    sandbox.write("long.csv", format!("thrust\n{}", "5\n".repeat(86_400)));
    let mut import = Process::spawn(
        sandbox.command(&["import", "long.csv", "--rate", "1"]).stderr(std::process::Stdio::null()),
    );
    wait_for("the import to write", || (databases(&sandbox.path("data")) > 0).then_some(()));
    import.signal(Signal::SIGINT);
    assert_eq!(import.wait().code(), Some(1));
    assert_eq!(databases(&sandbox.path("data")), 0);
    assert_eq!(sandbox.json(&["sessions"]), json!([]));
}

#[test]
fn damage_is_told_in_reports_and_exports_and_survives_a_split_with_every_hole() {
    let sandbox = Sandbox::new();
    let made = sandbox.json(&["sim", "--light", "--record", "3"]);
    let log =
        sandbox.path(&format!("data/sessions/{}/000000/db", made["session"].as_str().unwrap()));
    let mut bytes = std::fs::read(&log).unwrap();
    let quarter = bytes.len() / 4;
    bytes[quarter..2 * quarter].fill(0xa5);
    std::fs::write(&log, bytes).unwrap();

    let export = sandbox.run(&["export", "last", "--to", "all.csv"]);
    assert!(String::from_utf8_lossy(&export.stderr).contains("are damaged"));
    let is_reported = |session: &str| {
        sandbox.ok(&["report", session, "--to", "report.html", "--force"]);
        std::fs::read_to_string(sandbox.path("report.html")).unwrap().contains("are damaged")
    };
    assert!(is_reported("last"));
    sandbox.ok(&["sessions", "split", "last", "--at", "15"]);
    let halves = sandbox.json(&["sessions"]);
    assert_eq!([&halves[0]["holes"], &halves[1]["holes"]], [2, 1]);
    assert!(is_reported(halves[0]["id"].as_str().unwrap()));
}
