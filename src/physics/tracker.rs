//! The models run through time, beside a real cut.

use serde::{Deserialize, Serialize};

use super::Process;
use super::heat::Heat;
use super::load::Effort;
use crate::signal::Settings;

/// How long the ratio of measured to modelled load takes to settle, at full engagement.
const EFFORT_TIME_S: f64 = 0.25;
const STEPS_AHEAD: u32 = 16;

/// One moment of a cut. Measured temperature is not here: the prediction never reads it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cut {
    pub settings: Settings,
    pub depth_mm: f64,
    pub engaged: bool,
    /// Tared.
    pub thrust_n: Option<f64>,
    pub torque_nm: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Expected {
    pub thrust_n: f64,
    /// Over the ambient before the hole.
    pub rise_k: Option<f64>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Tracker {
    heat: Heat,
    effort: Effort,
}

impl Tracker {
    /// Moves to fresh material. A measured ambient already holds the heat of earlier holes.
    pub fn begin_hole(&mut self, ambient_measured: bool) {
        if ambient_measured {
            self.heat = Heat::default();
        } else {
            self.heat.move_on();
        }
    }

    /// Takes constant time, however long the history.
    pub fn step(&mut self, process: &Process, cut: &Cut, dt_s: f64) -> Expected {
        let (thrust_n, source_k) =
            if cut.engaged { self.cut(process, cut, dt_s) } else { (0.0, 0.0) };
        self.heat.advance(source_k, process.fourier(dt_s));
        Expected { thrust_n, rise_k: process.predicts_temperature().then(|| self.heat.rise_k()) }
    }

    /// The rest of the hole as (seconds from now, depth, rise), with the tool working as hard as it
    /// has so far. Empty where there is no temperature to predict.
    pub fn ahead(
        &self,
        process: &Process,
        cut: &Cut,
        settings_at: impl Fn(f64) -> Settings,
    ) -> Vec<(f64, f64, f64)> {
        if !process.predicts_temperature() {
            return Vec::new();
        }
        let stages = process.stages(self.heat, cut.depth_mm, STEPS_AHEAD, settings_at, self.effort);
        stages.iter().map(|stage| (stage.seconds, stage.depth_mm, stage.rise_k)).collect()
    }

    /// The modelled thrust and the heat input, after learning from what was measured.
    fn cut(&mut self, process: &Process, cut: &Cut, dt_s: f64) -> (f64, f64) {
        let loads = process.layer_loads(&cut.settings);
        let load = process.load_at(&loads, cut.depth_mm);
        // On the ramps a small error in depth is a large one in the ratio.
        let is_engaged_fully = process.is_engaged_fully(cut.depth_mm);
        let pace = if is_engaged_fully { (dt_s / EFFORT_TIME_S).min(1.0) } else { 0.0 };
        let follow = |ratio: f64, measured: f64, modelled: f64| match measured / modelled {
            now if now.is_finite() => ratio + pace * (now.clamp(0.0, 10.0) - ratio),
            _ => ratio,
        };
        let Effort { thrust, torque } = self.effort;
        self.effort = Effort {
            thrust: cut.thrust_n.map_or(thrust, |measured| follow(thrust, measured, load.thrust_n)),
            torque: (cut.torque_nm.filter(|_| process.knows_torque()))
                .map(|measured| follow(torque.unwrap_or(1.0), measured, load.torque_nm)),
        };
        (load.thrust_n, load.source_k(self.effort))
    }
}
