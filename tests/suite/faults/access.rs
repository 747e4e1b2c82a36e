//! Who can reach the service, and what reaches a terminal.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use serde_json::json;

use super::{Counter, publish};
use crate::screen::pty::Pty;
use crate::support::{BINARY, Process, Sandbox, free_port, wait_for};

/// User and group. No account needs to exist for them.
type Account = (u32, u32);
const SERVICE: Account = (61_001, 61_001);
const OPERATOR: Account = (61_002, 61_002);
const OPERATOR_BY_GROUP: Account = (61_003, 61_100);
const WATCHER: Account = (61_004, 61_004);
const STRANGER: Account = (61_005, 61_005);

/// A sandbox that other users can enter, with a binary that they can run.
struct Shared(Sandbox);

impl Shared {
    fn new() -> Self {
        let sandbox = Sandbox::new();
        fs::set_permissions(sandbox.path("."), Permissions::from_mode(0o755)).unwrap();
        // A copy made in this process could still be open in another test's child.
        assert!(Command::new("cp").arg(BINARY).arg(sandbox.path(".")).status().unwrap().success());
        fs::create_dir(sandbox.path("data")).unwrap();
        chown(sandbox.path("data"), Some(SERVICE.0), Some(SERVICE.1)).unwrap();
        Self(sandbox)
    }

    fn command(&self, (uid, gid): Account, line: &str) -> Command {
        let mut command = Command::new(self.0.path("drillscope"));
        command.args(line.split(' ')).uid(uid).gid(gid).current_dir(self.0.path("."));
        command.env("DRILLSCOPE_DATA", self.0.path("data")).stdin(Stdio::null());
        command
    }

    /// Stdout, or else stderr.
    fn run(&self, account: Account, line: &str) -> Result<String, String> {
        let output = self.command(account, line).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
    }

    fn serve(&self, counter: &Counter) -> Process {
        self.serve_with(counter, "")
    }

    fn serve_with(&self, counter: &Counter, more: &str) -> Process {
        let rights = "--allow-control --operators 61002,@61100 --watchers 61004";
        let line = format!("serve {} {rights}{more}", counter.cell_options().join(" "));
        let service = Process::spawn(self.command(SERVICE, &line).stderr(Stdio::null()));
        wait_for("data", || {
            self.run(SERVICE, "inspect last").ok().filter(|it| it.contains("\ncount"))
        });
        service
    }
}

#[test]
#[ignore = "needs mosquitto, and root to become other users"]
fn watchers_only_watch_and_strangers_see_nothing() {
    let shared = Shared::new();
    let counter = Counter::start(&shared.0);
    shared.run(SERVICE, "sim --light --record 1").unwrap();
    let earlier = shared.0.json(&["sessions"])[0]["id"].as_str().unwrap().to_owned();
    let mut service = shared.serve(&counter);

    for line in ["status", "sessions", "inspect last", &format!("holes {earlier}")] {
        shared.run(WATCHER, line).unwrap();
        assert!(shared.run(STRANGER, line).unwrap_err().contains("may not use"), "{line}");
    }
    let changes = [
        "set amplitude=5",
        "release amplitude",
        "profile apply cfrp-mill-6mm",
        "ack",
        "mark --part P1",
        "mark --note hello",
        "new-session",
        &format!("sessions delete {earlier} --yes"),
        "stop",
    ];
    for line in changes {
        let refusal = shared.run(WATCHER, line).unwrap_err();
        assert!(refusal.contains("may only watch"), "{line}: {refusal}");
    }

    // Files are read and written with the rights of whoever asks, never the service's.
    let private = shared.0.write("data/private.csv", "time,thrust\n0,1\n1,2\n");
    chown(&private, Some(SERVICE.0), None).unwrap();
    fs::set_permissions(&private, Permissions::from_mode(0o600)).unwrap();
    shared.run(SERVICE, "inspect data/private.csv").unwrap();
    for line in
        ["inspect data/private.csv", "inspect ../private.csv", "export last --to data/out.csv"]
    {
        shared.run(WATCHER, line).unwrap_err();
    }
    assert!(!shared.0.path("data/out.csv").exists());

    assert!(shared.run(OPERATOR, "verify").unwrap_err().contains("as the user who owns"));
    shared.run(OPERATOR, "mark --note hello").unwrap();
    shared.run(OPERATOR_BY_GROUP, "stop").unwrap();
    assert!(!shared.0.path("data/service.sock").exists(), "`stop` came back before the end");
    assert!(service.wait().success());
    // With the service gone, the files are the only guard.
    shared.run(STRANGER, &format!("holes {earlier}")).unwrap_err();
    for (tool, path) in [("ls", "data/sessions"), ("cat", "data/service.lock")] {
        let mut read = Command::new(tool);
        let output = read.arg(shared.0.path(path)).uid(WATCHER.0).gid(WATCHER.1).output().unwrap();
        assert!(shared.0.path(path).exists() && !output.status.success(), "{path}");
    }
}

#[test]
#[ignore = "needs mosquitto, and root to become other users"]
fn only_inspectors_add_to_a_parts_record_and_they_command_nothing() {
    const INSPECTOR: Account = (61_006, 61_200);
    let shared = Shared::new();
    let counter = Counter::start(&shared.0);
    shared.run(SERVICE, "sim --light --record 1").unwrap();
    let hole = shared.0.json(&["holes"])[0].clone();
    let [session, part] = ["session", "part"].map(|key| hole[key].as_str().unwrap());
    shared.0.write("plan.csv", "hole_id\nR1-1\n");
    let _service = shared.serve_with(&counter, " --inspectors 61200");
    for line in [
        format!("plan set plan.csv --part {part}"),
        format!("disposition scrapped --part {part} --hole R1-1 --reason split"),
        format!("close-part {part} --holes 1"),
        format!("plan delete --part {part}"),
        format!("sessions delete {session} --yes"),
    ] {
        for other in [OPERATOR, WATCHER, SERVICE] {
            assert!(shared.run(other, &line).unwrap_err().contains("is no inspector"), "{line}");
        }
        shared.run(INSPECTOR, &line).unwrap();
    }
    assert!(shared.run(INSPECTOR, "mark --part P1").unwrap_err().contains("may only watch"));
    let journal = fs::read_to_string(shared.0.path("data/journal.jsonl")).unwrap();
    assert_eq!(journal.matches(r#""user":"uid 61006""#).count(), 5);
}

#[test]
#[cfg(target_os = "linux")]
fn the_service_listens_on_no_network_port() {
    let (sandbox, broker) = (Sandbox::new(), format!("mqtt://127.0.0.1:{}", free_port()));
    let service = sandbox.serve(&["--cell", "mqtt", "--broker", &broker]);
    let process = format!("/proc/{}", service.0.id());
    let open = fs::read_dir(format!("{process}/fd")).unwrap();
    let open: Vec<_> = open.filter_map(|fd| fs::read_link(fd.ok()?.path()).ok()).collect();
    // Of the kernel's tables, the rows of the service's own sockets.
    let rows = |table: &str, inode_column: usize| -> Vec<Vec<String>> {
        let text = fs::read_to_string(format!("{process}/net/{table}")).unwrap_or_default();
        let rows = text.lines().map(|row| row.split_whitespace().map(str::to_owned).collect());
        let socket = |row: &Vec<String>| format!("socket:[{}]", row[inode_column]).into();
        rows.filter(|row| open.contains(&socket(row))).collect()
    };
    assert!(!rows("unix", 6).is_empty(), "the method finds the socket that it does have");
    const LISTENING: &str = "0A";
    assert!(["tcp", "tcp6"].iter().flat_map(|t| rows(t, 9)).all(|row| row[3] != LISTENING));
    assert!(["udp", "udp6"].iter().all(|table| rows(table, 9).is_empty()));
}

#[test]
#[ignore = "needs mosquitto"]
fn escape_sequences_in_payloads_names_and_notes_reach_no_terminal() {
    const RETITLE: &str = "x\x1b]0;title\x07\u{9b}31m";
    let is_harmless = |bytes: &[u8]| {
        let text = String::from_utf8_lossy(bytes);
        !text.contains("\x1b]0;") && !text.contains('\u{9b}')
    };
    let sandbox = Sandbox::new();
    let counter = Counter::start(&sandbox);
    let _service = sandbox.serve(&counter.cell_options());
    sandbox.status_when("the part", |status| {
        publish(
            &counter.client,
            "robot",
            &json!({ "part": RETITLE, "tool": RETITLE, "depth": -3 }),
        );
        publish(&counter.client, "force", &json!({ RETITLE: 1 }));
        publish(&counter.client, "mql", &json!({ "mql_flow": RETITLE }));
        let raw = counter.client.publish(
            "drillscope/cell1/data/force",
            rumqttc::QoS::AtMostOnce,
            false,
            RETITLE,
        );
        raw.is_ok() && status["part"].as_str().is_some_and(|part| part.contains("title"))
    });
    sandbox.ok(&["mark", "--note", RETITLE]);
    sandbox.ok(&["sessions", "rename", "last", RETITLE]);
    for line in ["status", "status --json", "sessions", "inspect last", "inspect last --json"] {
        assert!(is_harmless(sandbox.ok(&line.split(' ').collect::<Vec<_>>()).as_bytes()), "{line}");
    }
    assert!(is_harmless(sandbox.fails(1, &["inspect", &RETITLE[1..]]).as_bytes()));
    assert!(is_harmless(&fs::read(sandbox.path("serve.log")).unwrap()));

    let mut dashboard = Pty::spawn(sandbox.command(&[]), 160, 50);
    dashboard.until("title").press("6").until("Traffic of").until("title");
    for key in ["2", "3", "e", "4", "5"] {
        let drawn = dashboard.output.len();
        dashboard.press(key);
        wait_for("the page", || {
            (!dashboard.read().is_empty() && dashboard.output.len() > drawn).then_some(())
        });
    }
    assert!(dashboard.press("q").wait().success());
    assert!(is_harmless(&dashboard.output));
}
