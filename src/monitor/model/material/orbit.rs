//! Peak forces for each flute's pass, from samples that arrive in batches.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::fit::mean;
use crate::monitor::signals::SLOT_S;
use crate::physics::Tool;
use crate::physics::flute::{LowPass, MeanAngle, Passes};
use crate::record::Batch;
use crate::signal::{Role, Timestamp};

/// The angle is carried on at the spindle's speed for this long at most.
const ANGLE_LASTS_S: f64 = 0.25;
/// Passes that wait for their slots.
const MAX_WAITING: usize = 4096;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Orbit {
    speed: f64,
    last_angle: Option<(Timestamp, f64)>,
    /// δ: what the encoder reads as the once-per-turn pulse comes.
    offset: MeanAngle,
    filters: [LowPass; 2],
    passes: Passes,
    peaks: VecDeque<(Timestamp, (f64, f64))>,
}

impl Orbit {
    pub fn add(&mut self, tool: &Tool, batch: &Batch, idle_n: Option<(f64, f64)>) {
        let block = |role| batch.blocks.iter().find(|block| block.channel.role == Some(role));
        let fresh = block(Role::SpindleAngle).into_iter().flat_map(|block| block.samples());
        let angles: Vec<_> = self.last_angle.into_iter().chain(fresh).collect();
        self.last_angle = angles.last().copied();
        let degrees_per_s = 6.0 * self.speed;
        let encoder_deg = |time: Timestamp| {
            let (read, angle) =
                angles.get(angles.partition_point(|(read, _)| *read <= time).saturating_sub(1))?;
            ((time - *read).abs() <= ANGLE_LASTS_S).then(|| angle + degrees_per_s * (time - *read))
        };
        let pulses = block(Role::SpindlePulse).into_iter().flat_map(|block| block.samples());
        pulses
            .filter(|(_, level)| *level > 0.5)
            .filter_map(|(time, _)| encoder_deg(time))
            .for_each(|angle| self.offset.add(angle));

        let (Some(x), Some(y), Some(idle_n)) = (block(Role::ForceX), block(Role::ForceY), idle_n)
        else {
            return;
        };
        let Some(offset_deg) = self.offset.degrees().or(tool.flute_offset_deg) else { return };
        let rate_hz = x.span().map_or(0.0, |span| (x.len() - 1) as f64 / span.seconds());
        let [mut force_x, mut force_y] = [x.values.clone(), y.values.clone()];
        self.filters[0].run(&mut force_x, rate_hz);
        let delay_s = self.filters[1].run(&mut force_y, rate_hz);
        for (time, (x, y)) in x.times.iter().zip(force_x.into_iter().zip(force_y)) {
            let Some(angle_deg) = encoder_deg(time.plus_secs(-delay_s)) else { continue };
            let peak =
                self.passes.add(tool.flutes, angle_deg - offset_deg, x - idle_n.0, y - idle_n.1);
            self.peaks.extend(peak.map(|peak| (*time, peak)));
        }
        self.peaks.drain(..self.peaks.len().saturating_sub(MAX_WAITING));
    }

    /// The mean peak of the passes that ended by the end of the slot at `time`.
    pub fn take_peak(&mut self, time: Timestamp, speed: f64) -> Option<(f64, f64)> {
        self.speed = speed;
        let due = self.peaks.partition_point(|(ended, _)| *ended < time.plus_secs(SLOT_S));
        let peaks: Vec<_> = self.peaks.drain(..due).map(|(_, peak)| peak).collect();
        (due > 0)
            .then(|| (mean(peaks.iter().map(|peak| peak.0)), mean(peaks.iter().map(|peak| peak.1))))
    }
}
