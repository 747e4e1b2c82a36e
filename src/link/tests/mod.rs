//! Links on a clock of the test's own, and against stand-in devices on pseudo-terminals.

mod clocks;
mod datagrams;
mod samples;
mod serial;
mod stand_in;
mod statuses;

use super::*;
use crate::config::document::Document;
use crate::record::{Batch, LinkState};
use crate::signal::Block;

const EPOCH_S: f64 = 1_766_200_000.0;

fn at(seconds: f64) -> Timestamp {
    Timestamp::from_secs(EPOCH_S).plus_secs(seconds)
}

fn cell(devices: &str) -> Cell {
    Cell::parse(Document::new("c.toml", &format!("name = 'c'\n{devices}")), None).unwrap()
}

/// All that has been taken from an inbox, as one batch.
#[derive(Default)]
struct Record {
    inbox: Inbox,
    all: Batch,
}

impl Record {
    fn collect(&mut self) {
        let batch = self.inbox.take();
        batch.blocks.iter().for_each(|block| self.all.block_mut(&block.channel).append(block));
        self.all.events.extend(batch.events);
    }

    fn block(&self, name: &str) -> Option<&Block> {
        self.all.blocks.iter().find(|block| block.channel.name == name)
    }

    fn values(&self, name: &str) -> &[f64] {
        self.block(name).map_or(&[], |block| &block.values)
    }

    fn last(&self, name: &str) -> Option<f64> {
        self.values(name).last().copied()
    }

    fn events(&self) -> Vec<String> {
        self.all.events.iter().map(|event| event.kind.to_string()).collect()
    }

    fn has_event(&self, words: &str) -> bool {
        self.events().iter().any(|event| event.contains(words))
    }
}

/// Devices that are handed their messages, with no connection.
struct Offline {
    site: Arc<Site>,
    record: Record,
}

impl Offline {
    fn new(devices: &str) -> Self {
        let (cell, record) = (cell(&format!("mqtt.broker = 'b'\n{devices}")), Record::default());
        record.inbox.derive_with(derive::Deriver::for_cell(&cell));
        Self { site: Site::new(Mode::Control, &cell, Clock::start(), record.inbox.clone()), record }
    }

    fn native() -> Self {
        Self::new("device = [{ name = 'a' }, { name = 'b' }]")
    }

    fn send_from(&mut self, device: usize, arrival_s: f64, payload: &str) {
        let station = &self.site.stations()[device];
        lock(station).receive(None, payload.as_bytes(), at(arrival_s));
        lock(station).health.tick(at(arrival_s));
        self.record.collect();
    }

    /// As the answer to a request, if there is one.
    fn answer(&mut self, arrival_s: f64, request: Option<&str>, payload: &[u8]) {
        lock(&self.site.stations()[0]).receive(request, payload, at(arrival_s));
        self.record.collect();
    }

    fn status(&self) -> LinkStatus {
        lock(&self.site.stations()[0]).status(at(0.0))
    }

    fn send(&mut self, arrival_s: f64, payload: &str) {
        self.send_from(0, arrival_s, payload);
    }
}
