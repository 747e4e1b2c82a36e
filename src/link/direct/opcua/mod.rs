//! OPC UA: a subscription to a device's nodes, and writes of its set-points and the advice.

mod advice;
mod browse;
mod session;
mod values;

use std::time::Duration;

use opcua::client::{DataChangeCallback, Session};
use opcua::types::{
    AttributeId, DataValue, MonitoredItemCreateRequest, MonitoringMode, MonitoringParameters,
    NamespaceMap, NodeId, NumericRange, ReadValueId, StatusCode, TimestampsToReturn, VariableId,
    WriteValue,
};
use tokio::sync::mpsc;

pub use browse::browse;

use super::{Ending, GLANCE, Job, Link};
use crate::codec::command::Encoded;
use crate::config::cell::{Server, Target};
use crate::link::station::EXPIRED;
use crate::link::{Write, WriteReport, lock};
use session::{explain, resolve};
use values::Feed;

/// A value stands until it changes, so only this shows that the server is still there.
const ASK_EVERY: Duration = Duration::from_secs(1);
/// Changes of one node that the server keeps between two reports.
const QUEUE: u32 = 100;

pub(super) fn subscribe(link: &Link, server: &Server, jobs: &mut mpsc::Receiver<Job>) -> Ending {
    let stop = async {
        while link.is_wanted() {
            tokio::time::sleep(GLANCE).await;
        }
    };
    let work = async |session: &Session| {
        let namespaces = session.read_namespace_array().await;
        let namespaces = namespaces.map_err(|error| explain(server, error.status()))?;
        Conversation { link, server, session, namespaces }.run(jobs).await
    };
    session::run(server, stop, work).map(drop)
}

struct Conversation<'a> {
    link: &'a Link,
    server: &'a Server,
    session: &'a Session,
    namespaces: NamespaceMap,
}

impl Conversation<'_> {
    async fn run(&self, jobs: &mut mpsc::Receiver<Job>) -> Ending {
        self.link.station().health.connect(self.link.now());
        self.link.station().intake.forget_clock();
        self.monitor().await?;
        let (mut notices, mut advised) = (self.link.site.notice.subscribe(), String::new());
        let mut asking = tokio::time::interval(ASK_EVERY);
        asking.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                job = jobs.recv() => {
                    let Some((write, command)) = job else { return Ok(()) };
                    self.write(write, command).await?;
                }
                Ok(()) = notices.changed(), if !self.link.device.advice.is_empty() => {
                    self.advise(&mut advised).await?;
                }
                _ = asking.tick() => {
                    let state = self.read(VariableId::Server_ServerStatus_State.into()).await?;
                    if state.value.and_then(|it| it.as_f64()).is_some_and(|state| state != 0.0) {
                        return Err(format!(
                            "{} is not running; look at the server",
                            self.server.url
                        ));
                    }
                }
            }
        }
    }

    fn lost(&self, error: &opcua::types::Error) -> String {
        explain(self.server, error.status())
    }

    fn node_of(&self, slot: usize) -> Result<NodeId, String> {
        resolve(&self.link.station().decoder.reading.columns[slot].key, &self.namespaces)
    }

    /// A node that the server lacks costs only its own channel.
    async fn monitor(&self) -> Ending {
        let (link, every) = (self.link, self.link.device.dialogue.poll);
        let (station, clock) = (link.station.clone(), link.site.clock);
        let mut feed = Feed::new(link.device.fields.len());
        let callback = DataChangeCallback::new(move |value, item| {
            feed.change(
                &mut lock(&station),
                item.client_handle() as usize - 1,
                &value,
                clock.now(),
            );
        });
        let keep_alive = (ASK_EVERY.div_duration_f64(every).ceil() as u32).max(1);
        let subscription = self.session.create_subscription(
            every,
            60 * keep_alive,
            keep_alive,
            0,
            0,
            true,
            callback,
        );
        let subscription = subscription.await.map_err(|error| self.lost(&error))?;
        let refuse = |slot, why: &str| values::refuse(&mut link.station(), slot, why);
        let mut requests = Vec::new();
        for slot in 0..link.device.fields.len() {
            let parameters = MonitoringParameters {
                // Zero would have the library choose one.
                client_handle: slot as u32 + 1,
                sampling_interval: every.as_secs_f64() * 1e3,
                queue_size: QUEUE,
                discard_oldest: true,
                ..MonitoringParameters::default()
            };
            match self.node_of(slot) {
                Ok(node) => requests.push(MonitoredItemCreateRequest::new(
                    node.into(),
                    MonitoringMode::Reporting,
                    parameters,
                )),
                Err(why) => refuse(slot, &why),
            }
        }
        if requests.is_empty() {
            return Ok(());
        }
        let items =
            self.session.create_monitored_items(subscription, TimestampsToReturn::Both, requests);
        for item in items.await.map_err(|error| self.lost(&error))? {
            if item.result.status_code.is_bad() {
                let slot = item.requested_parameters.client_handle as usize - 1;
                refuse(slot, &format!("the server answers {}", item.result.status_code));
            }
        }
        Ok(())
    }

    async fn read(&self, node: NodeId) -> Result<DataValue, String> {
        let values =
            self.session.read(&[ReadValueId::from(node)], TimestampsToReturn::Neither, 0.0).await;
        Ok(values.map_err(|error| self.lost(&error))?.pop().unwrap_or_default())
    }

    async fn write(&self, write: Write, command: Encoded) -> Ending {
        let report = |report| self.link.site.report(write.id, report);
        let prepared = self.prepare(write, command).await;
        let request = match prepared {
            Ok(request) => request,
            Err(why) => {
                report(WriteReport::NotSent(why));
                return Ok(());
            }
        };
        report(WriteReport::Sent);
        let answers = self.session.write(&[request]).await.map_err(|error| self.lost(&error))?;
        let status = answers.first().copied().unwrap_or(StatusCode::Bad);
        if status.is_bad() {
            report(WriteReport::Refused(format!("the server answered {status}")));
            return Ok(());
        }
        // A value that did not change is not reported, and would never confirm the write.
        let names = [write.setpoint.role().name(), write.setpoint.echo_role().name()];
        for (slot, field) in self.link.device.fields.iter().enumerate() {
            if let (true, Ok(node)) = (names.contains(&field.name.as_str()), self.node_of(slot)) {
                let value = self.read(node).await?;
                values::deliver(&mut self.link.station(), slot, &value, None, self.link.now());
            }
        }
        Ok(())
    }

    /// The write, in the type that the node has now.
    async fn prepare(&self, write: Write, command: Encoded) -> Result<WriteValue, String> {
        let target = self.link.device.writers.get(&write.setpoint).map(|writer| &writer.target);
        let (Some(Target::Key(name)), Encoded::Message(number)) = (target, command) else {
            return Err("it is no write to a node".to_owned());
        };
        let (node, number) = (resolve(name, &self.namespaces)?, String::from_utf8_lossy(&number));
        let present = self.read(node.clone()).await?;
        let value = present.value.as_ref().zip(number.parse().ok());
        let value = value.and_then(|(present, number)| values::in_type_of(present, number));
        let value = value.ok_or_else(|| {
            format!("{name} is no node that can hold {number} ({})", present.status())
        })?;
        if self.link.now() >= write.expires {
            return Err(EXPIRED.to_owned());
        }
        let line = format!("{name} = {number}");
        self.link.station().health.traffic.record(self.link.now(), true, line.as_bytes());
        Ok(WriteValue::new(
            node,
            AttributeId::Value,
            NumericRange::None,
            DataValue::value_only(value),
        ))
    }
}
