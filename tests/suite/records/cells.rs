use std::process::Command;

use nix::sys::signal::Signal;

use super::column;
use crate::support::{Sandbox, free_port, wait_for};

#[test]
#[ignore = "needs mosquitto"]
fn every_cell_on_the_broker_is_shown_and_an_old_status_is_not_taken_for_life() {
    let (sandbox, port) = (Sandbox::new(), free_port());
    let (_broker, url) = (sandbox.mosquitto(port, ""), format!("mqtt://127.0.0.1:{port}"));
    let retain = |topic: &str, payload: &str| {
        let address = ["-h", "127.0.0.1", "-p", &port.to_string()];
        let sent = Command::new("mosquitto_pub")
            .args(address)
            .args(["-r", "-t", topic, "-m", payload])
            .status();
        assert!(sent.unwrap().success());
    };
    let alarm =
        |name, priority| format!(r#"{{"name":"{name}","priority":"{priority}","state":"active"}}"#);
    let alarms = [alarm("model_drift", "low"), alarm("thrust_over", "high")].join(",");
    retain(
        "plant/hall2/rib/status",
        &format!(r#"{{"state":"online","t":1e9,"cell":"rib","alarms":[{alarms}]}}"#),
    );
    retain("plant/door/status", r#"{"state":"open"}"#);
    let service = sandbox.serve(&["--cell", "mqtt", "--broker", &url]);
    sandbox.ok(&["mark", "--part", "W-7"]);
    let cells = || sandbox.json(&["cells", "--broker", &url]);
    let seen = wait_for("the part", || Some(cells()).filter(|cells| cells[0]["part"] == "W-7"));
    assert_eq!(
        [column(&seen, "cell"), column(&seen, "state")],
        [["cell1", "rib"], ["online", "silent"]]
    );
    assert_eq!(seen[1]["worst_alarm"], "thrust_over");
    service.signal(Signal::SIGKILL);
    wait_for("the last will", || (cells()[0]["state"] == "offline").then_some(()));
}
