//! A whole hole, predicted before it is drilled.

use serde::Serialize;

use super::heat::Heat;
use super::load::Effort;
use super::stages::Stage;
use super::{LayerPrediction, Operation, Process};
use crate::signal::{Material, Settings};

/// Steps across the stack. The peak is then within 0.5 % of the one found live.
const STEPS: u32 = 40;

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Prediction {
    /// The mean with the point fully engaged.
    pub thrust_n: f64,
    /// In the hardest layer, and for a mill as a flute passes; once calibrated, as a sensor sees it.
    pub peak_thrust_n: f64,
    pub thrust_calibrated: bool,
    /// The held-out error of a calibrated peak thrust, as ± newtons.
    pub thrust_band_n: Option<f64>,
    /// Drilling only, and assumed until it has been calibrated.
    pub torque_nm: Option<f64>,
    /// Only for drilling a stack with CFRP in it.
    pub peak_temperature_c: Option<f64>,
    /// The held-out error of the temperature, as ± kelvin; 0 without a temperature.
    pub band_c: f64,
    pub extrapolated: bool,
    /// From first touch to last, with the pauses between pecks.
    pub cycle_s: f64,
    pub oil_ml: f64,
    /// The most over the last plies, as a sensor sees it.
    pub exit_thrust_n: f64,
    pub layers: Vec<LayerPrediction>,
}

impl Process {
    pub fn predicts_temperature(&self) -> bool {
        self.operation == Operation::Drill && self.has(Material::Cfrp)
    }

    /// What lies outside the range that the models were fitted in, by name.
    pub fn outside_calibration(&self, settings: &Settings, depth_mm: f64) -> Vec<&'static str> {
        let range = &self.thermal.range;
        let geometry = (!range.covers_geometry(self)).then_some("tool or stack");
        let is_in_cfrp =
            self.layer_at(depth_mm).is_none_or(|(_, material)| material == Material::Cfrp);
        let svr = self
            .svr
            .as_ref()
            .filter(|_| is_in_cfrp)
            .filter(|svr| !svr.covers(&self.svr_point(svr, settings)));
        let exceeded = range.exceeded_by(settings, self.layer_amid(depth_mm));
        let names = geometry.into_iter().chain(exceeded.map(|role| role.name()));
        let names = names.chain(svr.map(|_| "SVR inputs"));
        names.filter(|_| self.predicts_temperature()).collect()
    }

    pub fn predict(&self, settings: &Settings) -> Prediction {
        self.predict_along(|_| *settings, Effort::default())
    }

    /// How hard a whole hole worked, from its means with the point fully engaged.
    pub fn effort(
        &self,
        settings_at: impl Fn(f64) -> Settings,
        thrust_n: Option<f64>,
        torque_nm: Option<f64>,
    ) -> Effort {
        let expected = self.predict_along(settings_at, Effort::default());
        let ratio = |(measured, expected): (f64, f64)| {
            Some(measured.abs() / expected).filter(|r| r.is_finite())
        };
        Effort {
            thrust: thrust_n.zip(Some(expected.thrust_n)).and_then(ratio).unwrap_or(1.0),
            torque: torque_nm
                .zip(expected.torque_nm)
                .filter(|_| self.knows_torque())
                .and_then(ratio),
        }
    }

    /// With settings that vary by depth, and a tool that works `effort` times as hard as modelled.
    /// The effort moves the temperature only.
    pub fn predict_along(
        &self,
        settings_at: impl Fn(f64) -> Settings,
        effort: Effort,
    ) -> Prediction {
        self.sum_up(&self.stages(Heat::default(), 0.0, STEPS, &settings_at, effort))
    }

    fn sum_up(&self, stages: &[Stage]) -> Prediction {
        let peak = |value: fn(&Stage) -> f64| stages.iter().map(value).fold(0.0, f64::max);
        let crest = self.force.as_ref().map_or(1.0, |force| force.crest);
        let peak_thrust_n = crest * peak(|stage| stage.load.thrust_n + stage.load.ripple_n);
        let body =
            self.point_length_mm() + self.thickness_mm() / f64::from(STEPS)..=self.thickness_mm();
        let engaged = || stages.iter().filter(|stage| body.contains(&stage.depth_mm));
        // In a sheet thinner than the point is long, the point is never fully engaged.
        let mean = |value: fn(&Stage) -> f64| match engaged().count() {
            0 => peak(value),
            _ => {
                engaged().map(|it| value(it) * it.cutting_s).sum::<f64>()
                    / engaged().map(|it| it.cutting_s).sum::<f64>()
            }
        };
        let rise_k = self.predicts_temperature().then(|| peak(|stage| stage.rise_k));
        let mut visited: Vec<_> = stages.iter().collect();
        visited.dedup_by_key(|stage| (stage.settings, self.layer_amid(stage.depth_mm)));
        let at_exit = stages.iter().filter(|stage| stage.depth_mm > self.last_plies_mm());
        Prediction {
            thrust_n: mean(|stage| stage.load.thrust_n),
            peak_thrust_n,
            thrust_calibrated: self.force.is_some(),
            thrust_band_n: self.force.as_ref().map(|force| force.band * peak_thrust_n),
            torque_nm: (self.operation == Operation::Drill)
                .then(|| mean(|stage| stage.load.torque_nm)),
            peak_temperature_c: rise_k.map(|rise_k| self.ambient_c + rise_k),
            band_c: rise_k.map_or(0.0, |rise_k| self.thermal.band * rise_k),
            extrapolated: visited
                .iter()
                .any(|at| !self.outside_calibration(&at.settings, at.depth_mm).is_empty()),
            cycle_s: peak(|stage| stage.seconds),
            oil_ml: peak(|stage| stage.oil_ml),
            exit_thrust_n: crest * at_exit.map(|stage| stage.load.thrust_n).fold(0.0, f64::max),
            layers: self.layer_predictions(stages),
        }
    }
}
