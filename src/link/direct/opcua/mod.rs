//! OPC UA: a subscription to a device's nodes, and writes of its set-points and the advice.

mod advice;
mod browse;
mod certificate;
mod session;
mod subscription;
mod values;

use std::time::Duration;

use opcua::client::Session;
use opcua::types::{
    AttributeId, DataValue, NamespaceMap, NodeId, NumericRange, ReadValueId, StatusCode,
    TimestampsToReturn, VariableId, Variant, WriteValue,
};
use tokio::sync::mpsc;

pub use browse::browse;

use super::{Ending, GLANCE, Job, Link};
use crate::config::cell::{Server, Target};
use crate::link::codec::command::Encoded;
use crate::link::health::Symptom;
use crate::link::station::EXPIRED;
use crate::link::{Write, WriteReport};
use session::{explain, resolve};
use values::NodeType;

/// A value stands until it changes, so only this shows that the server is still there.
const ASK_EVERY: Duration = Duration::from_secs(1);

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
        if let Some(warning) = certificate::warning(self.server) {
            self.link.station().health.note(Symptom::Nothing, &warning);
        }
        self.learn_node_types().await?;
        let subscription = self.monitor().await?;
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
                    subscription.check(self.server)?;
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

    async fn read(&self, node: NodeId) -> Result<DataValue, String> {
        self.read_attribute(node, AttributeId::Value).await
    }

    async fn read_attribute(
        &self,
        node: NodeId,
        attribute: AttributeId,
    ) -> Result<DataValue, String> {
        let wanted = [ReadValueId::new(node, attribute)];
        let values = self.session.read(&wanted, TimestampsToReturn::Neither, 0.0).await;
        Ok(values.map_err(|error| self.lost(&error))?.pop().unwrap_or_default())
    }

    /// As the node declares it. Only an abstract or derived type is told from the present value,
    /// which a node lacks that is Bad or was never written. The outer error is a lost connection.
    async fn type_of(&self, name: &str, node: &NodeId) -> Result<Result<NodeType, String>, String> {
        let declared = self.read_attribute(node.clone(), AttributeId::DataType).await?;
        if let Some(Variant::NodeId(id)) = &declared.value
            && let Some(found) = NodeType::declared(id)
        {
            return Ok(Ok(found));
        }
        let present = self.read(node.clone()).await?;
        let found = present.value.as_ref().and_then(NodeType::of_value);
        Ok(found.ok_or_else(|| format!("{name} is no node for a number ({})", present.status())))
    }

    /// So that a command is checked as the node would round it.
    async fn learn_node_types(&self) -> Ending {
        for writer in self.link.device.writers.values() {
            let Target::Key(name) = &writer.target else { continue };
            let Ok(node) = resolve(name, &self.namespaces) else { continue };
            if let Ok(found) = self.type_of(name, &node).await? {
                self.link.station().decoder.node_types.insert(name.clone(), found.number_type());
            }
        }
        Ok(())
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

    /// The write, in the node's type.
    async fn prepare(&self, write: Write, command: Encoded) -> Result<WriteValue, String> {
        let target = self.link.device.writers.get(&write.setpoint).map(|writer| &writer.target);
        let (Some(Target::Key(name)), Encoded::Message(number)) = (target, command) else {
            return Err("it is no write to a node".to_owned());
        };
        let (node, number) = (resolve(name, &self.namespaces)?, String::from_utf8_lossy(&number));
        let kind = self.type_of(name, &node).await??;
        // It was checked as it rounds in the type that was known then.
        let checked_as =
            self.link.station().decoder.node_types.insert(name.clone(), kind.number_type());
        if checked_as != Some(kind.number_type()) {
            return Err(format!("the type of {name} has only now become known; try again"));
        }
        let value = number.parse().ok().and_then(|number| kind.holding(number));
        let value = value.ok_or_else(|| format!("{name} cannot hold {number}"))?;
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
