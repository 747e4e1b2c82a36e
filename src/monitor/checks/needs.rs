//! What the checks need of a cell, which can be known before a hole is drilled.

use super::{force, heat, table};
use crate::config::profile::Profile;
use crate::signal::{CheckName, Role, SeparationState, Settings};

/// A check that would be `unknown` without any of these channels. The first is the usual one.
pub struct Need {
    pub check: CheckName,
    pub any_of: &'static [Role],
}

/// Of the checks that apply and are not waived. `due` is the most that a hole asks of each supply.
pub fn needs<'a>(profile: &'a Profile, due: &'a Settings) -> impl Iterator<Item = Need> + 'a {
    let asked = table::applying_to(profile).filter(|check| !profile.limits.waive.contains(check));
    asked.flat_map(move |check| {
        channels_for(check, profile, due).iter().map(move |&any_of| Need { check, any_of })
    })
}

fn channels_for(check: CheckName, profile: &Profile, due: &Settings) -> &'static [&'static [Role]] {
    use CheckName::*;
    const THRUST_BY_DEPTH: &[&[Role]] = &[&[Role::Thrust], &[Role::Depth]];
    let Profile { limits, cycle, process, stand_in, .. } = profile;
    let is_due = |value: f64| value > 0.0 && !stand_in;
    match check {
        Temperature => &[&[Role::Temperature]],
        Thrust => &[&[Role::Thrust]],
        LayerThrust if process.layers.iter().any(|it| it.thrust_n.is_some()) => THRUST_BY_DEPTH,
        Delamination if limits.delamination_n.is_some() => THRUST_BY_DEPTH,
        Thickness if limits.thickness_tolerance_mm.is_some() => THRUST_BY_DEPTH,
        Clamp if cycle.clamp_n.is_some() => &[&[Role::Thrust]],
        Countersink if cycle.countersink_to_mm.is_some() => &[&[Role::Depth]],
        Depth => &[&[Role::Depth, Role::Feed]],
        Oil if is_due(due.mql_flow) => &[&[Role::MqlFlow]],
        Air if is_due(due.mql_pressure) => &[&[Role::MqlPressure]],
        Vibration if is_due(due.amplitude) => &[&[Role::Amplitude]],
        Separation if limits.separation_wanted => &[&SeparationState::INPUTS],
        Speed => &[&[Role::Speed]],
        Feed => &[&[Role::Feed, Role::Depth]],
        LayerThrust | Delamination | Thickness | Clamp | Countersink | Oil | Air | Vibration
        | Separation => &[],
        // These judge what there is.
        SurfaceThrust | Tool | Chatter | Generator | Reference | Model | Seen => &[],
    }
}

/// The most time between two samples with which the peak of the profile's hole can be seen.
pub fn longest_spacing_s(profile: &Profile, role: Role) -> f64 {
    let cut_s = 60.0 * profile.full_depth_mm() / profile.settings.feed;
    match role {
        Role::Thrust => force::QUICK_S,
        Role::Temperature => heat::QUICK_S.max(cut_s / heat::LEAST_READINGS),
        _ => f64::MAX,
    }
}
