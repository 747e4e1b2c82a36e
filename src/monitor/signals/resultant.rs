//! The force in the plane, which is what a mill is watched by.

use crate::record::Batch;
use crate::signal::{Block, ChannelInfo, Role};

/// Sample by sample, since the two components peak at different moments.
pub fn resultant(batch: &Batch, (zero_x_n, zero_y_n): (f64, f64)) -> Option<Block> {
    let component = |role| batch.blocks.iter().find(|block| block.channel.role == Some(role));
    let (x, y) = component(Role::ForceX).zip(component(Role::ForceY))?;
    let magnitude = |(x, y): (&f64, &f64)| ((x - zero_x_n).powi(2) + (y - zero_y_n).powi(2)).sqrt();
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
