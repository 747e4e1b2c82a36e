//! Chooses the thermal frames to record: small ones now and then, and each hole's hottest whole.

use crate::record::Batch;
use crate::signal::{Frame, Timestamp};

const REDUCED_SIZE: (u16, u16) = (32, 24);
const IN_HOLE_EVERY_S: f64 = 0.2;
const IDLE_EVERY_S: f64 = 1.0;

#[derive(Debug, Default)]
pub struct FramePicker {
    kept_at: Option<Timestamp>,
    hottest: Option<Frame>,
}

impl FramePicker {
    /// `batch` holds the monitor's findings already.
    pub fn thin(&mut self, batch: &mut Batch, in_hole: bool) {
        let hole_ended = batch.events.iter().any(|event| event.kind.as_hole().is_some());
        let every_s = if in_hole { IN_HOLE_EVERY_S } else { IDLE_EVERY_S };
        let heat = |frame: &Frame| frame.hot_spot.map(|spot| spot.celsius);
        for frame in std::mem::take(&mut batch.frames) {
            if self.kept_at.is_none_or(|kept| (frame.time - kept).abs() >= every_s) {
                self.kept_at = Some(frame.time);
                batch.frames.push(frame.reduced(REDUCED_SIZE.0, REDUCED_SIZE.1));
            }
            if (in_hole || hole_ended)
                && self.hottest.as_ref().is_none_or(|held| heat(&frame) > heat(held))
            {
                self.hottest = Some(frame);
            }
        }
        batch.frames.extend(self.hottest.take_if(|_| hole_ended));
    }
}
