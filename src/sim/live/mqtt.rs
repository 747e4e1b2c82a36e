//! The devices as the native MQTT contract has them.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::Duration;

use rumqttc::{AsyncClient, Event, EventLoop, MqttOptions, Packet, Publish, QoS};
use serde::Serialize;
use serde_json::{Value, json};

use super::cell::Cell;
use super::options::{Options, StartError};
use crate::record::Batch;
use crate::signal::{Block, Role, Setpoint, Timestamp};
use crate::sim::clock::STEP_S;
use crate::sim::plant::Recommendation;
use crate::sim::scenario::Device;
use crate::sim::sensors::NO_READING_C;

/// Above a frame of 640 × 480.
pub const MAX_PACKET_BYTES: usize = 1 << 20;
/// About twenty seconds of messages.
const QUEUE: usize = 4096;
const SPOT_EVERY_STEPS: i64 = 4;
const LISTEN_FIRST: Duration = Duration::from_millis(500);
const RETRY: Duration = Duration::from_millis(200);

pub struct Mqtt {
    options: MqttOptions,
    prefix: String,
    /// A client of the present connection only, so that nothing old is sent on the next.
    client: RefCell<AsyncClient>,
}

impl Mqtt {
    /// Connects. On somebody else's broker, it first listens for a real cell of the same name.
    pub async fn connect(
        Options { name, broker, .. }: &Options,
        host: &str,
        port: u16,
    ) -> Result<(Self, EventLoop), StartError> {
        let unreachable = |error| StartError::Broker(format!("{host}:{port}"), Box::new(error));
        let mut options =
            MqttOptions::new(format!("drillscope-sim-{}", std::process::id()), host, port);
        options.set_max_packet_size(MAX_PACKET_BYTES, MAX_PACKET_BYTES);
        let prefix = format!("drillscope/{name}");
        let (client, mut events) = connection(&options, &prefix);
        events.poll().await.map_err(unreachable)?;
        if broker.is_some() {
            let data = format!("{prefix}/data/+");
            let _ = client.try_subscribe(&data, QoS::AtMostOnce);
            if let Ok(heard) = tokio::time::timeout(LISTEN_FIRST, first_data(&mut events)).await {
                return Err(heard.map_or_else(unreachable, StartError::NameInUse));
            }
            let _ = client.try_unsubscribe(data);
        }
        Ok((Self { options, prefix, client: RefCell::new(client) }, events))
    }

    /// Obeys commands, and connects again whenever the broker is lost.
    pub async fn attend(&self, mut events: EventLoop, cell: &Cell) {
        loop {
            match events.poll().await {
                Ok(Event::Incoming(Packet::Publish(message))) => hear(&message, cell),
                Ok(_) => {}
                Err(_) => {
                    tokio::time::sleep(RETRY).await;
                    let client;
                    (client, events) = connection(&self.options, &self.prefix);
                    self.client.replace(client);
                }
            }
        }
    }

    /// What the broker cannot take is lost, as it is from a real device.
    pub fn publish(&self, batch: &Batch, names: &[String; 3]) {
        let send = |topic: String, payload: Vec<u8>| {
            let _ = self.client.borrow().try_publish(topic, QoS::AtMostOnce, false, payload);
        };
        for device in [Device::Robot, Device::Force, Device::Sonic, Device::Mql] {
            let names = (device == Device::Robot).then_some(names);
            if let Some(payload) = data_message(batch, &device.to_string(), names) {
                send(format!("{}/data/{device}", self.prefix), payload);
            }
        }
        // Few frames would miss the peak, and no picture can carry a logger's code. Like a frame,
        // a spot reading is timed by its arrival.
        let heat = batch.blocks.iter().find(|block| block.channel.role == Some(Role::Temperature));
        let is_due = |(time, reading_c): &(Timestamp, f64)| {
            let step = (time.as_secs() / STEP_S).round() as i64;
            *reading_c == NO_READING_C || (batch.frames.is_empty() && step % SPOT_EVERY_STEPS == 0)
        };
        if let Some((_, reading_c)) = heat.and_then(Block::last).filter(is_due) {
            let payload = json!({ "simulated": true, "temperature": reading_c }).to_string();
            send(format!("{}/data/{}", self.prefix, Device::Ir), payload.into());
        }
        for frame in &batch.frames {
            let pixels = frame.counts.iter().flat_map(|count| count.to_le_bytes());
            send(format!("{}/frame/{}", self.prefix, Device::Ir), pixels.collect());
        }
    }
}

fn connection(options: &MqttOptions, prefix: &str) -> (AsyncClient, EventLoop) {
    let (client, mut events) = AsyncClient::new(options.clone(), QUEUE);
    events.network_options.set_tcp_nodelay(true);
    for subtopic in ["cmd/+", "advice", "recommend"] {
        let _ = client.try_subscribe(format!("{prefix}/{subtopic}"), QoS::AtLeastOnce);
    }
    (client, events)
}

async fn first_data(events: &mut EventLoop) -> Result<String, rumqttc::ConnectionError> {
    loop {
        if let Event::Incoming(Packet::Publish(message)) = events.poll().await?
            && !message.retain
            && message.topic.contains("/data/")
        {
            return Ok(message.topic);
        }
    }
}

fn hear(message: &Publish, cell: &Cell) {
    let Ok(fields) = serde_json::from_slice::<Value>(&message.payload) else { return };
    match message.topic.rsplit('/').next() {
        Some("advice") => serde_json::from_value(fields).into_iter().for_each(|it| cell.advise(it)),
        Some("recommend") => cell.recommend(&recommendation(&fields)),
        _ => obey(message, &fields, cell),
    }
}

fn recommendation(fields: &Value) -> Recommendation {
    let pair = |of: &Value, keys: [&str; 2]| {
        of[keys[0]].as_f64().zip(of[keys[1]].as_f64()).filter(|(a, b)| *a >= 0.0 && *b > 0.0)
    };
    let layers = fields["layers"].as_array().into_iter().flatten();
    Recommendation {
        layers: layers.filter_map(|layer| pair(layer, ["speed", "feed"])).collect(),
        exit: pair(&fields["exit"], ["from_mm", "feed"]),
    }
}

fn obey(message: &Publish, command: &Value, cell: &Cell) {
    let expired = command["expires"].as_f64().is_some_and(|at| at < Timestamp::now().as_secs());
    for setpoint in Setpoint::ALL {
        let addressed = message.topic.ends_with(&format!("/cmd/{}", Device::taking(setpoint)));
        if let Some(value) = command[setpoint.role().name()].as_f64()
            && addressed
            && !(expired || message.retain)
        {
            cell.command(setpoint, value);
        }
    }
}

fn data_message(batch: &Batch, device: &str, names: Option<&[String; 3]>) -> Option<Vec<u8>> {
    #[derive(Serialize)]
    struct Message<'a> {
        simulated: bool,
        t: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        dt: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        part: Option<&'a str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        tool: Option<&'a str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        hole_id: Option<&'a str>,
        #[serde(flatten)]
        channels: BTreeMap<&'a str, Values<'a>>,
    }
    #[derive(Serialize)]
    #[serde(untagged)]
    enum Values<'a> {
        One(f64),
        Many(&'a [f64]),
    }
    fn channel(block: &Block) -> (&str, Values<'_>) {
        let values = match &*block.values {
            [one] => Values::One(*one),
            many => Values::Many(many),
        };
        (&block.channel.name, values)
    }
    let blocks = batch.blocks.iter().filter(|block| block.channel.device == device);
    let times = &blocks.clone().next()?.times;
    let message = Message {
        simulated: true,
        t: (times.first()?.0 / 1000) as f64 / 1e6,
        dt: times.get(1).map(|second| *second - times[0]),
        part: names.map(|[part, ..]| part.as_str()),
        tool: names.map(|[_, tool, _]| tool.as_str()),
        hole_id: names.map(|[.., hole_id]| hole_id.as_str()),
        channels: blocks.map(channel).collect(),
    };
    serde_json::to_vec(&message).ok()
}
