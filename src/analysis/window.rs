//! The process window: which pairs of two settings are safe, with the others held.

use serde::Serialize;

use super::judge::{Judged, judge};
use super::tune::ranges;
use crate::config::profile::Profile;
use crate::signal::{Role, Settings};

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Window {
    /// Across, then up, each with its lowest and highest value.
    pub axes: [(Role, [f64; 2]); 2],
    /// From the top, each from the left.
    pub rows: Vec<Vec<Judged>>,
    /// The column and row nearest to the point that the window was drawn about.
    pub current: (usize, usize),
}

/// Speed across and feed up, or with `of_setpoints` amplitude across and flow up.
pub fn window(
    profile: &Profile,
    about: Settings,
    of_setpoints: bool,
    columns: usize,
    rows: usize,
) -> Window {
    let [speed, feed, amplitude, flow] = ranges(profile);
    let axes = (if of_setpoints { [amplitude, flow] } else { [speed, feed] }).map(
        |(role, [low, high])| {
            let value = about.get(role).unwrap_or(low);
            (role, [low.min(value), high.max(value)])
        },
    );
    // Each axis stands for one value throughout the hole.
    let motion = [Role::Speed, Role::Feed].into_iter().filter(|_| !of_setpoints);
    let profile = &motion.fold(profile.clone(), Profile::without_variation_of);
    let last = [columns, rows].map(|count| count.saturating_sub(1).max(1) as f64);
    let moved = |settings: Settings, axis: usize, index: usize| {
        let (role, [low, high]) = axes[axis];
        settings.with(role, low + (high - low) * index as f64 / last[axis])
    };
    let nearest = |axis: usize| {
        let (role, [low, high]) = axes[axis];
        ((about.get(role).unwrap_or(low) - low) / (high - low) * last[axis]).round() as usize
    };
    let row = |up| {
        (0..columns).map(|across| judge(profile, moved(moved(about, 0, across), 1, up))).collect()
    };
    Window {
        axes,
        rows: (0..rows).rev().map(row).collect(),
        current: (nearest(0), rows.saturating_sub(1 + nearest(1))),
    }
}
