//! A profile as work for the simulated cell, which knows nothing of the predictor's types.

use crate::config::document::ConfigError;
use crate::config::profile::Profile;
use crate::physics::{self, Process};
use crate::sim::{Cycle, Layer, Operation, Scenario, Tool};

/// A profile gives the longest pause between pecks, and a healthy robot stays well within it.
const SHARE_OF_LONGEST_PAUSE: f64 = 0.6;

/// `base`, known as `name`, keeps what no profile says: its wear, faults, sensors and robot.
pub fn scenario(base: Scenario, name: &str, profile: &Profile) -> Result<Scenario, ConfigError> {
    let Profile { process, cycle, .. } = profile;
    let layer = |layer: &physics::Layer| Layer {
        material: layer.material,
        thickness_mm: layer.thickness_mm,
        speed: layer.speed,
        feed: layer.feed,
    };
    let mut scenario = base;
    scenario.description = format!("profile {}, with the wear and faults of {name}", profile.name);
    scenario.operation = operation(process);
    scenario.tool = Tool {
        diameter_mm: process.tool.diameter_mm,
        flutes: process.tool.flutes,
        ..scenario.tool
    };
    scenario.layers = process.layers.iter().map(layer).collect();
    scenario.settings = profile.settings;
    scenario.program.clear();
    scenario.cycle = Cycle {
        clamp_n: cycle.clamp_n,
        peck_mm: cycle.peck_mm,
        peck_from_mm: cycle.peck_from_mm,
        peck_lift_mm: cycle.peck_lift_mm,
        peck_pause_s: cycle.peck_pause_s.map(|longest_s| SHARE_OF_LONGEST_PAUSE * longest_s),
        countersink_from_mm: cycle.countersink_from_mm,
        countersink_to_mm: cycle.countersink_to_mm,
        exit_feed: cycle.exit_feed,
        exit_from_mm: profile.exit_from_mm().max(0.0),
        ..scenario.cycle
    };
    scenario.check_under(&profile.document).map(|()| scenario)
}

fn operation(Process { operation, tool, cut, .. }: &Process) -> Operation {
    match operation {
        physics::Operation::Drill => {
            Operation::Drill { point_angle_deg: tool.point_angle.degrees() }
        }
        physics::Operation::Mill => Operation::Mill {
            axial_depth_mm: cut.axial_depth_mm,
            radial_depth_mm: cut.radial_depth_mm,
        },
        physics::Operation::Orbital => Operation::Orbital {
            hole_mm: cut.hole_diameter_mm,
            pilot_mm: cut.pilot_diameter_mm,
            pitch_mm: cut.axial_depth_mm,
        },
        physics::Operation::Grind => {
            Operation::Grind { depth_mm: cut.radial_depth_mm, width_mm: cut.axial_depth_mm }
        }
    }
}
