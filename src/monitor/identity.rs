//! Which hole is being drilled: its part, tool, id and position, as the robot last gave them.

use serde::{Deserialize, Serialize};

use crate::record::Hole;
use crate::signal::{Block, Position, is_code};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    pub part: Option<String>,
    pub tool: Option<String>,
    pub hole_id: Option<String>,
    position: Position,
    /// The device that gave the position.
    device: String,
}

impl Identity {
    /// A robot may send a position only when it moves, so one does not go stale.
    pub fn note(&mut self, block: &Block) {
        let axis = block.channel.role.is_none().then(|| block.channel.axis()).flatten();
        if let Some(((axis, conversion), value)) = axis.zip(block.values.last()) {
            self.position[axis] = (!is_code(None, *value)).then(|| conversion.apply(*value));
            self.device.clone_from(&block.channel.device);
        }
    }

    pub fn follow(&mut self, latest: &Self) {
        if self != latest {
            self.clone_from(latest);
        }
    }

    /// The robot may move on unheard.
    pub fn cut_off(&mut self, device: &str) {
        if device == self.device {
            self.position = Position::default();
        }
    }

    pub fn label(&self, hole: Hole) -> Hole {
        let Self { part, tool, hole_id, position: [x, y, z], .. } = self.clone();
        Hole { part, tool, hole_id, x, y, z, ..hole }
    }
}
