//! Whether the edge leaves the work in each cycle of the vibration, and for how long.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use serde::Serialize;

use super::bounds::nearest_possible;
use super::{Operation, Process, grinding, milling};
use crate::signal::{SeparationState, Settings};

/// A generator at rest reads up to this.
pub(super) const STILL_UM: f64 = 0.05;
/// The table of contact ratios has its nodes at f_z/2A = (node / NODES)².
const NODES: usize = 64;
const FIRST_NODE: usize = 4;
const PHASES: u32 = 128;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Separation {
    #[serde(rename = "separation")]
    pub state: SeparationState,
    /// The share of the time spent cutting. For a side-cutting edge, the duty cycle.
    pub contact_ratio: f64,
    pub feed_per_flute_um: f64,
    /// Above this the edge lifts. `None` if no amplitude would do.
    pub amplitude_needed_um: Option<f64>,
    /// Drilling: the share of the phases between flutes at which the edge lifts.
    pub separating_share: Option<f64>,
    /// Milling and orbital drilling.
    pub phases: Option<milling::Phases>,
    /// Milling and orbital drilling: below this the edge lifts.
    pub critical_speed: Option<f64>,
    /// Grinding: friction with vibration, over friction without.
    pub friction_ratio: Option<f64>,
}

impl Process {
    pub fn separation(&self, settings: &Settings) -> Separation {
        let settings = nearest_possible(settings);
        let vibrates = settings.amplitude > STILL_UM;
        let settings =
            Settings { amplitude: if vibrates { settings.amplitude } else { 0.0 }, ..settings };
        let mut found = Separation {
            state: if vibrates { SeparationState::Continuous } else { SeparationState::Off },
            contact_ratio: 1.0,
            feed_per_flute_um: 1000.0 * self.feed_per_flute_mm(&settings),
            amplitude_needed_um: None,
            separating_share: None,
            phases: None,
            critical_speed: None,
            friction_ratio: None,
        };
        match self.operation {
            Operation::Drill => self.lift_axially(&settings, &mut found),
            Operation::Mill | Operation::Orbital => {
                let phases = milling::phases(&self.tool, &settings);
                let per_um =
                    milling::critical_speed(&self.tool, &Settings { amplitude: 1.0, ..settings });
                found.contact_ratio = phases.cutting;
                found.amplitude_needed_um =
                    Some(settings.speed / per_um).filter(|um| um.is_finite());
                found.phases = Some(phases);
                found.critical_speed = Some(per_um * settings.amplitude);
            }
            // A grain on the wheel's side slides along the work and never leaves it.
            Operation::Grind => {
                found.friction_ratio = Some(grinding::friction_ratio_at(&self.tool, &settings));
            }
        }
        if found.contact_ratio < 1.0 {
            found.state = SeparationState::Separating;
        }
        found
    }

    fn lift_axially(&self, settings: &Settings, found: &mut Separation) {
        let feed_ratio = found.feed_per_flute_um / (2.0 * settings.amplitude);
        let needed_um = found.feed_per_flute_um / 2.0;
        if self.phase_locked {
            let cycles = 60.0 * settings.frequency / (settings.speed * f64::from(self.tool.flutes));
            let phase = TAU * cycles.fract();
            found.contact_ratio = contact_ratio_at(feed_ratio, phase);
            found.amplitude_needed_um =
                Some(needed_um / (phase / 2.0).sin()).filter(|um| *um < 1e6);
        } else {
            found.contact_ratio = mean_contact_ratio(feed_ratio);
            found.amplitude_needed_um = Some(needed_um);
            found.separating_share = Some(feed_ratio.min(1.0).acos() / (PI / 2.0));
        }
    }
}

/// Dong's H for f_z/2A = `feed_ratio` and one `phase` between flutes: the share of a cycle in
/// which the edge is deeper than every earlier flute was.
pub fn contact_ratio_at(feed_ratio: f64, phase: f64) -> f64 {
    // The flute k passes ago is deeper over one arc of the cycle, if its swing beats k feeds.
    let mut arcs = Vec::new();
    for k in 1..=(feed_ratio.recip() as usize).min((NODES / FIRST_NODE).pow(2)) {
        let half_lag = k as f64 * phase / 2.0;
        let cosine = k as f64 * feed_ratio / half_lag.sin().abs();
        if cosine < 1.0 {
            let centre = half_lag + if half_lag.sin() > 0.0 { PI } else { 0.0 };
            let start = (centre - cosine.acos()).rem_euclid(TAU);
            let end = start + 2.0 * cosine.acos();
            arcs.extend([(start, end.min(TAU)), (0.0, end - TAU)]);
        }
    }
    arcs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (lifted, _) = arcs.into_iter().fold((0.0, 0.0), |(lifted, reached), (start, end)| {
        (lifted + (end - start.max(reached)).max(0.0), end.max(reached))
    });
    1.0 - lifted / TAU
}

/// [`contact_ratio_at`] averaged over all phases, through which a free-running generator drifts.
pub fn mean_contact_ratio(feed_ratio: f64) -> f64 {
    static TABLE: LazyLock<Vec<f64>> = LazyLock::new(|| {
        let mean = |node: usize| {
            let feed_ratio = (node as f64 / NODES as f64).powi(2);
            let phases = (0..PHASES).map(|index| PI * (f64::from(index) + 0.5) / f64::from(PHASES));
            phases.map(|phase| contact_ratio_at(feed_ratio, phase)).sum::<f64>() / f64::from(PHASES)
        };
        (FIRST_NODE..=NODES).map(mean).collect()
    });
    if feed_ratio >= 1.0 {
        return 1.0;
    }
    let position = feed_ratio.sqrt() * NODES as f64 - FIRST_NODE as f64;
    if position < 0.0 {
        return TABLE[0] * (1.0 + position / FIRST_NODE as f64);
    }
    let below = (position as usize).min(TABLE.len() - 2);
    TABLE[below] + (position - below as f64) * (TABLE[below + 1] - TABLE[below])
}
