//! The subscription to a device's nodes. A value stands until it changes, so a subscription that
//! has ended must be noticed: the session may well outlive it.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use opcua::client::{MonitoredItemMap, OnSubscriptionNotificationCore};
use opcua::types::{
    DataChangeNotification, MonitoredItemCreateRequest, MonitoredItemCreateResult, MonitoringMode,
    MonitoringParameters, NotificationMessage, StatusChangeNotification, StatusCode,
    TimestampsToReturn,
};

use super::values::{self, Feed};
use super::{ASK_EVERY, Conversation};
use crate::config::cell::Server;
use crate::link::health::Symptom;
use crate::link::station::Shared;
use crate::link::{Clock, lock};

/// Changes of one node that the server keeps between two reports.
const QUEUE: u32 = 100;
/// A subscription is dead once so many of its keep-alives have not come.
const MISSED_KEEP_ALIVES: u32 = 3;

pub struct Subscription {
    life: Arc<Mutex<Life>>,
    patience: Duration,
}

#[derive(Clone, Copy)]
enum Life {
    HeardAt(Instant),
    Ended(StatusCode),
}

impl Subscription {
    pub fn check(&self, Server { url, .. }: &Server) -> Result<(), String> {
        let how = match *lock(&self.life) {
            Life::HeardAt(heard) if heard.elapsed() <= self.patience => return Ok(()),
            Life::HeardAt(_) => "without a word".to_owned(),
            Life::Ended(status) => format!("with {status}"),
        };
        Err(format!("{url} ended the subscription {how}; it is being made again"))
    }
}

/// The library's plainer callbacks are not told of keep-alives.
struct Listener {
    station: Shared,
    clock: Clock,
    feed: Feed,
    life: Arc<Mutex<Life>>,
}

impl OnSubscriptionNotificationCore for Listener {
    fn on_subscription_notification(&mut self, message: NotificationMessage, _: MonitoredItemMap) {
        let mut life = lock(&self.life);
        if let Life::HeardAt(heard) = &mut *life {
            *heard = Instant::now();
        }
        for notification in message.notification_data.iter().flatten() {
            if let Some(change) = notification.inner_as::<StatusChangeNotification>() {
                *life = Life::Ended(change.status);
            }
            let changes = notification.inner_as::<DataChangeNotification>();
            for item in changes.iter().flat_map(|it| it.monitored_items.iter().flatten()) {
                let slot = (item.client_handle as usize).wrapping_sub(1);
                self.feed.change(&mut lock(&self.station), slot, &item.value, self.clock.now());
            }
        }
    }
}

impl Conversation<'_> {
    pub(super) async fn monitor(&self) -> Result<Subscription, String> {
        let (link, every) = (self.link, self.link.device.dialogue.poll);
        let life = Arc::new(Mutex::new(Life::HeardAt(Instant::now())));
        let listener = Listener {
            station: link.station.clone(),
            clock: link.site.clock,
            feed: Feed::new(link.device.fields.len()),
            life: Arc::clone(&life),
        };
        let keep_alive = (ASK_EVERY.div_duration_f64(every).ceil() as u32).max(1);
        let created = self.session.create_subscription(
            every,
            60 * keep_alive,
            keep_alive,
            0,
            0,
            true,
            listener,
        );
        let id = created.await.map_err(|error| self.lost(&error))?;
        let granted =
            self.session.subscription_state().lock().get(id).map(|granted| {
                (granted.publishing_interval(), granted.max_keep_alive_count().max(1))
            });
        let (reported_every, keep_alive) = granted.unwrap_or((every, keep_alive));
        self.monitor_nodes(id, reported_every).await?;
        let patience = reported_every.saturating_mul(keep_alive).max(ASK_EVERY);
        Ok(Subscription { life, patience: patience.saturating_mul(MISSED_KEEP_ALIVES) })
    }

    /// A node that the server lacks costs only its own channel.
    async fn monitor_nodes(
        &self,
        subscription: u32,
        reported_every: Duration,
    ) -> Result<(), String> {
        let (link, every) = (self.link, self.link.device.dialogue.poll);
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
            let mode = MonitoringMode::Reporting;
            match self.node_of(slot) {
                Ok(node) => {
                    requests.push(MonitoredItemCreateRequest::new(node.into(), mode, parameters))
                }
                Err(why) => refuse(slot, &why),
            }
        }
        if requests.is_empty() {
            return Ok(());
        }
        let items =
            self.session.create_monitored_items(subscription, TimestampsToReturn::Both, requests);
        for item in items.await.map_err(|error| self.lost(&error))? {
            let slot = item.requested_parameters.client_handle as usize - 1;
            if item.result.status_code.is_bad() {
                refuse(slot, &format!("the server answers {}", item.result.status_code));
            } else if let Some(how) = shortfall(&item.result, every, reported_every) {
                let (device, name) = (&link.device.name, &link.device.fields[slot].name);
                let remark = format!("the server {how}, so changes of {name} may be missed");
                link.station().health.note(Symptom::Nothing, &remark);
                link.site.note(format!("{device}: {remark}"));
            }
        }
        Ok(())
    }
}

/// How the server has granted less than was asked for.
fn shortfall(
    granted: &MonitoredItemCreateResult,
    asked: Duration,
    reported_every: Duration,
) -> Option<String> {
    let (sampled_s, asked_s) = (granted.revised_sampling_interval / 1e3, asked.as_secs_f64());
    let (kept, reported_s) = (granted.revised_queue_size.max(1), reported_every.as_secs_f64());
    if sampled_s > 1.01 * asked_s {
        Some(format!("samples every {sampled_s} s, not every {asked_s} s"))
    } else if reported_s > 1.01 * f64::from(kept) * sampled_s.max(asked_s) {
        Some(format!("reports every {reported_s} s, and keeps only {kept} meanwhile"))
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slower_sampling_or_too_short_a_queue_is_named() {
        let said = |revised_sampling_interval, revised_queue_size, reported_ms| {
            let granted = MonitoredItemCreateResult {
                revised_sampling_interval,
                revised_queue_size,
                ..Default::default()
            };
            shortfall(&granted, Duration::from_millis(100), Duration::from_millis(reported_ms))
        };
        assert_eq!([said(100.0, 1, 100), said(0.0, 100, 1000)], [None, None]);
        assert_eq!(said(500.0, 100, 500).unwrap(), "samples every 0.5 s, not every 0.1 s");
        assert_eq!(said(100.0, 1, 1000).unwrap(), "reports every 1 s, and keeps only 1 meanwhile");
    }
}
