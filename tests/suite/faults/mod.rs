//! The service under faults that are caused for real.

mod access;
mod crash;
mod disk;
mod limits;
mod terminals;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant, SystemTime};

use rumqttc::{Client, MqttOptions, QoS};
use serde_json::{Value, json};

use crate::support::{Process, Sandbox, free_port};

const SAMPLES_PER_S: u64 = 5000;
const SAMPLES_PER_MESSAGE: u64 = 100;

/// mosquitto, and on it a device whose channel `count` counts its own samples, so that any that
/// go missing show.
struct Counter {
    url: String,
    client: Client,
    sent: Arc<AtomicU64>,
    _broker: Process,
}

impl Counter {
    fn start(sandbox: &Sandbox) -> Self {
        let port = free_port();
        let broker = sandbox.mosquitto(port, "max_queued_messages 0");
        let mut options = MqttOptions::new("counter", "127.0.0.1", port);
        options.set_max_packet_size(1 << 10, 1 << 25);
        let (client, mut connection) = Client::new(options, 64);
        std::thread::spawn(move || while matches!(connection.recv(), Ok(Ok(_))) {});
        let sent = Arc::new(AtomicU64::new(0));
        let counter =
            Self { url: format!("mqtt://127.0.0.1:{port}"), client, sent, _broker: broker };
        let (client, sent) = (counter.client.clone(), Arc::downgrade(&counter.sent));
        std::thread::spawn(move || {
            let (start, dt) = (Instant::now(), 1.0 / SAMPLES_PER_S as f64);
            let start_s = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
            while let Some(sent) = sent.upgrade() {
                let first = sent.load(Ordering::Relaxed);
                let next = first + SAMPLES_PER_MESSAGE;
                let due = Duration::from_secs_f64(next as f64 * dt);
                std::thread::sleep(due.saturating_sub(start.elapsed()));
                let count: Vec<u64> = (first..next).collect();
                let t = start_s + first as f64 * dt;
                publish(&client, "force", &json!({ "t": t, "dt": dt, "count": count }));
                sent.store(next, Ordering::Relaxed);
            }
        });
        counter
    }

    fn cell_options(&self) -> [&str; 4] {
        ["--cell", "mqtt", "--broker", &self.url]
    }

    fn sent(&self) -> u64 {
        self.sent.load(Ordering::Relaxed)
    }
}

fn publish(client: &Client, device: &str, payload: &Value) {
    let topic = format!("drillscope/cell1/data/{device}");
    // It fails only once the test is over and the broker gone.
    let _ = client.publish(topic, QoS::AtMostOnce, false, payload.to_string());
}

/// The newest count that a `status` shows.
fn received(status: &Value) -> Option<u64> {
    status["channels"]["count"]["value"].as_f64().map(|count| count as u64)
}

struct Recorded {
    last: u64,
    /// Between the first and the last.
    missing: u64,
}

fn recorded(sandbox: &Sandbox, session: &str) -> Option<Recorded> {
    let info = sandbox.json(&["inspect", session]);
    let channel = info["channels"].as_array().unwrap().iter().find(|c| c["name"] == "count")?;
    let [first, last, count] =
        ["min", "max", "count"].map(|key| channel[key].as_f64().unwrap() as u64);
    Some(Recorded { last, missing: last - first + 1 - count })
}
