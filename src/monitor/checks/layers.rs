//! What was measured in each layer of a hole.

use super::Testimony;
use super::testimony::{depth_mm, mean};
use crate::config::profile::Profile;
use crate::monitor::model::{Identifier, Moment};
use crate::physics::Layer;
use crate::record::CutLayer;
use crate::signal::{Role, Statistics, median};

/// The profile's layers, as far as the tool has come.
pub fn planned_layers<'a>(
    profile: &Profile,
    moments: impl Iterator<Item = &'a Moment> + Clone,
    bottom_mm: f64,
) -> Vec<CutLayer> {
    let reached = profile.process.spans().filter(|(_, from_mm, _)| *from_mm < bottom_mm);
    let measure = |(layer, from_mm, to_mm): (&Layer, f64, f64)| {
        let layer = CutLayer::planned(layer.material, from_mm, to_mm.min(bottom_mm));
        let within = moments.clone().filter(|it| holds_whole_point(profile, &layer, it));
        let mean_thrust_n = mean(within, |moment| moment.thrust_n().map(Statistics::mean));
        CutLayer { mean_thrust_n, ..layer }
    };
    reached.map(measure).collect()
}

/// Of a finished hole. In a stack the hole's means belong to no layer, so each keeps its own.
pub fn cut_layers(testimony: &Testimony<'_>, identifier: &Identifier) -> Vec<CutLayer> {
    let profile = testimony.profile;
    let planned = planned_layers(profile, testimony.all(), testimony.bottom_mm());
    let layers = identifier.final_layers(&profile.process, planned);
    let measure = |layer: CutLayer| {
        // Clear of the faces, where the robot changes over.
        let margin_mm = (layer.to_mm - layer.from_mm) / 3.0;
        let middle = layer.from_mm + margin_mm..=layer.to_mm - margin_mm;
        let [speed, feed] = [Role::Speed, Role::Feed].map(|role| {
            let amid = testimony.drilling().filter(|it| middle.contains(&depth_mm(it)));
            let read = amid.filter(|it| it.point.assumed().all(|assumed| assumed != role));
            median(read.filter_map(|it| it.point.settings.get(role)))
        });
        let within = testimony.all().filter(|it| holds_whole_point(profile, &layer, it));
        CutLayer { speed, feed, mean_torque_nm: mean(within, Moment::torque_nm), ..layer }
    };
    if profile.process.layers.len() > 1 {
        layers.into_iter().map(measure).collect()
    } else {
        layers
    }
}

/// Whether the tip and the corners are both in the layer.
fn holds_whole_point(profile: &Profile, layer: &CutLayer, moment: &Moment) -> bool {
    let whole_point = layer.from_mm + profile.process.point_length_mm()..=layer.to_mm;
    moment.steady && whole_point.contains(&depth_mm(moment))
}
