//! The settings that a schedule, or a robot's program, varied through one hole.

use crate::physics::Process;
use crate::signal::{Role, Settings};

const STEPS: usize = 40;

/// For each of [`Settings::ROLES`] that varied, its value in equal steps across the stack.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Course([Option<[f64; STEPS]>; Settings::ROLES.len()]);

impl Course {
    /// This course, with one more setting that varies.
    #[must_use]
    pub fn varying(mut self, role: Role, process: &Process, value_at: impl Fn(f64) -> f64) -> Self {
        for (values, _) in self.0.iter_mut().zip(Settings::ROLES).filter(|(_, it)| *it == role) {
            *values = Some(std::array::from_fn(|step| value_at(depth_mm(process, step))));
        }
        self
    }

    /// The middle of each step, and `base` as it was there.
    pub fn steps(&self, process: &Process, base: Settings) -> [(f64, Settings); STEPS] {
        std::array::from_fn(|step| (depth_mm(process, step), self.in_step(base, step)))
    }

    pub fn at(&self, process: &Process, base: Settings, depth_mm: f64) -> Settings {
        let step = (depth_mm / process.thickness_mm() * STEPS as f64) as usize;
        self.in_step(base, step.min(STEPS - 1))
    }

    fn in_step(&self, base: Settings, step: usize) -> Settings {
        let varied = Settings::ROLES.into_iter().zip(&self.0);
        varied
            .fold(base, |held, (role, values)| values.map_or(held, |it| held.with(role, it[step])))
    }
}

fn depth_mm(process: &Process, step: usize) -> f64 {
    process.thickness_mm() * (step as f64 + 0.5) / STEPS as f64
}
