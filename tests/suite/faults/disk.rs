//! The disk fills, and is cleared again.

use std::fs::{self, File};
use std::io::{self, Read};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use super::{Counter, SAMPLES_PER_S, publish, received, recorded};
use crate::support::{BINARY, Process, Sandbox, wait_for};

const MIB: u64 = 1 << 20;

fn has_alarm(status: &Value, name: &str) -> bool {
    let alarms = status["alarms"].as_array().unwrap();
    alarms.iter().any(|alarm| alarm["name"] == name && alarm["state"] == "active")
}

#[test]
#[ignore = "needs mosquitto, and leave to mount in a namespace"]
fn a_filling_disk_warns_then_stops_the_recording_alone_and_it_resumes() {
    let sandbox = Sandbox::new();
    let counter = Counter::start(&sandbox);
    let sessions = sandbox.path("data/sessions");
    fs::create_dir_all(&sessions).unwrap();
    // The small disk exists for the service alone, and goes with it.
    let mut serve = Command::new("unshare");
    serve.args(["--map-root-user", "--mount", "sh", "-c"]);
    serve.arg(r#"mount -t tmpfs -o size=64m tmpfs "$0" && exec "$@""#).arg(&sessions);
    serve.args([BINARY, "serve", "--reserve-mib", "8"]).args(counter.cell_options());
    let service =
        Process::spawn(serve.arg("--data").arg(sandbox.path("data")).stderr(Stdio::null()));
    wait_for("the service", || sandbox.run(&["status"]).status.success().then_some(()));
    let filler = format!("/proc/{}/root{}/.filler", service.0.id(), sessions.display());
    let fill = |mib: u64| io::copy(&mut io::repeat(1).take(mib * MIB), &mut File::create(&filler)?);
    let records_on = || {
        let wanted = counter.sent() + SAMPLES_PER_S / 2;
        wait_for("the recording to grow", || recorded(&sandbox, "last").filter(|r| r.last > wanted))
    };
    let disk_is = |state: &str| sandbox.status_when(state, |status| status["disk"] == state);
    assert_eq!(records_on().missing, 0);

    fill(40).unwrap();
    sandbox.status_when("the early alarm", |status| has_alarm(status, "disk_space"));
    assert_eq!(records_on().missing, 0);

    // First down to the reserve; then all at once, as another program might, to the last byte.
    for mib in [58, 100] {
        assert_eq!(fill(mib).is_err(), mib > 64);
        let stopped_at = received(&disk_is("full"));
        sandbox.status_when("monitoring to go on", |status| {
            publish(&counter.client, "ir", &json!({ "temperature": 200 }));
            received(status) > stopped_at && has_alarm(status, "temperature_over")
        });
        fs::remove_file(&filler).unwrap();
        disk_is("ok");
        records_on();
    }

    // `dropped` also counts the few temperatures that were sent while the disk was full.
    let dropped = sandbox.json(&["status"])["dropped"].as_u64().unwrap();
    let missing = records_on().missing;
    assert!(missing > 0 && (missing..missing + 1000).contains(&dropped), "{missing} {dropped}");
    sandbox.ok(&["report", "last", "--to", "report.html"]);
    let report = fs::read_to_string(sandbox.path("report.html")).unwrap();
    assert!(report.contains("the disk was full") && report.contains("temperature_over"));
}
