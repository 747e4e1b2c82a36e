//! What a part's record keeps of a profile.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::Profile;
use crate::physics::Operation;
use crate::record::{Loosening, ProfileLimits, revision};
use crate::signal::CheckName;

impl Profile {
    pub fn recorded_limits(&self) -> ProfileLimits {
        let (process, limits) = (&self.process, &self.limits);
        let operation = match process.operation {
            Operation::Drill => "Drilling",
            Operation::Orbital => "Orbital drilling",
            Operation::Mill => "Milling",
            Operation::Grind => "Grinding",
        };
        let materials = process.layers.iter().map(|layer| layer.material).join(" + ");
        let unasked = [
            (!limits.separation_wanted).then_some(CheckName::Separation),
            self.reference.is_none().then_some(CheckName::Reference),
        ];
        ProfileLimits {
            profile: self.name.clone(),
            revision: revision(&self.document.text),
            operation: operation.to_owned(),
            job: format!("{} {} mm in {materials}", process.operation, process.tool.diameter_mm),
            limits: self.upper_limits(),
            unchecked: limits.waive.iter().copied().chain(unasked.into_iter().flatten()).collect(),
        }
    }

    pub fn loosened_since(&self, before: &Self) -> Vec<Loosening> {
        let mut earlier = before.recorded_limits();
        if before.stand_in {
            // It was no job's, and only the resin's limit held.
            earlier.job.clear();
        }
        self.recorded_limits().loosened_since(&earlier)
    }

    fn upper_limits(&self) -> BTreeMap<String, f64> {
        let limits = &self.limits;
        let general = [
            (ProfileLimits::TEMPERATURE, Some(limits.temperature_c)),
            (ProfileLimits::THRUST, limits.thrust_n),
            (ProfileLimits::COUNTERSINK, self.cycle.countersink_limit_n),
            ("delamination_n", limits.delamination_n),
            ("surface_thrust_n", limits.surface_thrust_n),
            ("thickness_tolerance_mm", limits.thickness_tolerance_mm),
            ("speed_tolerance", Some(limits.speed_tolerance)),
            ("feed_tolerance", Some(limits.feed_tolerance)),
            ("delivery_tolerance", Some(limits.delivery_tolerance)),
            ("drift_c", Some(limits.drift_c)),
            ("drift_thrust", Some(limits.drift_thrust)),
            ("detuning_hz", Some(limits.detuning_hz)),
            ("tool_holes", limits.tool_holes.map(f64::from)),
        ];
        let of_layers = self.process.layers.iter().flat_map(|layer| {
            [
                (ProfileLimits::TEMPERATURE, layer.temperature_c),
                (ProfileLimits::THRUST, layer.thrust_n),
            ]
            .map(|(key, value)| (format!("{}.{key}", layer.material), value))
        });
        let of_tool = (limits.tool_cut_mm.iter())
            .map(|(material, most_mm)| (format!("{material}.tool_cut_mm"), Some(*most_mm)));
        let all = general.map(|(key, value)| (key.to_owned(), value)).into_iter();
        let given = all.chain(of_layers).chain(of_tool).filter_map(|(key, it)| Some((key, it?)));
        given.into_grouping_map().max_by(|_, a, b| a.total_cmp(b)).into_iter().collect()
    }
}
