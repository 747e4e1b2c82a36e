//! The simulated cell behind real MQTT and real pseudo-terminals.

mod demo;
mod devices;
mod live;
mod profiles;
mod recordings;

use std::process::Stdio;

use serde_json::Value;

use crate::support::{Process, Sandbox};

pub struct Simulator {
    pub process: Process,
    printed: Value,
}

impl Simulator {
    /// Starts `sim` with these options, and reads how to connect to it.
    pub fn start(sandbox: &Sandbox, options: &[&str]) -> Self {
        let args = [&["sim", "--json", "--folder", "simulator"], options].concat();
        let mut process = Process::spawn(sandbox.command(&args).stdout(Stdio::piped()));
        let stdout = process.0.stdout.take().unwrap();
        let printed = serde_json::Deserializer::from_reader(stdout).into_iter().next();
        Self { process, printed: printed.expect("sim ended at once").unwrap() }
    }

    pub fn printed(&self, key: &str) -> &str {
        self.printed[key].as_str().unwrap()
    }
}

pub fn all_links_are_up(status: &Value) -> bool {
    let links = status["links"].as_array().unwrap();
    links.len() >= 5 && links.iter().all(|link| link["state"] == "up")
}
