//! The conditions that a calibration has covered.

use super::constants::Case;
use super::{group, mean, rounded};
use crate::physics::Process;
use crate::physics::calibration::{LayerRange, Range, is_near};
use crate::signal::{Role, Settings, median};

/// What the cases cover, and for a setting whose effect was not refitted, what was covered before.
/// `is_refitted` tells that of a constant, by its name.
pub fn covered(prior: &Process, cases: &[Case], is_refitted: impl Fn(&str) -> bool) -> Range {
    let visited: Vec<(f64, Settings)> =
        cases.iter().flat_map(|it| it.course.steps(prior, it.settings)).collect();
    let of = |role: Role, layer: Option<usize>| {
        // The response to the last two is an assumed curve: two levels say nothing of what lies between.
        let (constant, levels_for_a_span) = match role {
            Role::Amplitude => ("vibration", 3),
            Role::MqlFlow => ("mql_cooling", 3),
            _ => ("friction", 2),
        };
        let is_within =
            |depth_mm| layer.is_none() || prior.layer_at(depth_mm).map(|it| it.0) == layer;
        let within = visited.iter().filter(|(depth_mm, _)| is_within(*depth_mm));
        let levels = group(within.filter_map(|it| it.1.get(role)), |a, b| is_near(*a, *b));
        let is_kept = !(levels.len() > 1 && is_refitted(constant));
        let before = &prior.thermal.range;
        let kept = if is_kept && before.covers_geometry(prior) {
            before.stretches(role, layer)
        } else {
            &[]
        };
        stretches(levels, levels_for_a_span, kept)
    };
    let of_layer = |index| LayerRange {
        speed: of(Role::Speed, Some(index)),
        feed: of(Role::Feed, Some(index)),
    };
    let vibrating = visited.iter().filter(|(_, settings)| !is_near(settings.amplitude, 0.0));
    let mut layers: Vec<_> = (0..prior.layers.len()).map(of_layer).collect();
    // A ply that is thinner than a step was cut as its neighbours were.
    for layer in layers.iter_mut().filter(|layer| layer.speed.is_empty()) {
        *layer = LayerRange { speed: of(Role::Speed, None), feed: of(Role::Feed, None) };
    }
    Range {
        diameter_mm: prior.tool.diameter_mm,
        flutes: prior.tool.flutes,
        point_angle_deg: prior.tool.point_angle.degrees(),
        conductivity_w_m_k: prior.laminate.conductivity_w_m_k,
        frequency: median(vibrating.map(|(_, settings)| settings.frequency))
            .map_or(prior.thermal.range.frequency, |hz| rounded(hz, 3)),
        thickness_mm: prior.thickness_mm(),
        materials: prior.layers.iter().map(|layer| layer.material).collect(),
        speed: of(Role::Speed, None),
        feed: of(Role::Feed, None),
        amplitude: of(Role::Amplitude, None),
        mql_flow: of(Role::MqlFlow, None),
        layers: if layers.len() > 1 { layers } else { Vec::new() },
    }
}

/// Each of `levels` holds readings of one value.
fn stretches(levels: Vec<Vec<f64>>, levels_for_a_span: usize, kept: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let mut stretches: Vec<[f64; 2]> = if levels.len() >= levels_for_a_span {
        let values = || levels.iter().flatten().copied();
        vec![[f64::min, f64::max].map(|end| rounded(values().reduce(end).unwrap_or_default(), 3))]
    } else {
        levels.into_iter().map(|level| [rounded(mean(level), 3); 2]).collect()
    };
    let is_within = |new: &[f64; 2], old: &[f64; 2]| {
        new.iter().all(|end| is_near(*end, end.clamp(old[0], old[1])))
    };
    stretches.retain(|new| !kept.iter().any(|old| is_within(new, old)));
    stretches.extend(kept);
    stretches.sort_by(|a, b| a[0].total_cmp(&b[0]));
    stretches
}
