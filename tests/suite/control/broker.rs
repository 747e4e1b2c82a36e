//! Brokers that stall, deny, limit and evict.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use rumqttc::{Client, Event, MqttOptions, Packet, QoS};
use serde_json::json;

use super::*;
use crate::support::free_port;

const COMMANDS: &str = "drillscope/c/cmd/mql";
const STATUS: &str = "drillscope/c/status";

/// mosquitto, and on it an MQL bridge that obeys a command however late.
struct Plant {
    sandbox: Sandbox,
    port: u16,
    client: Client,
    status: Arc<Mutex<Value>>,
    _broker: Process,
}

impl Plant {
    fn start(sandbox: Sandbox, broker_settings: &str) -> Self {
        let port = free_port();
        let broker = sandbox.mosquitto(port, broker_settings);
        let mut options = MqttOptions::new("bridge", "127.0.0.1", port);
        options.set_max_packet_size(1 << 20, 1 << 20);
        let (client, mut connection) = Client::new(options, 64);
        [COMMANDS, STATUS]
            .into_iter()
            .for_each(|it| client.subscribe(it, QoS::AtMostOnce).unwrap());
        let (flow, status) = (Arc::new(Mutex::new(json!(1.5))), Arc::<Mutex<Value>>::default());
        let (taken, heard) = (Arc::clone(&flow), Arc::clone(&status));
        std::thread::spawn(move || {
            for event in connection.iter().map_while(Result::ok) {
                let Event::Incoming(Packet::Publish(message)) = event else { continue };
                let payload: Value = serde_json::from_slice(&message.payload).unwrap();
                match message.topic.as_str() {
                    COMMANDS => *taken.lock().unwrap() = payload["mql_flow"].clone(),
                    _ => *heard.lock().unwrap() = payload,
                }
            }
        });
        let reporter = client.clone();
        let report = move || {
            let payload = json!({"mql_flow_setpoint": *flow.lock().unwrap()}).to_string();
            reporter.publish("drillscope/c/data/mql", QoS::AtMostOnce, false, payload).is_ok()
        };
        std::thread::spawn(move || {
            while report() {
                std::thread::sleep(Duration::from_millis(50));
            }
        });
        Self { sandbox, port, client, status, _broker: broker }
    }

    /// `more` goes on in the cell file's `[mqtt]`.
    fn serve(&self, port: u16, more: &str) -> Process {
        let text = format!(
            "name = 'c'\n[mqtt]\nbroker = 'mqtt://127.0.0.1:{port}'\n{more}\n[[device]]\nname = 'mql'
            setpoint.mql_flow = {{ min = 0, max = 5, confirm_within_s = 4 }}"
        );
        let cell = self.sandbox.write("cell.toml", text);
        let service = self.sandbox.serve(&["--cell", &cell, "--allow-control"]);
        self.sandbox.status_when("the read-back", |it| flow(it)["read_back"] == 1.5);
        service
    }

    fn log(&self) -> String {
        read(&self.sandbox.path("serve.log"))
    }
}

/// Relays to the broker, passing what goes there through `up` and what comes back through `down`.
fn relay(
    broker: u16,
    up: impl Fn(&mut Vec<u8>) + Clone + Send + 'static,
    down: impl Fn(&mut Vec<u8>) + Clone + Send + 'static,
) -> u16 {
    fn pass(mut from: TcpStream, mut to: TcpStream, alter: impl Fn(&mut Vec<u8>)) {
        let mut buffer = [0; 1 << 16];
        while let Ok(count @ 1..) = from.read(&mut buffer) {
            let mut bytes = buffer[..count].to_vec();
            alter(&mut bytes);
            let _ = to.write_all(&bytes);
        }
        let _ = to.shutdown(Shutdown::Write);
    }
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    // One connection after another, so that a new one cannot overtake what an old one holds.
    std::thread::spawn(move || {
        for near in listener.incoming().flatten() {
            let Ok(far) = TcpStream::connect(("127.0.0.1", broker)) else { return };
            let (from, to, down) =
                (far.try_clone().unwrap(), near.try_clone().unwrap(), down.clone());
            std::thread::spawn(move || pass(from, to, down));
            pass(near, far, up.clone());
        }
    });
    port
}

#[test]
#[ignore = "needs mosquitto"]
fn a_command_in_a_stalled_uplink_is_unknown_ends_the_connection_and_is_seen_if_it_lands() {
    for version in ["3.1.1", "5"] {
        let plant = Plant::start(Sandbox::new(), "");
        let stalls = Arc::new(AtomicBool::new(false));
        let is_stalled = Arc::clone(&stalls);
        let hold_commands = move |bytes: &mut Vec<u8>| {
            while is_stalled.load(Relaxed) && String::from_utf8_lossy(bytes).contains(COMMANDS) {
                std::thread::sleep(Duration::from_millis(20));
            }
        };
        let port = relay(plant.port, hold_commands, |_| ());
        let _service = plant.serve(port, &format!("protocol = '{version}'"));
        assert_eq!(set(&plant.sandbox, "mql_flow=2")["outcome"], "confirmed");
        stalls.store(true, Relaxed);
        let command = set(&plant.sandbox, "mql_flow=3");
        assert!(command["outcome"] == "unknown" && says(&command, "was dropped"), "{command}");
        assert_eq!(plant.log().matches("mql is down").count(), 1, "{}", plant.log());
        stalls.store(false, Relaxed);
        let status = plant.sandbox.status_when("the late effect", |it| flow(it)["target"] == 3.0);
        assert!(says(&flow(&status)["last_command"], "late"), "{status:#}");
    }
}

#[test]
#[ignore = "needs mosquitto"]
fn a_denied_command_is_laid_at_the_access_list_with_its_topic() {
    for (version, outcome) in [("5", "refused"), ("3.1.1", "unknown")] {
        let sandbox = Sandbox::new();
        let list = sandbox.write("acl", "topic read #\ntopic readwrite drillscope/c/data/#\n");
        let plant = Plant::start(sandbox, &format!("user root\nacl_file {list}"));
        let _service = plant.serve(plant.port, &format!("protocol = '{version}'"));
        let command = set(&plant.sandbox, "mql_flow=2");
        assert_eq!(command["outcome"], outcome);
        assert!(
            says(&command, &format!("access list denies publishing to {COMMANDS}")),
            "{command}"
        );
        if version == "5" {
            plant.sandbox.status_when("the denied status", |it| says(&it["unpublished"], STATUS));
        }
    }
}

#[test]
#[ignore = "needs mosquitto"]
fn what_a_broker_announces_is_honoured_and_what_it_costs_is_said() {
    for (setting, remark) in [
        ("retain_available false", "is not retained"),
        ("max_qos 0", "only QoS 0"),
        ("max_packet_size 300", "no packet over 300 bytes"),
        ("retain_available false\nmax_qos 0\nmax_packet_size 300", "only QoS 0"),
    ] {
        let plant = Plant::start(Sandbox::new(), setting);
        let many =
            (0..20).map(|it| format!("[[device]]\nname = 'spare{it}'\n")).collect::<String>();
        let _service = plant.serve(plant.port, &many);
        assert_eq!(set(&plant.sandbox, "mql_flow=2")["outcome"], "confirmed", "{setting}");
        wait_for("the heartbeat", || {
            (plant.status.lock().unwrap()["state"] == "online").then_some(())
        });
        plant.sandbox.status_when(remark, |it| says(&it["unpublished"], remark));
        assert!(!plant.log().contains("is down"), "{}", plant.log());
    }
}

#[test]
#[ignore = "needs mosquitto"]
fn a_server_keep_alive_of_zero_keeps_the_connection() {
    const CONNACK: u8 = 0x20;
    const SERVER_KEEP_ALIVE: u8 = 0x13;
    let plant = Plant::start(Sandbox::new(), "");
    let announce = |bytes: &mut Vec<u8>| {
        if bytes[0] == CONNACK {
            *bytes = vec![CONNACK, 6, 0, 0, 3, SERVER_KEEP_ALIVE, 0, 0];
        }
    };
    let _service = plant.serve(relay(plant.port, |_| (), announce), "protocol = '5'");
    plant
        .sandbox
        .status_when("a steady stream", |it| it["links"][0]["messages"].as_u64() > Some(40));
    assert!(!plant.log().contains("is down"), "{}", plant.log());
}

#[test]
#[ignore = "needs mosquitto"]
fn overlapping_filters_give_a_sample_once_and_a_shared_subscription_is_refused() {
    let plant = Plant::start(Sandbox::new(), "");
    let device = |name, topic| {
        format!(
            "[[device]]\nname = '{name}'\nprotocol = 'json'\ntopic = '{topic}'\nchannel.{name}.path = '$.{name}'\n"
        )
    };
    let _service = plant.serve(plant.port, &(device("left", "a/+/c") + &device("right", "a/b/+")));
    for count in 1..=5 {
        let payload = json!({"left": count, "right": count}).to_string();
        plant.client.publish("a/b/c", QoS::AtMostOnce, false, payload).unwrap();
    }
    plant.sandbox.status_when("the last", |it| it["channels"]["right"]["value"] == 5.0);
    let links = plant.sandbox.json(&["status"])["links"].clone();
    assert_eq!([&links[0]["messages"], &links[1]["messages"]], [5, 5]);

    let shared =
        plant.sandbox.write("s.toml", format!("name = 's'\n{}", device("left", "$share/g/a")));
    let broker = format!("mqtt://127.0.0.1:{}", plant.port);
    let message = plant.sandbox.fails(1, &["check", "--cell", &shared, "--broker", &broker]);
    assert!(message.contains("leave out `$share/GROUP/`"), "{message}");
}

#[test]
#[ignore = "needs mosquitto"]
fn a_client_id_that_another_client_takes_is_named() {
    for version in ["3.1.1", "5"] {
        let plant = Plant::start(Sandbox::new(), "");
        let _service =
            plant.serve(plant.port, &format!("protocol = '{version}'\nclient_id = 'twin'"));
        let (_twin, mut connection) =
            Client::new(MqttOptions::new("twin", "127.0.0.1", plant.port), 1);
        connection.recv().unwrap().unwrap();
        wait_for("the advice", || plant.log().contains("has the client id `twin`").then_some(()));
        assert!(!plant.log().contains("TLS"));
    }
}
