//! A whole hole, predicted before it is drilled.

use serde::Serialize;

use super::bounds::nearest_possible;
use super::heat::Heat;
use super::load::{Effort, LayerLoad, Load};
use super::{Operation, Process};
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
    /// From first touch to last.
    pub cycle_s: f64,
    pub oil_ml: f64,
}

/// The end of one step of a cut.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stage {
    pub seconds: f64,
    pub depth_mm: f64,
    pub rise_k: f64,
    pub oil_ml: f64,
    pub load: Load,
}

impl Process {
    pub fn predicts_temperature(&self) -> bool {
        self.operation == Operation::Drill && self.has(Material::Cfrp)
    }

    /// What lies outside the range that the models were fitted in, by name.
    pub fn outside_calibration(&self, settings: &Settings) -> Vec<&'static str> {
        let range = &self.thermal.range;
        let geometry = (!range.covers_geometry(self)).then_some("tool or stack");
        let svr = self.svr.as_ref().filter(|svr| !svr.covers(&self.svr_point(svr, settings)));
        let names = geometry.into_iter().chain(range.exceeded_by(settings).map(|role| role.name()));
        let names = names.chain(svr.map(|_| "SVR inputs"));
        names.filter(|_| self.predicts_temperature()).collect()
    }

    pub fn predict(&self, settings: &Settings) -> Prediction {
        self.predict_along(|_| *settings, Effort::default())
    }

    /// How hard a whole hole worked, from its means with the point fully engaged.
    pub fn effort(
        &self,
        settings: &Settings,
        thrust_n: Option<f64>,
        torque_nm: Option<f64>,
    ) -> Effort {
        let expected = self.predict(settings);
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
        let stages = self.stages(Heat::default(), 0.0, STEPS, &settings_at, effort);
        let peak = |value: fn(&Stage) -> f64| stages.iter().map(value).fold(0.0, f64::max);
        let crest = self.force.as_ref().map_or(1.0, |force| force.crest);
        let peak_thrust_n = crest * peak(|stage| stage.load.thrust_n + stage.load.ripple_n);
        let body =
            self.point_length_mm() + self.thickness_mm() / f64::from(STEPS)..=self.thickness_mm();
        let engaged = || stages.iter().filter(|stage| body.contains(&stage.depth_mm));
        // In a sheet thinner than the point is long, the point is never fully engaged.
        let mean = |value: fn(&Stage) -> f64| match engaged().count() {
            0 => peak(value),
            count => engaged().map(value).sum::<f64>() / count as f64,
        };
        let rise_k = self.predicts_temperature().then(|| peak(|stage| stage.rise_k));
        let mut visited: Vec<_> = stages.iter().map(|stage| settings_at(stage.depth_mm)).collect();
        visited.dedup();
        Prediction {
            thrust_n: mean(|stage| stage.load.thrust_n),
            peak_thrust_n,
            thrust_calibrated: self.force.is_some(),
            thrust_band_n: self.force.as_ref().map(|force| force.band * peak_thrust_n),
            torque_nm: (self.operation == Operation::Drill)
                .then(|| mean(|stage| stage.load.torque_nm)),
            peak_temperature_c: rise_k.map(|rise_k| self.ambient_c + rise_k),
            band_c: rise_k.map_or(0.0, |rise_k| self.thermal.band * rise_k),
            extrapolated: visited.iter().any(|at| !self.outside_calibration(at).is_empty()),
            cycle_s: peak(|stage| stage.seconds),
            oil_ml: peak(|stage| stage.oil_ml),
        }
    }

    /// The cut from `from_mm` to the exit, in `steps` to the back face and a quarter as many more.
    /// One stage ends on the back face, where the temperature peaks.
    pub(super) fn stages(
        &self,
        mut heat: Heat,
        from_mm: f64,
        steps: u32,
        settings_at: impl Fn(f64) -> Settings,
        effort: Effort,
    ) -> Vec<Stage> {
        let divide = |from: f64, to: f64, steps: u32| {
            let ends = (1..=steps)
                .map(move |step| to - (to - from) * f64::from(steps - step) / f64::from(steps));
            ends.filter(move |_| to > from)
        };
        let back_mm = self.thickness_mm();
        let ends = divide(from_mm, back_mm, steps).chain(divide(
            from_mm.max(back_mm),
            self.travel_mm(),
            steps / 4,
        ));
        let mut loads: Option<(Settings, Vec<LayerLoad>)> = None;
        let (mut depth_mm, mut seconds, mut oil_ml) = (from_mm, 0.0, 0.0);
        let stage = |end_mm: f64| {
            let middle_mm = f64::midpoint(depth_mm, end_mm);
            let settings = nearest_possible(&settings_at(middle_mm));
            loads.take_if(|(held, _)| *held != settings);
            let (_, loads) = loads.get_or_insert_with(|| (settings, self.layer_loads(&settings)));
            let load = self.load_at(loads, middle_mm);
            let minutes = (end_mm - depth_mm) / settings.feed;
            heat.advance(load.source_k(effort), self.fourier(60.0 * minutes));
            (depth_mm, seconds, oil_ml) =
                (end_mm, seconds + 60.0 * minutes, oil_ml + settings.mql_flow * minutes);
            Stage { seconds, depth_mm, rise_k: heat.rise_k(), oil_ml, load }
        };
        ends.map(stage).collect()
    }

    pub(super) fn fourier(&self, seconds: f64) -> f64 {
        self.laminate.diffusivity_mm2_s * seconds / self.tool.radius_mm().powi(2)
    }
}
