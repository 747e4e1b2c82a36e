//! Control that stays safe, and a record that stays true, when the service is blind, restarted or
//! killed, and when devices and brokers misbehave.

mod audit;
mod broker;
mod commands;
mod power_cut;
mod restart;
mod stand_ins;

use std::path::Path;

use serde_json::Value;

use crate::support::{Process, Sandbox, wait_for};
use stand_ins::{MqlUnit, Sensors, Stage};

/// 1.5 ml/min in a hole, as the MQL unit's register holds it.
const CUTTING_FLOW: u16 = 150;
const OIL_OFF_BETWEEN_HOLES: [&str; 2] =
    ["schedule.step.0.zone=between", "schedule.step.0.mql_flow=0"];

/// An MQL unit and the sensors, whose every move the test decides.
struct Cell {
    sandbox: Sandbox,
    mql: MqlUnit,
    sensors: Sensors,
}

impl Cell {
    /// With a saved profile `frugal`, which turns the oil off between holes.
    fn new() -> Self {
        let sandbox = Sandbox::new();
        let cell = Self { sandbox, mql: MqlUnit::start(CUTTING_FLOW), sensors: Sensors::start() };
        cell.write_file("scale = 0.01", 0.0);
        let save = ["profile", "save", "frugal", "--from", "cfrp-4.5mm"];
        cell.sandbox.ok(&[&save[..], &OIL_OFF_BETWEEN_HOLES].concat());
        cell
    }

    fn write_file(&self, flow_scaling: &str, least_flow: f64) {
        let (mql, sensors) = (self.mql.port, self.sensors.port);
        let text = format!(
            "name = 'c'
            profile = 'cfrp-4.5mm'
            [[device]]
            name = 'mql'
            protocol = 'modbus'
            host = '127.0.0.1:{mql}'
            timeout_s = 2
            channel.mql_flow_setpoint = {{ holding = 0, {flow_scaling} }}
            setpoint.mql_flow = {{ holding = 0, min = {least_flow}, max = 10, confirm_within_s = 4 }}
            [[device]]
            name = 'sensors'
            protocol = 'modbus'
            host = '127.0.0.1:{sensors}'
            poll_s = 0.02
            channel.depth = {{ holding = 0, type = 'i16', scale = 0.001 }}
            channel.thrust = {{ holding = 1, type = 'i16', scale = 0.01 }}
            channel.temperature = {{ holding = 2, type = 'i16', scale = 0.01 }}"
        );
        self.sandbox.write("cell.toml", text);
    }

    fn serve(&self, more: &[&str]) -> Process {
        let service =
            self.sandbox.serve(&[&["--cell", "cell.toml", "--allow-control"], more].concat());
        self.sandbox.status_when("the read-back", |it| flow(it)["read_back"].is_number());
        service
    }

    /// Until the unit has the value, and the service knows it.
    fn until_flow_is(&self, register: u16) {
        wait_for(&format!("a flow of {register}"), || {
            (self.mql.register() == register).then_some(())
        });
        self.sandbox
            .status_when("the outcome", |it| flow(it)["last_command"]["outcome"] != "pending");
    }

    /// Returns with the tool still in the hole, which is over its temperature limit.
    fn begin_hot_hole(&self) -> Value {
        self.sandbox.status_when("the idle phase", |it| it["phase"] == "idle");
        self.sensors.enter(Stage::Drilling);
        self.sandbox
            .status_when("a hot hole", |it| it["hole"]["peak_temperature_c"].as_f64() > Some(155.0))
    }

    fn drill_hole(&self) {
        let number = self.begin_hot_hole()["hole"]["number"].clone();
        self.sensors.enter(Stage::Parked);
        self.sandbox.status_when("the hole's end", |it| it["holes"] == number);
    }

    fn report(&self, session: &str) -> String {
        let _ = std::fs::remove_file(self.sandbox.path("report.html"));
        self.sandbox.ok(&["report", session, "--to", "report.html"]);
        read(&self.sandbox.path("report.html"))
    }
}

fn flow(status: &Value) -> &Value {
    &status["setpoints"]["mql_flow"]
}

fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap()
}

/// The one command of a `set`, whatever its outcome.
fn set(sandbox: &Sandbox, change: &str) -> Value {
    let output = sandbox.run(&["set", change, "--json"]);
    let commands: Value = serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    commands[0].clone()
}

fn says(text: &Value, words: &str) -> bool {
    text.to_string().contains(words)
}
