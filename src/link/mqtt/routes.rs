//! Which device each topic belongs to.

use std::sync::Arc;

use super::rival::Rivals;
use super::sender::{Delivery, Sender};
use super::sparkplug::{self, REBIRTH_EVERY_S};
use crate::config::cell::{Broker, Device, Protocol};
use crate::link::codec::{Sparkplug, check_size};
use crate::link::health::Symptom;
use crate::link::station::{Shared, Site, Station};
use crate::link::topic::{covers, without_overlap};
use crate::link::{Mode, lock};
use crate::signal::Timestamp;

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
}

pub struct Routes {
    site: Arc<Site>,
    routes: Vec<Route>,
    /// The cell's prefix, if devices that its file does not list are taken in.
    open_prefix: Option<String>,
    has_warned: bool,
    /// For as long as this is a service that advises.
    rivals: Option<Rivals>,
    advice_topic: String,
}

impl Routes {
    pub fn new(broker: &Broker, site: Arc<Site>) -> Self {
        let open_prefix = broker.accept_any_device.then(|| broker.prefix.clone());
        Self {
            routes: site.stations().iter().flat_map(routes_of).collect(),
            rivals: (site.mode != Mode::Check).then(|| Rivals::new(site.clock.started())),
            advice_topic: format!("{}/advice", broker.prefix),
            site,
            open_prefix,
            has_warned: false,
        }
    }

    pub fn filters(&self) -> Vec<String> {
        let open = self.open_prefix.iter().map(|prefix| format!("{prefix}/data/+"));
        let advice = self.rivals.as_ref().map(|_| self.advice_topic.clone());
        let of_routes = self.routes.iter().map(|route| route.filter.clone());
        without_overlap(of_routes.chain(open).chain(advice))
    }

    /// True once, when an older service proves to be advising this cell.
    pub fn shows_elder(&mut self, topic: &[u8], payload: &[u8], retained: bool) -> bool {
        let is_advice = !retained && topic == self.advice_topic.as_bytes();
        self.rivals.take_if(|rivals| is_advice && rivals.hear(payload)).is_some()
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
        if topic != self.advice_topic && !self.routes.iter().any(|route| route.takes(topic)) {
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
                Content::Sparkplug { asked } => {
                    sparkplug::receive(&mut station, topic, payload, now);
                    if station.decoder.sparkplug.wants_birth() && now - *asked > REBIRTH_EVERY_S {
                        *asked = now;
                        request_birth(&self.site, &route.filter, sender, &mut station);
                    }
                }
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
            lock(&station).health.is_guest = true;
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
    own_topics.sort();
    own_topics.dedup();
    match device.protocol {
        Protocol::Frame => {}
        Protocol::Native => found.push((topic.to_owned(), Content::Data)),
        Protocol::Sparkplug => {
            found.push((sparkplug::filter(topic), Content::Sparkplug { asked: Timestamp::ZERO }));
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

fn request_birth(site: &Site, topic: &str, sender: &Sender, station: &mut Station) {
    if site.mode != Mode::Check {
        station.decoder.sparkplug.note_birth_requested();
        let request = Sparkplug::rebirth_request(site.clock.now());
        station.health.traffic.record(site.clock.now(), true, &request);
        let delivery = Delivery::Command { lasts_s: REBIRTH_EVERY_S as u32 };
        let _ = sender.publish(Sparkplug::node_topic(topic, "NCMD"), request, delivery);
    }
}
