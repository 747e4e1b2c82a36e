//! Keeps a monitor's hole numbers to a recording's, whose rules may have counted otherwise.

use crate::monitor::Monitor;
use crate::record::Batch;

#[derive(Debug, Default)]
pub struct Numbering {
    last_recorded: Option<u32>,
}

impl Numbering {
    /// To be called after the monitor has seen `batch`.
    pub fn follow(&mut self, batch: &Batch, monitor: &mut Monitor) {
        let recorded = batch.events.iter().rev().find_map(|event| event.kind.as_hole());
        self.last_recorded = recorded.map(|hole| hole.number).or(self.last_recorded);
        if let Some(number) = self.last_recorded.take_if(|_| !monitor.is_in_hole()) {
            monitor.number_holes_from(number + 1);
        }
    }
}
