//! The rest of a hole, step by step, with its pecks.

use super::Process;
use super::bounds::nearest_possible;
use super::heat::Heat;
use super::load::{Effort, LayerLoad, Load};
use crate::signal::Settings;

/// A hole of more pecks than this is predicted as if it had this many.
const MOST_PECKS: usize = 400;

/// The end of one step of a cut.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stage {
    /// Since the first step began, with the pauses between pecks.
    pub seconds: f64,
    /// Of this step alone.
    pub cutting_s: f64,
    pub depth_mm: f64,
    pub rise_k: f64,
    pub oil_ml: f64,
    pub load: Load,
    pub settings: Settings,
}

impl Process {
    /// The cut from `from_mm` to the exit, in `steps` to the back face and a quarter as many more.
    /// A stage ends on each face and at each peck, since the temperature peaks there.
    pub(super) fn stages(
        &self,
        mut heat: Heat,
        from_mm: f64,
        steps: u32,
        settings_at: impl Fn(f64) -> Settings,
        effort: Effort,
    ) -> Vec<Stage> {
        let mut loads: Option<(Settings, Vec<LayerLoad>)> = None;
        let (mut depth_mm, mut seconds, mut oil_ml, mut pause_s) = (from_mm, 0.0, 0.0, 0.0);
        let stage = |(end_mm, pause_after_s): (f64, f64)| {
            let middle_mm = f64::midpoint(depth_mm, end_mm);
            let settings = nearest_possible(&settings_at(middle_mm));
            loads.take_if(|(held, _)| *held != settings);
            let (_, loads) = loads.get_or_insert_with(|| (settings, self.layer_loads(&settings)));
            let load = self.load_at(loads, middle_mm);
            let cutting_s = 60.0 * (end_mm - depth_mm) / settings.feed;
            if pause_s > 0.0 {
                heat.advance(0.0, self.fourier(pause_s));
            }
            heat.advance(load.source_k(effort), self.fourier(cutting_s));
            seconds += pause_s + cutting_s;
            oil_ml += settings.mql_flow * (pause_s + cutting_s) / 60.0;
            (depth_mm, pause_s) = (end_mm, pause_after_s);
            Stage { seconds, cutting_s, depth_mm, rise_k: heat.rise_k(), oil_ml, load, settings }
        };
        self.ends(from_mm, steps).into_iter().map(stage).collect()
    }

    /// Each depth at which a stage ends, with the pause that follows it.
    fn ends(&self, from_mm: f64, steps: u32) -> Vec<(f64, f64)> {
        let divide = |from: f64, to: f64, steps: u32| {
            (1..=steps)
                .map(move |step| to - (to - from) * f64::from(steps - step) / f64::from(steps))
        };
        let (back_mm, travel_mm) = (self.thickness_mm(), self.travel_mm());
        let even = (divide(from_mm.min(back_mm), back_mm, steps))
            .chain(divide(from_mm.max(back_mm), travel_mm, steps / 4))
            .chain(self.spans().map(|(_, _, back_mm)| back_mm));
        let pecks = self.pecking.iter().flat_map(|pecking| {
            let ends_mm = (1..).map(|count| pecking.from_mm + f64::from(count) * pecking.every_mm);
            let within = ends_mm.take(MOST_PECKS).take_while(move |end_mm| *end_mm < travel_mm);
            within.map(|end_mm| (end_mm, pecking.pause_s))
        });
        let mut ends: Vec<_> = pecks.chain(even.map(|end_mm| (end_mm, 0.0))).collect();
        ends.retain(|(end_mm, _)| *end_mm > from_mm && *end_mm <= travel_mm);
        ends.sort_by(|a, b| a.0.total_cmp(&b.0));
        ends.dedup_by_key(|(end_mm, _)| *end_mm);
        ends
    }

    pub(super) fn fourier(&self, seconds: f64) -> f64 {
        self.laminate.diffusivity_mm2_s * seconds / self.tool.radius_mm().powi(2)
    }
}
