//! Listens to topics for a while, and publishes nothing.

use std::time::Duration;

use super::client::{Greeting, Incoming};
use super::connect;
use crate::config::cell::Broker;

pub struct Heard {
    pub topic: String,
    pub payload: bytes::Bytes,
    /// The broker kept it from earlier, so it is no sign of life.
    pub retained: bool,
}

/// The error is in a user's words.
pub async fn overhear(
    broker: &Broker,
    filters: &[String],
    time: Duration,
) -> Result<Vec<Heard>, String> {
    let (sender, mut receiver) =
        connect(broker, &Greeting::of_listener()).await.map_err(|it| it.explain(broker))?;
    sender.subscribe(filters);
    let (end, mut heard) = (tokio::time::Instant::now() + time, Vec::new());
    while let Ok(incoming) = tokio::time::timeout_at(end, receiver.next()).await {
        match incoming.map_err(|failure| failure.explain(broker))? {
            Incoming::Message { topic, payload, retained } => {
                heard.push(Heard {
                    topic: String::from_utf8_lossy(&topic).into_owned(),
                    payload,
                    retained,
                });
            }
            Incoming::Subscribed { granted }
                if granted.len() == filters.len() && !granted.contains(&true) =>
            {
                return Err(format!(
                    "the broker denies {}; give a --prefix that you may read",
                    filters.join(", ")
                ));
            }
            _ => {}
        }
    }
    Ok(heard)
}
