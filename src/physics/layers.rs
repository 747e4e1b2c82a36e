//! What a predicted hole means for each layer of its stack.

use serde::Serialize;

use super::stages::Stage;
use super::{Layer, Operation, Process};
use crate::signal::{Material, SeparationState, Settings};

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct LayerPrediction {
    /// From 1.
    pub layer: usize,
    pub material: Material,
    /// In the middle of the layer.
    #[serde(flatten)]
    pub settings: Settings,
    /// With the whole point in this layer, or as much of it as fits.
    pub thrust_n: f64,
    /// Likewise, when drilling.
    pub torque_nm: Option<f64>,
    pub separation: SeparationState,
    pub contact_ratio: f64,
    /// With the heat that reaches it from the layers beside it.
    pub peak_temperature_c: Option<f64>,
}

impl Process {
    pub(super) fn layer_predictions(&self, stages: &[Stage]) -> Vec<LayerPrediction> {
        let point_mm = self.point_length_mm();
        let predict = |(index, (layer, front_mm, back_mm)): (usize, (&Layer, f64, f64))| {
            let middle_mm = f64::midpoint(front_mm, back_mm);
            let settings = stages.iter().find(|stage| stage.depth_mm >= middle_mm)?.settings;
            let (separation, load) =
                (self.separation(&settings), self.layer_loads(&settings)[index].full);
            let rise_k = |stage: &Stage| {
                let apart_mm = (front_mm - stage.depth_mm).max(stage.depth_mm - point_mm - back_mm);
                stage.rise_k * self.share_of_heat_at(apart_mm.max(0.0))
            };
            let peak_k = stages.iter().map(rise_k).fold(0.0, f64::max);
            Some(LayerPrediction {
                layer: index + 1,
                material: layer.material,
                settings,
                thrust_n: load.thrust_n,
                torque_nm: (self.operation == Operation::Drill).then_some(load.torque_nm),
                separation: separation.state,
                contact_ratio: separation.contact_ratio,
                peak_temperature_c: self.predicts_temperature().then_some(self.ambient_c + peak_k),
            })
        };
        self.spans().enumerate().filter_map(predict).collect()
    }

    /// On the axis of a heated disc in the steady state, which is the most that can arrive.
    fn share_of_heat_at(&self, distance_mm: f64) -> f64 {
        let radii = distance_mm / self.tool.radius_mm();
        radii.hypot(1.0) - radii
    }
}
