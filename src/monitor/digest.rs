//! Gathers what the monitor takes in and gives out into the next update of a view.

use std::sync::Arc;

use super::{Monitor, Output, Sweep, View};
use crate::config::profile::Profile;
use crate::record::Batch;
use crate::signal::{Statistics, Timestamp};

pub const SWEEP_S: f64 = 0.1;
/// More than any terminal shows.
const FRAME_SIZE: (u16, u16) = (96, 72);

#[derive(Debug, Default)]
pub struct Digest {
    update: View,
    sweep: Sweep,
    newest_frame: Option<Timestamp>,
    profile_sent: Option<Arc<Profile>>,
}

impl Digest {
    /// Findings recorded in the batch give way to the monitor's own.
    pub fn add(&mut self, batch: &Batch, output: Output) {
        for block in &batch.blocks {
            let Some(found) = Statistics::of(&block.values) else { continue };
            match self.sweep.extents.get_mut(&block.channel.name) {
                Some(held) => *held = held.union(found.extent),
                None => drop(self.sweep.extents.insert(block.channel.name.clone(), found.extent)),
            }
        }
        self.close_sweep(batch.at);
        // A hole's peak frame is stored after the frames that followed it.
        let newest = batch.frames.iter().max_by_key(|frame| frame.time);
        if let Some(frame) = newest.filter(|frame| Some(frame.time) > self.newest_frame) {
            self.newest_frame = Some(frame.time);
            self.update.frame = Some(frame.clone());
        }
        let inputs = batch.events.iter().filter(|event| !event.kind.is_finding()).cloned();
        inputs.chain(output.events).for_each(|event| self.update.add_event(event));
        self.update.trace.extend(output.trace);
    }

    fn close_sweep(&mut self, now: Timestamp) {
        if now - self.sweep.time >= SWEEP_S {
            let closed =
                std::mem::replace(&mut self.sweep, Sweep { time: now, ..Sweep::default() });
            self.update.sweeps.push_back(Sweep { time: now, ..closed });
        }
    }

    pub fn take(&mut self, monitor: &Monitor) -> View {
        let profile = monitor.profile();
        let is_new = self
            .profile_sent
            .replace(Arc::clone(profile))
            .is_none_or(|sent| !Arc::ptr_eq(&sent, profile));
        let update = std::mem::take(&mut self.update);
        View {
            state: monitor.state(),
            profile_text: is_new.then(|| profile.document.text.clone()),
            frame: update.frame.map(|frame| frame.reduced(FRAME_SIZE.0, FRAME_SIZE.1)),
            ..update
        }
    }
}
