//! Names the layer being cut from its specific forces, and finds where one layer meets the next.

mod interface;
mod orbit;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use crate::fit::mean;
use crate::physics::identification::{Signature, classify};
use crate::physics::{Cut, Operation, Process};
use crate::record::{Batch, CutLayer};
use crate::signal::{Material, Timestamp};
use orbit::Orbit;

/// Signatures are averaged over steps of depth, this many to the length of the tool's point.
const STEPS_PER_POINT: f64 = 40.0;
const MAX_STEPS: f64 = 2000.0;
/// The steps averaged to name a material, and drawn on the map.
const SMOOTHED: usize = 3;
const SHOWN: usize = 24;
/// Under this share of the softest material's K_r the tool is cutting air.
const AIR_SHARE: f64 = 0.3;

/// The mean over one step of depth.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Step {
    depth_mm: f64,
    signature: Signature,
    thrust_n: Option<f64>,
}

impl Step {
    fn mean_of<'a>(steps: impl Iterator<Item = &'a Self> + Clone) -> Option<Self> {
        let average = |value: fn(&Self) -> Option<f64>| {
            let mut values = steps.clone().filter_map(value).peekable();
            values.peek().is_some().then(|| mean(values))
        };
        Some(Self {
            depth_mm: average(|step| Some(step.depth_mm))?,
            signature: Signature {
                kc: average(|step| step.signature.kc),
                kr: average(|step| Some(step.signature.kr))?,
            },
            thrust_n: average(|step| step.thrust_n),
        })
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Identifier {
    orbit: Orbit,
    hole: Column,
}

/// What has been seen of one hole.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
struct Column {
    steps: Vec<Step>,
    /// The readings of the step that is not yet complete.
    open: Vec<Step>,
    /// Each material named, with the depth of its front face.
    named: Vec<(Material, f64)>,
    /// The depth at which the signature last fitted the material last named.
    confirmed_mm: f64,
    /// Another material, and the depth since which the signature has fitted it.
    rival: Option<(Material, f64)>,
}

impl Identifier {
    pub fn begin_hole(&mut self) {
        self.hole = Column::default();
    }

    /// Takes raw samples, before their slots. `idle_n` is the tare of `force_x` and `force_y`.
    pub fn add_batch(&mut self, process: &Process, batch: &Batch, idle_n: Option<(f64, f64)>) {
        if process.operation == Operation::Orbital {
            self.orbit.add(&process.tool, batch, idle_n);
        }
    }

    /// Takes the slot that starts at `time`, cutting or not.
    pub fn step(&mut self, process: &Process, cut: &Cut, time: Timestamp) {
        let signature = match process.operation {
            Operation::Drill => cut
                .thrust_n
                .map(|thrust_n| process.axial_signature(&cut.settings, thrust_n, cut.torque_nm)),
            Operation::Orbital => {
                let peak_n = self.orbit.take_peak(time, cut.settings.speed);
                peak_n.map(|peak_n| process.peak_signature(&cut.settings, peak_n))
            }
            Operation::Mill | Operation::Grind => None,
        };
        if let Some(signature) = signature.filter(|_| cut.engaged) {
            self.hole.add(
                process,
                cut,
                Step { depth_mm: cut.depth_mm, signature, thrust_n: cut.thrust_n },
            );
        }
    }

    /// `None` until a material has been named in this hole.
    pub fn material(&self) -> Option<Material> {
        self.hole.named.last().map(|(material, _)| *material)
    }

    /// The latest points on the material map, as (K_c, K_r).
    pub fn signatures(&self) -> Vec<(f64, f64)> {
        let latest = &self.hole.steps[self.hole.steps.len().saturating_sub(SHOWN)..];
        latest.iter().filter_map(|step| Some((step.signature.kc?, step.signature.kr))).collect()
    }

    /// The layers so far: as named from the forces, or else `planned` with their specific forces.
    pub fn layers(&self, process: &Process, planned: Vec<CutLayer>) -> Vec<CutLayer> {
        let deepest_mm = self.hole.steps.last().map_or(0.0, |step| step.depth_mm);
        self.hole.layers(process, planned, &self.hole.named, deepest_mm)
    }

    /// The same for a finished hole, with every face placed by all that was measured around it.
    pub fn final_layers(&self, process: &Process, planned: Vec<CutLayer>) -> Vec<CutLayer> {
        let (steps, point_mm) = (&self.hole.steps, process.point_length_mm());
        let mut named = self.hole.named.clone();
        let mut back_mm = steps.last().map_or(0.0, |step| step.depth_mm);
        let Some(&(_, last_mm)) = named.last() else { return self.layers(process, planned) };
        // The force fades over a point's length after the back face, if the tool went that far.
        let last_layer = || steps.iter().filter(|step| step.depth_mm >= last_mm + point_mm);
        let full = last_layer().map(|step| step.signature.kr).fold(0.0, f64::max);
        let halved = last_layer().rfind(|step| step.signature.kr >= full / 2.0);
        if let Some(halved) = halved.filter(|step| step.depth_mm < back_mm) {
            let guess_mm = halved.depth_mm - point_mm / 2.0;
            back_mm = interface::locate(steps, point_mm, guess_mm, last_mm + point_mm..back_mm)
                .max(last_mm);
        }
        let mut next_mm = back_mm;
        for index in (1..named.len()).rev() {
            let clear = named[index - 1].1 + point_mm..next_mm;
            named[index].1 = interface::locate(steps, point_mm, named[index].1, clear).min(next_mm);
            next_mm = named[index].1;
        }
        self.hole.layers(process, planned, &named, back_mm)
    }
}

impl Column {
    fn add(&mut self, process: &Process, cut: &Cut, reading: Step) {
        let step_mm =
            (process.point_length_mm() / STEPS_PER_POINT).max(process.travel_mm() / MAX_STEPS);
        match (self.open.first(), self.open.last()) {
            // Without advance there is no chip, as in a dwell or on the way back into a peck.
            (_, Some(last)) if reading.depth_mm <= last.depth_mm => return,
            _ if reading.depth_mm > 3.0 * process.travel_mm() => return,
            (Some(first), _)
                if reading.depth_mm >= first.depth_mm + step_mm || self.open.len() >= 1000 =>
            {
                self.steps.extend(Step::mean_of(self.open.iter()));
                self.open.clear();
                if process.identifies_material() {
                    self.name(process, cut);
                }
            }
            _ => {}
        }
        self.open.push(reading);
    }

    fn name(&mut self, process: &Process, cut: &Cut) {
        let Some(Step { depth_mm, signature, .. }) =
            Step::mean_of(self.steps.iter().rev().take(SMOOTHED))
        else {
            return;
        };
        let (point_mm, map) = (process.point_length_mm(), process.material_map(&cut.settings));
        // On the way in only a part of the edge cuts. A drill's torque goes with that part squared.
        let entered = (depth_mm / point_mm).min(1.0);
        let swept = if process.operation == Operation::Drill { entered * entered } else { entered };
        let signature =
            Signature { kc: signature.kc.map(|kc| kc / swept), kr: signature.kr / entered };
        let found = classify(&map, signature);
        if self.named.last().is_some_and(|(material, _)| *material == found) {
            (self.confirmed_mm, self.rival) = (depth_mm, None);
        } else if entered < 0.3 || map.iter().all(|cluster| signature.kr < AIR_SHARE * cluster.kr) {
            self.rival = None;
        } else {
            self.rival.take_if(|(material, _)| *material != found);
            let (_, since_mm) = *self.rival.get_or_insert((found, depth_mm));
            // Between two layers the signature crosses the map, so a surprise has to outlast that.
            let mut coming = process.layers.iter().map(|layer| layer.material).collect::<Vec<_>>();
            coming.dedup();
            let so_far = self.named.iter().map(|(material, _)| *material).chain([found]);
            let is_expected = coming.starts_with(&so_far.collect::<Vec<_>>());
            if depth_mm - since_mm >= if is_expected { 0.05 * point_mm } else { point_mm } {
                // A name that never fitted the whole point was only passed on the way to this one.
                let passed = self.named.pop_if(|(_, front_mm)| {
                    !is_expected && self.confirmed_mm < *front_mm + point_mm
                });
                let front_mm = self.named.last().map_or(0.0, |(_, previous_mm)| {
                    let guess_mm = passed
                        .map_or(self.confirmed_mm - point_mm / 4.0, |(_, front_mm)| front_mm)
                        .max(*previous_mm);
                    interface::locate(
                        &self.steps,
                        point_mm,
                        guess_mm,
                        previous_mm + point_mm..depth_mm,
                    )
                });
                self.named.push((found, front_mm));
                (self.confirmed_mm, self.rival) = (depth_mm, None);
            }
        }
    }

    fn layers(
        &self,
        process: &Process,
        planned: Vec<CutLayer>,
        named: &[(Material, f64)],
        back_mm: f64,
    ) -> Vec<CutLayer> {
        let backs = named.iter().skip(1).map(|(_, front_mm)| *front_mm).chain([back_mm]);
        let identified = named.iter().zip(backs).map(|(&(material, from_mm), to_mm)| CutLayer {
            identified: true,
            ..CutLayer::planned(material, from_mm, to_mm)
        });
        let measure = |layer: CutLayer| {
            let whole_point = layer.from_mm + process.point_length_mm()..layer.to_mm;
            let found = Step::mean_of(
                self.steps.iter().filter(|step| whole_point.contains(&step.depth_mm)),
            );
            CutLayer {
                mean_thrust_n: layer.mean_thrust_n.or(found.and_then(|step| step.thrust_n)),
                kc: found.and_then(|step| step.signature.kc),
                kr: found.map(|step| step.signature.kr),
                ..layer
            }
        };
        let layers = if named.is_empty() { planned } else { identified.collect() };
        layers.into_iter().map(measure).collect()
    }
}
