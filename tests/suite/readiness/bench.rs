//! A whole cell on mosquitto, made of arithmetic. It drills when the test says so, whatever it is
//! advised, and each of its devices fails on request.

use std::collections::BTreeSet;
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant, SystemTime};

use rumqttc::{Client, Event, MqttOptions, Packet, QoS};
use serde_json::{Value, json};

use crate::support::{Process, Sandbox, free_port, wait_for};

const STEP_S: f64 = 0.02;
const FEED_MM_S: f64 = 4.0;
const STACK_MM: f64 = 4.0;
/// Of a 4.5 mm drill with a point of 118°.
const POINT_MM: f64 = 1.352;
const HOME_MM: f64 = -1.5;
const BOTTOM_MM: f64 = 5.8;
pub const SOUND_C: f64 = 110.0;
pub const HOT_C: f64 = 190.0;

/// The models are not this cell's, so they are given room.
const PROFILE: &str = "name = 'bench'
    tool.diameter_mm = 4.5
    layer = [{ material = 'cfrp', thickness_mm = 4 }]
    settings = { speed = 2500, feed = 240, amplitude = 5, frequency = 25000, mql_flow = 2, mql_pressure = 0.6 }
    limits = { thrust_n = 150, drift_c = 900, drift_thrust = 9 }";

#[derive(Default)]
pub struct Devices {
    /// Devices that send nothing, and channels that are left out or sent as `null`.
    pub silent: BTreeSet<&'static str>,
    pub generator_fault: u8,
    pub simulated: bool,
    pub mql_flow: f64,
    pub commands: Vec<Value>,
    /// What has been published on `advice` and `status`.
    pub heard: Vec<Value>,
    /// The heat of the hole being drilled.
    drilling: Option<f64>,
    depth_mm: f64,
    rise_k: f64,
}

pub struct Bench {
    pub sandbox: Sandbox,
    pub url: String,
    devices: Arc<Mutex<Devices>>,
    client: Client,
    _broker: Process,
}

impl Bench {
    /// With the profile `bench.toml`.
    pub fn start() -> Self {
        let (sandbox, port) = (Sandbox::new(), free_port());
        sandbox.write("bench.toml", PROFILE);
        // In a namespace there is no other user for it to become.
        let broker = sandbox.mosquitto(port, "max_queued_messages 0\nuser root");
        let devices = Devices { mql_flow: 2.0, depth_mm: HOME_MM, ..Devices::default() };
        let devices = Arc::new(Mutex::new(devices));
        let mut options = MqttOptions::new("bench", "127.0.0.1", port);
        options.set_max_packet_size(1 << 20, 1 << 20);
        let (client, mut connection) = Client::new(options, 1024);
        for topic in ["cmd/+", "advice", "status"] {
            client.subscribe(format!("drillscope/cell1/{topic}"), QoS::AtMostOnce).unwrap();
        }
        let (hearing, sending) = (Arc::downgrade(&devices), Arc::downgrade(&devices));
        std::thread::spawn(move || {
            while let (Ok(Ok(event)), Some(devices)) = (connection.recv(), hearing.upgrade()) {
                if let Event::Incoming(Packet::Publish(message)) = event {
                    devices.lock().unwrap().hear(serde_json::from_slice(&message.payload).unwrap());
                }
            }
        });
        let sender = client.clone();
        std::thread::spawn(move || {
            let (start, start_s) = (Instant::now(), SystemTime::UNIX_EPOCH.elapsed().unwrap());
            for due in (0..).map(|step| Duration::from_secs_f64(STEP_S) * step) {
                std::thread::sleep(due.saturating_sub(start.elapsed()));
                let Some(devices) = sending.upgrade() else { return };
                let messages = devices.lock().unwrap().step((start_s + due).as_secs_f64());
                messages.iter().for_each(|(device, message)| publish(&sender, device, message));
            }
        });
        Self { sandbox, url: format!("mqtt://127.0.0.1:{port}"), devices, client, _broker: broker }
    }

    pub fn with<T>(&self, act: impl FnOnce(&mut Devices) -> T) -> T {
        act(&mut self.devices.lock().unwrap())
    }

    pub fn publish(&self, device: &str, message: &Value) {
        publish(&self.client, device, message);
    }

    pub fn serve_with(&self, more: &[&str]) -> Process {
        let cell = ["--cell", "mqtt", "--broker", &self.url, "--allow-control"];
        self.sandbox.serve(&[&cell, more].concat())
    }

    pub fn serve(&self) -> Process {
        self.serve_with(&["--profile", "bench.toml", "--reserve-mib", "4"])
    }

    /// Puts the data folder on a disk of 48 MiB. It needs a namespace of its own.
    pub fn on_small_disk(self) -> Self {
        std::fs::create_dir(self.sandbox.path("data")).unwrap();
        let mut mount = Command::new("mount");
        mount.args(["-t", "tmpfs", "-o", "size=48m", "tmpfs"]).arg(self.sandbox.path("data"));
        assert!(mount.status().unwrap().success());
        self
    }

    /// To the last byte.
    pub fn fill_disk(&self) {
        let mut options = std::fs::File::options();
        let mut filler =
            options.create(true).append(true).open(self.sandbox.path("data/filler")).unwrap();
        std::io::copy(&mut std::io::repeat(1), &mut filler).unwrap_err();
    }

    pub fn clear_disk(&self) {
        std::fs::remove_file(self.sandbox.path("data/filler")).unwrap();
    }

    pub fn until_go(&self) -> Value {
        self.sandbox.status_when("go", |status| status["advice"]["action"] == "go")
    }

    /// Until just these rows hold the robot.
    pub fn until_unready(&self, rows: &[&str]) -> Value {
        self.sandbox.status_when(&format!("{rows:?}"), |status| unready(status) == rows)
    }

    /// By the service's own clock, so that a busy machine shortens nothing.
    pub fn pass(&self, seconds: f64) -> Value {
        let until = self.sandbox.json(&["status"])["t"].as_f64().unwrap() + seconds;
        self.sandbox.status_when("time to pass", |status| status["t"].as_f64() > Some(until))
    }

    pub fn begin_hole(&self, peak_c: f64) {
        self.with(|devices| devices.drilling = Some(peak_c));
    }

    /// Gives the hole as the record holds it.
    pub fn drill(&self, peak_c: f64) -> Value {
        let number = self.sandbox.json(&["status"])["holes"].as_u64().unwrap() + 1;
        self.begin_hole(peak_c);
        wait_for("the hole's record", || {
            let holes = self.sandbox.json(&["holes", "last"]);
            holes.as_array().unwrap().iter().find(|hole| hole["number"] == number).cloned()
        })
    }
}

impl Drop for Bench {
    fn drop(&mut self) {
        let _ = Command::new("umount").arg("--lazy").arg(self.sandbox.path("data")).output();
    }
}

pub fn unready(status: &Value) -> Vec<&str> {
    let rows = status["readiness"].as_array().unwrap().iter();
    rows.filter(|row| !row["cause"].is_null()).map(|row| row["name"].as_str().unwrap()).collect()
}

fn publish(client: &Client, device: &str, message: &Value) {
    let topic = format!("drillscope/cell1/data/{device}");
    // It fails only once the test is over and the broker gone.
    let _ = client.publish(topic, QoS::AtMostOnce, false, message.to_string());
}

impl Devices {
    fn hear(&mut self, message: Value) {
        self.mql_flow = message["mql_flow"].as_f64().unwrap_or(self.mql_flow);
        if message["expires"].is_null() { &mut self.heard } else { &mut self.commands }
            .push(message);
    }

    fn step(&mut self, t: f64) -> Vec<(&'static str, Value)> {
        self.drilling.take_if(|_| self.depth_mm >= BOTTOM_MM);
        let feed = match self.drilling {
            Some(_) => FEED_MM_S,
            None => ((HOME_MM - self.depth_mm) / STEP_S).max(-30.0),
        };
        self.depth_mm += feed * STEP_S;
        let past = |face_mm: f64| ((self.depth_mm - face_mm) / POINT_MM).clamp(0.0, 1.0);
        let edge = self.drilling.map_or(0.0, |_| past(0.0) - past(STACK_MM));
        let source_k = (self.drilling.unwrap_or(0.0) - 22.0) * edge;
        self.rise_k += (source_k - self.rise_k) * STEP_S / 0.15;
        let noise = |index: u32| (1e4 * ((t % 1e3) * 77.7 + f64::from(index)).sin()).fract();
        let thrust = Vec::from_iter((0..10).map(|index| 12.0 + 90.0 * edge + 0.5 * noise(index)));
        let mut messages = vec![
            ("force", json!({ "dt": STEP_S / 10.0, "thrust": thrust })),
            ("robot", json!({ "depth": self.depth_mm, "speed": 2500, "feed": 60.0 * feed })),
            ("ir", json!({ "temperature": 22.0 + self.rise_k + 0.1 * noise(11) })),
            ("sonic", json!({ "amplitude": 5, "generator_fault": self.generator_fault })),
            ("mql", json!({ "mql_flow": self.mql_flow, "mql_pressure": 0.6 })),
        ];
        messages.retain(|(device, _)| !self.silent.contains(device));
        for fields in messages.iter_mut().filter_map(|(_, message)| message.as_object_mut()) {
            let blanked = fields.iter_mut().filter(|(name, _)| self.silent.contains(name.as_str()));
            blanked.for_each(|(_, value)| *value = Value::Null);
            fields.insert("t".to_owned(), t.into());
            fields.extend(self.simulated.then(|| ("simulated".to_owned(), true.into())));
        }
        messages
    }
}
