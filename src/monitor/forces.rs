//! The force channels, less their idle levels.

use serde::{Deserialize, Serialize};

use super::inputs::{Inputs, Known};
use super::tare::Tare;
use crate::config::profile::Profile;
use crate::record::Batch;
use crate::signal::{Block, ChannelInfo, Role, Statistics};

const TARED: [Role; 5] = [Role::Thrust, Role::ForceX, Role::ForceY, Role::ForceXy, Role::Torque];

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Forces([Tare; TARED.len()]);

/// The force that is charted as thrust, and held against the limit.
pub fn watched_role(profile: &Profile, inputs: &Inputs) -> Role {
    let in_plane =
        profile.process.operation.force_in_plane() && inputs.latest(Role::ForceXy) != Known::Never;
    if in_plane { Role::ForceXy } else { Role::Thrust }
}

impl Forces {
    pub fn level(&self, role: Role) -> Option<f64> {
        self.tare(role)?.level()
    }

    pub fn noise(&self, role: Role) -> f64 {
        self.tare(role).map_or(0.0, Tare::noise)
    }

    /// The present slot's samples. Until there is an idle level they are as measured.
    pub fn tared(&self, inputs: &Inputs, role: Role) -> Option<Statistics> {
        let (measured, level) = (inputs.measured(role)?, self.level(role).unwrap_or(0.0));
        let sum = measured.sum - level * measured.count as f64;
        Some(Statistics { extent: measured.extent.shifted(-level), sum, ..measured })
    }

    pub fn idle(&mut self, inputs: &Inputs, between_holes: bool) {
        for (tare, role) in self.0.iter_mut().zip(TARED) {
            if let Some(measured) = inputs.measured(role) {
                tare.idle(measured.mean(), between_holes);
            }
        }
    }

    pub fn loaded(&mut self) {
        self.0.iter_mut().for_each(Tare::loaded);
    }

    pub fn hole_ended(&mut self) {
        self.0.iter_mut().for_each(Tare::settle);
    }

    /// Sample by sample, since the two components peak at different moments.
    pub fn resultant(&self, batch: &Batch) -> Option<Block> {
        let component = |role| {
            let block = batch.blocks.iter().find(|block| block.channel.role == Some(role))?;
            Some((block, self.level(role)?))
        };
        let ((x, idle_x), (y, idle_y)) = component(Role::ForceX).zip(component(Role::ForceY))?;
        let magnitude = |(x, y): (&f64, &f64)| ((x - idle_x).powi(2) + (y - idle_y).powi(2)).sqrt();
        let channel = ChannelInfo {
            derived: true,
            stale_after_s: x.channel.stale_after_s,
            ..ChannelInfo::named(Role::ForceXy.name())
        };
        (x.len() == y.len()).then(|| Block {
            channel: channel.into(),
            times: x.times.clone(),
            values: x.values.iter().zip(&y.values).map(magnitude).collect(),
        })
    }

    fn tare(&self, role: Role) -> Option<&Tare> {
        self.0.get(TARED.iter().position(|tared| *tared == role)?)
    }
}
