//! Connecting devices, mostly against peers that others wrote.

mod camera;
mod commissioning;
mod modbus;
mod mqtt;
#[cfg(feature = "opcua")]
mod opcua;
mod outages;
mod samples;
mod security;

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::{Process, Sandbox, free_port, project_file, wait_for};

const FORCE: &str = "drillscope/cell1/data/force";

/// A mosquitto of the test's own.
struct Broker {
    port: u16,
    process: Process,
}

impl Broker {
    fn start(sandbox: &Sandbox) -> Self {
        Self::start_on(sandbox, free_port())
    }

    /// By default mosquitto drops what a busy subscriber has not taken after 1000 messages.
    fn start_on(sandbox: &Sandbox, port: u16) -> Self {
        Self { port, process: sandbox.mosquitto(port, "max_queued_messages 0") }
    }

    fn url(&self) -> String {
        format!("mqtt://127.0.0.1:{}", self.port)
    }

    fn client(&self, program: &str, topic: &str) -> Command {
        let mut command = Command::new(program);
        command.args(["-h", "127.0.0.1", "-p", &self.port.to_string(), "-t", topic]);
        command
    }

    /// `how` is `-l` for a message a line, or `-s` for one message.
    fn publish(&self, topic: &str, how: &[&str], input: impl AsRef<[u8]>) {
        let mut publisher =
            Process::spawn(self.client("mosquitto_pub", topic).args(how).stdin(Stdio::piped()));
        publisher.0.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
        assert!(publisher.wait().success());
    }

    /// Publishes again and again until dropped.
    fn repeat(&self, topic: &str, payload_file: &str) -> Process {
        let options = ["-f", payload_file, "--repeat", "1000", "--repeat-delay", "0.1"];
        Process::spawn(self.client("mosquitto_pub", topic).args(options))
    }
}

fn python(script: &str, args: &[&str]) -> Process {
    let script = project_file(&format!("tests/suite/devices/{script}"));
    Process::spawn(Command::new("python3").arg(script).args(args).stderr(Stdio::null()))
}

/// The entry of a list that has this `name`.
fn named<'a>(list: &'a Value, name: &str) -> &'a Value {
    list.as_array().unwrap().iter().find(|entry| entry["name"] == name).unwrap_or(&Value::Null)
}

fn value_of(report: &Value, channel: &str) -> Option<f64> {
    report["channels"][channel]["value"].as_f64()
}

fn link_says(status: &Value, link: &str, words: &str) -> bool {
    named(&status["links"], link)["detail"].as_str().is_some_and(|detail| detail.contains(words))
}

fn until_subscribed(sandbox: &Sandbox, link: &str) {
    sandbox.status_when("the subscription", |status| link_says(status, link, "no traffic"));
}

fn serve(sandbox: &Sandbox, broker: &Broker, more: &[&str]) -> Process {
    let service = sandbox.serve(&[&["--cell", "mqtt", "--broker", &broker.url()], more].concat());
    until_subscribed(sandbox, "force");
    service
}

/// The first report of `check` or `probe` that meets the condition, and whether it passed.
fn report_when(
    sandbox: &Sandbox,
    args: &[&str],
    condition: impl Fn(&Value) -> bool,
) -> (Value, bool) {
    wait_for(&format!("{args:?}"), || {
        let output = sandbox.run(&[args, &["--json", "--wait", "1.5"]].concat());
        let report = serde_json::from_slice(&output.stdout)
            .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)));
        condition(&report).then_some((report, output.status.success()))
    })
}
