//! Amplitude and flow as a schedule varied them through one hole.

use crate::physics::Process;
use crate::signal::Settings;

const STEPS: usize = 40;

/// (amplitude, flow) in equal steps across the stack.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Course([(f64, f64); STEPS]);

impl Course {
    pub fn new(process: &Process, settings_at: impl Fn(f64) -> Settings) -> Self {
        Self(std::array::from_fn(|step| {
            let settings = settings_at(process.thickness_mm() * (step as f64 + 0.5) / STEPS as f64);
            (settings.amplitude, settings.mql_flow)
        }))
    }

    /// `base` with each step's amplitude and flow in turn.
    pub fn steps(self, base: Settings) -> [Settings; STEPS] {
        self.0.map(|(amplitude, mql_flow)| Settings { amplitude, mql_flow, ..base })
    }

    pub fn at(&self, process: &Process, base: Settings, depth_mm: f64) -> Settings {
        let step = (depth_mm / process.thickness_mm() * STEPS as f64) as usize;
        let (amplitude, mql_flow) = self.0[step.min(STEPS - 1)];
        Settings { amplitude, mql_flow, ..base }
    }
}
