//! The devices as the native MQTT contract has them.

use std::cell::RefCell;
use std::time::Duration;

use rumqttc::{AsyncClient, Event, EventLoop, MqttOptions, Packet, Publish, QoS};
use serde::Serialize;
use serde_json::Value;

use super::{Cell, MAX_PACKET_BYTES, Options, StartError};
use crate::record::Batch;
use crate::signal::{Block, Setpoint, Timestamp};
use crate::sim::Device;

/// About twenty seconds of messages.
const QUEUE: usize = 4096;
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
                Ok(Event::Incoming(Packet::Publish(message))) => obey(&message, cell),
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
    pub fn publish(&self, batch: &Batch, part: &str, tool: &str) {
        let send = |topic: String, payload: Vec<u8>| {
            let _ = self.client.borrow().try_publish(topic, QoS::AtMostOnce, false, payload);
        };
        for device in [Device::Robot, Device::Force, Device::Sonic, Device::Mql] {
            let names = (device == Device::Robot).then_some((part, tool));
            if let Some(payload) = data_message(batch, &device.to_string(), names) {
                send(format!("{}/data/{device}", self.prefix), payload);
            }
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
    let _ = client.try_subscribe(format!("{prefix}/cmd/+"), QoS::AtLeastOnce);
    (client, events)
}

async fn first_data(events: &mut EventLoop) -> Result<String, rumqttc::ConnectionError> {
    loop {
        if let Event::Incoming(Packet::Publish(message)) = events.poll().await?
            && !message.retain
        {
            return Ok(message.topic);
        }
    }
}

fn obey(message: &Publish, cell: &Cell) {
    let Ok(command) = serde_json::from_slice::<Value>(&message.payload) else { return };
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

fn data_message(batch: &Batch, device: &str, names: Option<(&str, &str)>) -> Option<Vec<u8>> {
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
        #[serde(flatten)]
        channels: std::collections::BTreeMap<&'a str, Values<'a>>,
    }
    #[derive(Serialize)]
    #[serde(untagged)]
    enum Values<'a> {
        One(f64),
        Many(&'a [f64]),
    }
    fn channel(block: &Block) -> (&str, Values<'_>) {
        let values = match block.values.as_slice() {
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
        part: names.map(|(part, _)| part),
        tool: names.map(|(_, tool)| tool),
        channels: blocks.map(channel).collect(),
    };
    serde_json::to_vec(&message).ok()
}
