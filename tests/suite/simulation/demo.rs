//! `demo` keeps to itself.

use crate::screen::pty::Pty;
use crate::support::{Sandbox, free_port};

fn demo(sandbox: &Sandbox) -> Pty {
    std::fs::create_dir(sandbox.path("tmp")).unwrap();
    let mut command = sandbox.command(&["demo"]);
    command.env("TMPDIR", sandbox.path("tmp"));
    let mut demo = Pty::spawn(command, 120, 24);
    demo.until("SIMULATED").until("SIM-PART-001");
    demo
}

#[test]
fn it_leaves_a_real_service_and_its_store_alone_and_nothing_behind() {
    let (sandbox, broker) = (Sandbox::new(), format!("mqtt://127.0.0.1:{}", free_port()));
    let _real = sandbox.serve(&["--cell", "mqtt", "--broker", &broker]);
    let mut demo = demo(&sandbox);
    assert!(demo.press("q").wait().success());
    demo.until("left it alone");

    assert_eq!(sandbox.json(&["status"])["simulated"], false);
    assert_eq!(sandbox.json(&["sessions"]).as_array().unwrap().len(), 1);
    assert_eq!(std::fs::read_dir(sandbox.path("tmp")).unwrap().count(), 0);
}

#[test]
fn in_a_folder_of_its_own_its_session_can_be_replayed_at_once_and_is_kept() {
    let sandbox = Sandbox::new();
    let mut demo = demo(&sandbox);
    assert_eq!(sandbox.json(&["status"])["cell"], "demo");
    demo.until("hole 1").press("r").until("REPLAY");
    // As when an SSH connection drops.
    demo.hang_up().wait();

    assert!(sandbox.fails(1, &["status"]).contains("no service is running"));
    assert_eq!(sandbox.json(&["sessions"])[0]["simulated"], true);
    assert_eq!(std::fs::read_dir(sandbox.path("tmp")).unwrap().count(), 0);
}
