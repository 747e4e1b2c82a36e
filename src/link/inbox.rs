//! Where links leave what they hear, until the service takes it as one batch.

use std::sync::{Arc, Mutex};

use tokio::sync::Notify;

use super::derive::Deriver;
use super::lock;
use crate::record::{Batch, Event, EventKind};
use crate::signal::{Block, Channel, Frame, Timestamp};

/// 32 MiB, which is seven seconds of six channels at 50 kHz.
const MAX_SAMPLES: usize = 1 << 21;
/// 32 MiB, which is a second of 640×480 frames at 50 Hz.
const MAX_PIXELS: usize = 1 << 24;
const MAX_EVENTS: usize = 4096;

#[derive(Clone, Default)]
pub struct Inbox(Arc<Shared>);

#[derive(Default)]
struct Shared {
    tray: Mutex<Tray>,
    filled: Notify,
}

#[derive(Default)]
pub(super) struct Tray {
    batch: Batch,
    samples: usize,
    pixels: usize,
    /// When samples first found no room in this batch, and how many.
    overflow: Option<(Timestamp, u64)>,
    dropped: u64,
    deriver: Deriver,
}

impl Inbox {
    /// Waits until there is something to take.
    pub async fn ready(&self) {
        while lock(&self.0.tray).batch.is_empty() {
            self.0.filled.notified().await;
        }
    }

    /// Everything since the last call. The caller sets `at`.
    pub fn take(&self) -> Batch {
        let mut tray = lock(&self.0.tray);
        let mut batch = std::mem::take(&mut tray.batch);
        (tray.samples, tray.pixels) = (0, 0);
        batch.blocks.retain(|block| !block.is_empty());
        if let Some((time, count)) = tray.overflow.take() {
            let (source, cause) = ("service".to_owned(), "it could not keep up".to_owned());
            batch.events.push(EventKind::Gap { source, cause, samples: Some(count) }.at(time));
        }
        tray.deriver.apply(&mut batch);
        batch
    }

    /// Samples that arrived and were not passed on.
    pub fn dropped(&self) -> u64 {
        lock(&self.0.tray).dropped
    }

    pub(super) fn derive_with(&self, deriver: Deriver) {
        lock(&self.0.tray).deriver = deriver;
    }

    /// Only the first addition to a batch wakes whoever waits for it.
    pub(super) fn add<T>(&self, fill: impl FnOnce(&mut Tray) -> T) -> T {
        let mut tray = lock(&self.0.tray);
        let was_empty = tray.batch.is_empty();
        let result = fill(&mut tray);
        drop(tray);
        if was_empty {
            self.0.filled.notify_one();
        }
        result
    }

    pub(super) fn event(&self, event: Event) {
        self.add(|tray| tray.event(event));
    }
}

impl Tray {
    /// The block to add `count` samples to. With no room for them, they are counted as dropped.
    pub fn room_for(
        &mut self,
        channel: &Channel,
        count: usize,
        now: Timestamp,
    ) -> Option<&mut Block> {
        if self.samples + count > MAX_SAMPLES {
            self.overflow.get_or_insert((now, 0)).1 += count as u64;
            self.dropped += count as u64;
            // Makes the batch worth taking, so that the gap is reported.
            self.batch.block_mut(channel);
            return None;
        }
        self.samples += count;
        Some(self.batch.block_mut(channel))
    }

    pub fn count_dropped(&mut self, samples: u64) {
        self.dropped += samples;
    }

    /// Without room the coolest frame goes, so that a peak is kept. Its statistics stay.
    pub fn frame(&mut self, frame: Frame) {
        self.pixels += frame.counts.len();
        self.batch.frames.push(frame);
        while self.pixels > MAX_PIXELS {
            let frames = self.batch.frames.iter().enumerate();
            let heat = |frame: &Frame| frame.hot_spot.map_or(f64::MIN, |spot| spot.celsius);
            let coolest = frames.min_by(|a, b| heat(a.1).total_cmp(&heat(b.1)));
            let index = coolest.map_or(0, |(index, _)| index);
            self.pixels -= self.batch.frames.remove(index).counts.len();
        }
    }

    pub fn event(&mut self, event: Event) {
        if self.batch.events.len() < MAX_EVENTS {
            self.batch.events.push(event);
        } else {
            self.overflow.get_or_insert((event.time, 0));
        }
    }
}
