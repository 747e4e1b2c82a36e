//! Which device each topic belongs to.

use std::sync::Arc;

use super::client::{Delivery, Sender};
use crate::codec::{Sparkplug, check_size};
use crate::config::cell::{Broker, Device, Protocol};
use crate::link::health::Symptom;
use crate::link::station::{Shared, Site, Station};
use crate::link::{Mode, lock};
use crate::signal::Timestamp;

/// A node that is asked for its birth gets this long to send it.
const REBIRTH_EVERY_S: f64 = 3.0;

struct Route {
    filter: String,
    has_wildcards: bool,
    station: Shared,
    content: Content,
}

enum Content {
    Data,
    /// For the channels that name this topic as their own.
    Channels,
    Frame,
    Sparkplug {
        asked: Timestamp,
    },
    /// The death of the node that a Sparkplug device hangs on.
    NodeDeath,
}

pub struct Routes {
    site: Arc<Site>,
    routes: Vec<Route>,
    /// The cell's prefix, if devices that its file does not list are taken in.
    open_prefix: Option<String>,
    has_warned: bool,
}

impl Routes {
    pub fn new(broker: &Broker, site: Arc<Site>) -> Self {
        let open_prefix = broker.accept_any_device.then(|| broker.prefix.clone());
        Self {
            routes: site.stations().iter().flat_map(routes_of).collect(),
            site,
            open_prefix,
            has_warned: false,
        }
    }

    /// Without any that another covers, since a broker may send a copy for each that matches.
    pub fn filters(&self) -> Vec<String> {
        let open = self.open_prefix.iter().map(|prefix| format!("{prefix}/data/+"));
        let mut all: Vec<_> =
            self.routes.iter().map(|route| route.filter.clone()).chain(open).collect();
        all.sort();
        all.dedup();
        let is_covered =
            |narrow: &String| all.iter().any(|wide| wide != narrow && covers(wide, narrow));
        all.iter().filter(|filter| !is_covered(filter)).cloned().collect()
    }

    pub fn subscribed(&mut self, filters: &[String], granted: &[bool], sender: &Sender) {
        let now = self.site.clock.now();
        for route in &mut self.routes {
            let mut refused = filters.iter().zip(granted).filter(|(_, granted)| !**granted);
            let mut station = lock(&route.station);
            match refused.find(|(filter, _)| covers(filter, &route.filter)) {
                Some((filter, _)) => {
                    let why =
                        format!("the broker does not let us read {filter}; check its access list");
                    station.health.lose(&why, now);
                }
                None => station.health.connect(now),
            }
            // A node whose values stand still would otherwise never be heard.
            if let Content::Sparkplug { .. } = route.content {
                request_birth(&self.site, &route.filter, sender, &mut station);
            }
        }
    }

    pub fn lose(&self, why: &str) {
        for route in &self.routes {
            let mut station = lock(&route.station);
            station.decoder.sparkplug.forget();
            station.health.lose(why, self.site.clock.now());
        }
    }

    pub fn dispatch(&mut self, topic: &[u8], payload: &[u8], retained: bool, sender: &Sender) {
        let Ok(topic) = std::str::from_utf8(topic) else { return };
        if !self.routes.iter().any(|route| route.takes(topic)) {
            self.take_in(topic);
        }
        let now = self.site.clock.now();
        for route in self.routes.iter_mut().filter(|route| route.takes(topic)) {
            let mut station = lock(&route.station);
            station.health.traffic.record(now, false, payload);
            if retained {
                match check_size(payload) {
                    Ok(()) => station.health.note(Symptom::Retained, "retained, so not a sample"),
                    Err(why) => station.reject(&why, payload),
                }
                continue;
            }
            match &mut route.content {
                Content::Data => station.receive(None, payload, now),
                Content::Channels => station.receive(Some(&route.filter), payload, now),
                Content::Frame => station.receive_frame(payload, now),
                Content::NodeDeath => {
                    bury(&mut station, now);
                    // The death of an old connection can come after the birth of a new one.
                    request_birth(&self.site, &route.filter, sender, &mut station);
                }
                Content::Sparkplug { asked } => match Sparkplug::kind_of(topic) {
                    "DEATH" => bury(&mut station, now),
                    "BIRTH" | "DATA" => {
                        station.receive(Some(topic), payload, now);
                        if !station.decoder.sparkplug.is_born() && now - *asked > REBIRTH_EVERY_S {
                            *asked = now;
                            request_birth(&self.site, &route.filter, sender, &mut station);
                        }
                    }
                    _ => {}
                },
            }
        }
    }

    fn take_in(&mut self, topic: &str) {
        let Some(prefix) = &self.open_prefix else { return };
        let name = topic.strip_prefix(prefix).and_then(|rest| rest.strip_prefix("/data/"));
        let is_new =
            |name: &&str| self.site.station(|station| station.device.name == *name).is_none();
        let device = name.filter(is_new).and_then(|name| Device::undeclared(name, prefix));
        if let Some(station) = device.and_then(|device| self.site.add(Arc::new(device))) {
            lock(&station).health.connect(self.site.clock.now());
            self.routes.extend(routes_of(&station));
        } else if !std::mem::replace(&mut self.has_warned, true) {
            tracing::warn!("{topic:?} is ignored: the cell is full, or the name is taken or unfit");
        }
    }
}

impl Route {
    fn takes(&self, topic: &str) -> bool {
        if self.has_wildcards { covers(&self.filter, topic) } else { self.filter == topic }
    }
}

fn routes_of(station: &Shared) -> Vec<Route> {
    let device = lock(station).device.clone();
    let Some(topic) = device.transport.topic() else { return Vec::new() };
    let mut found: Vec<_> =
        device.frame.iter().map(|(topic, _)| (topic.clone(), Content::Frame)).collect();
    let mut own_topics: Vec<_> =
        device.fields.iter().map(|field| field.source.as_deref()).collect();
    own_topics.sort_unstable();
    own_topics.dedup();
    match device.protocol {
        Protocol::Frame => {}
        Protocol::Native => found.push((topic.to_owned(), Content::Data)),
        Protocol::Sparkplug => {
            found.push((topic.to_owned(), Content::Sparkplug { asked: Timestamp::ZERO }));
            found.push((Sparkplug::node_topic(topic, "NDEATH"), Content::NodeDeath));
        }
        _ => found.extend(own_topics.into_iter().map(|own| match own {
            Some(own) => (own.to_owned(), Content::Channels),
            None => (topic.to_owned(), Content::Data),
        })),
    }
    let route = |(filter, content): (String, _)| Route {
        has_wildcards: rumqttc::has_wildcards(&filter),
        filter,
        station: station.clone(),
        content,
    };
    found.into_iter().map(route).collect()
}

/// Whether `filter` matches all that `topic` does, which may be a filter itself. rumqttc's own
/// matcher panics on a topic that starts with a character outside ASCII.
fn covers(filter: &str, topic: &str) -> bool {
    let mut levels = topic.split('/');
    for wanted in filter.split('/') {
        match (wanted, levels.next()) {
            ("#", _) => return true,
            (_, Some(level)) if level == wanted || (wanted == "+" && level != "#") => {}
            _ => return false,
        }
    }
    levels.next().is_none()
}

fn bury(station: &mut Station, now: Timestamp) {
    station.decoder.sparkplug.forget();
    station.health.lose("it announced its death; check the node and its connection", now);
}

fn request_birth(site: &Site, topic: &str, sender: &Sender, station: &mut Station) {
    if site.mode != Mode::Check {
        let request = Sparkplug::rebirth_request(site.clock.now());
        station.health.traffic.record(site.clock.now(), true, &request);
        let delivery = Delivery::Command { lasts_s: REBIRTH_EVERY_S as u32 };
        sender.publish(Sparkplug::node_topic(topic, "NCMD"), request, delivery);
    }
}
