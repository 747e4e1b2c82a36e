//! The simulation as the front ends share it.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::record::{Advice, Batch};
use crate::signal::{Role, Setpoint};
use crate::sim::plant::Recommendation;
use crate::sim::scenario::Device;
use crate::sim::simulation::Simulation;

#[derive(Clone)]
pub struct Cell(Arc<Mutex<Shared>>);

struct Shared {
    simulation: Simulation,
    latest: BTreeMap<Role, f64>,
}

impl Cell {
    pub fn new(simulation: Simulation) -> Self {
        Self(Arc::new(Mutex::new(Shared { simulation, latest: BTreeMap::new() })))
    }

    /// Hands the next batch to `publish`, with the part, the tool and the hole.
    pub fn step(&self, publish: impl FnOnce(&Batch, &[String; 3])) {
        let Shared { simulation, latest } = &mut *self.lock();
        let batch = simulation.step();
        let blocks = batch.blocks.iter();
        latest.extend(blocks.filter_map(|block| Some((block.channel.role?, block.last()?.1))));
        publish(&batch, &[simulation.part_id(), simulation.tool_id(), simulation.hole_id()]);
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn advise(&self, advice: Advice) {
        self.lock().simulation.advise(advice);
    }

    pub fn recommend(&self, recommendation: &Recommendation) {
        self.lock().simulation.recommend(recommendation);
    }

    pub fn is_plugged_in(&self, device: Device) -> bool {
        self.lock().simulation.is_plugged_in(device)
    }

    pub fn latest(&self, role: Role) -> f64 {
        self.lock().latest.get(&role).copied().unwrap_or(0.0)
    }

    pub fn command(&self, setpoint: Setpoint, value: f64) -> Option<f64> {
        let mut shared = self.lock();
        let taken = shared.simulation.command(setpoint, value)?;
        shared.latest.insert(setpoint.echo_role(), taken);
        Some(taken)
    }
}
