//! The process window: which pairs of two settings are safe, with the others held.

use serde::Serialize;

use super::judge::{Judged, judge};
use super::recipe::Part;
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
    /// From 1, if the two vary in one layer alone.
    pub layer: Option<usize>,
}

/// The two settings that a window spans, across and up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Plane {
    /// Each is one value throughout the hole.
    SpeedFeed,
    /// The other layers keep theirs. From 0.
    SpeedFeedInLayer(usize),
    AmplitudeFlow,
}

pub fn window(
    profile: &Profile,
    about: Settings,
    plane: Plane,
    (columns, rows): (usize, usize),
) -> Window {
    let of_setpoints = plane == Plane::AmplitudeFlow;
    let [speed, feed, amplitude, flow] = ranges(profile);
    let axes = (if of_setpoints { [amplitude, flow] } else { [speed, feed] }).map(
        |(role, [low, high])| {
            let value = about.get(role).unwrap_or(low);
            (role, [low.min(value), high.max(value)])
        },
    );
    let throughout = [Role::Speed, Role::Feed].into_iter().filter(|_| plane == Plane::SpeedFeed);
    let mut profile = throughout.fold(profile.clone(), Profile::without_variation_of);
    let mut judge_at = |settings: Settings| {
        let Plane::SpeedFeedInLayer(index) = plane else { return judge(&profile, settings) };
        Part::Layer(index).set(&mut profile, settings);
        let Settings { speed, feed, .. } = profile.settings;
        Judged { settings, ..judge(&profile, Settings { speed, feed, ..settings }) }
    };
    let last = [columns, rows].map(|count| count.saturating_sub(1).max(1) as f64);
    let moved = |settings: Settings, axis: usize, index: usize| {
        let (role, [low, high]) = axes[axis];
        settings.with(role, low + (high - low) * index as f64 / last[axis])
    };
    let nearest = |axis: usize| {
        let (role, [low, high]) = axes[axis];
        ((about.get(role).unwrap_or(low) - low) / (high - low) * last[axis]).round() as usize
    };
    let row =
        |up| (0..columns).map(|across| judge_at(moved(moved(about, 0, across), 1, up))).collect();
    Window {
        axes,
        rows: (0..rows).rev().map(row).collect(),
        current: (nearest(0), rows.saturating_sub(1 + nearest(1))),
        layer: if let Plane::SpeedFeedInLayer(index) = plane { Some(index + 1) } else { None },
    }
}
