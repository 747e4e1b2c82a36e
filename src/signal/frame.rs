//! Thermal images.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Timestamp;

/// A thermal image, row by row: °C = count × `scale` + `offset`, with `scale` positive.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Frame {
    pub time: Timestamp,
    pub width: u16,
    pub height: u16,
    pub counts: Arc<Vec<u16>>,
    pub scale: f64,
    pub offset: f64,
    /// The pixel that the `temperature` channel was read from.
    pub hot_spot: Option<HotSpot>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct HotSpot {
    pub x: u16,
    pub y: u16,
    pub celsius: f64,
}

impl Frame {
    pub fn celsius(&self, count: u16) -> f64 {
        f64::from(count) * self.scale + self.offset
    }

    /// Shrunk by a whole factor to fit `width` × `height`. Each pixel is the hottest of those it
    /// replaces, so that the hot spot survives.
    #[must_use]
    pub fn reduced(&self, width: u16, height: u16) -> Self {
        let factor = self.width.div_ceil(width.max(1)).max(self.height.div_ceil(height.max(1)));
        if factor <= 1 || self.counts.is_empty() {
            return self.clone();
        }
        let (columns, step) = (usize::from(self.width), usize::from(factor));
        let mut counts = Vec::new();
        for band in self.counts.chunks(columns * step) {
            let mut hottest = vec![0; columns];
            for row in band.chunks(columns) {
                hottest.iter_mut().zip(row).for_each(|(held, count)| *held = *count.max(held));
            }
            counts.extend(hottest.chunks(step).filter_map(|cell| cell.iter().max()));
        }
        Self {
            width: self.width.div_ceil(factor),
            height: self.height.div_ceil(factor),
            counts: Arc::new(counts),
            hot_spot: self.hot_spot.map(|spot| HotSpot {
                x: spot.x / factor,
                y: spot.y / factor,
                ..spot
            }),
            ..*self
        }
    }
}
