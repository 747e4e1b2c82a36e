//! Finds another service on the cell's topics. Two would tell the robot `go` and `hold` in turn.

use std::time::Duration;

use serde::Deserialize;
use tokio::time::{Instant, timeout, timeout_at};

use super::client::{Greeting, Incoming};
use super::connect;
use crate::config::cell::Broker;
use crate::signal::Timestamp;

/// A broker that is slower than this does not hold up the start. [`Rivals`] still listens.
const ANSWER_WITHIN: Duration = Duration::from_secs(1);
/// A live service publishes each second.
const HEARD_WITHIN: Duration = Duration::from_millis(2500);

/// Listens under a name of its own and without a last will, so that it disturbs nobody.
pub async fn is_advised_already(broker: &Broker) -> bool {
    #[derive(Deserialize)]
    struct Status {
        state: String,
    }
    let greeting = Greeting::of_listener();
    let Ok(Ok((sender, mut receiver))) = timeout(ANSWER_WITHIN, connect(broker, &greeting)).await
    else {
        return false;
    };
    // The answer to the second comes after what the broker has retained for the first.
    let topics = ["status", "advice"].map(|name| format!("{}/{name}", broker.prefix));
    topics.chunks(1).for_each(|topic| sender.subscribe(topic));
    let (mut may_be_alive, mut answers) = (!sender.terms.retains, 0);
    let deadline = Instant::now() + HEARD_WITHIN;
    while (may_be_alive || answers < topics.len())
        && let Ok(Ok(incoming)) = timeout_at(deadline, receiver.next()).await
    {
        match incoming {
            Incoming::Subscribed { .. } => answers += 1,
            Incoming::Message { payload, retained, .. } => {
                let status = serde_json::from_slice::<Status>(&payload).ok();
                may_be_alive = status.is_some_and(|it| it.state == "online") || may_be_alive;
                if !retained && serde_json::from_slice::<Beat>(&payload).is_ok() {
                    return true;
                }
            }
            _ => {}
        }
    }
    false
}

/// What is read of a message on `advice`, which another release may have written.
#[derive(Deserialize)]
struct Beat {
    heartbeat: u64,
    service_started: Option<f64>,
}

/// For two services that started apart, as when the broker was away. The younger gives way.
pub struct Rivals {
    started_s: f64,
    elders_beat: Option<u64>,
}

impl Rivals {
    pub fn new(started: Timestamp) -> Self {
        Self { started_s: started.as_secs(), elders_beat: None }
    }

    /// True once an older service's heart has been heard to beat. One message may be the last of
    /// the run before.
    pub fn hear(&mut self, payload: &[u8]) -> bool {
        let beat = serde_json::from_slice::<Beat>(payload).ok();
        let Some(beat) = beat.filter(|it| it.service_started < Some(self.started_s)) else {
            return false;
        };
        self.elders_beat.replace(beat.heartbeat).is_some_and(|before| beat.heartbeat > before)
    }
}
