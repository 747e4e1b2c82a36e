//! Specific cutting forces from slots milled on a dynamometer, by two methods.

use serde::Serialize;

use super::line::Line;
use super::mean;
use crate::physics::flute::{LowPass, Passes};
use crate::physics::identification::rotate;

/// The flutes' angle is found anew after this many turns, since the speed is not exact.
const TURNS: f64 = 5.0;

/// How the slots were cut.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Milling {
    pub speed: f64,
    pub flutes: u32,
    pub depth_mm: f64,
}

/// Tared forces in a steady cut of the tool's full width.
#[derive(Debug, Clone, PartialEq)]
pub struct Slot {
    pub feed_per_flute_mm: f64,
    pub rate_hz: f64,
    pub across_n: Vec<f64>,
    pub along_n: Vec<f64>,
}

/// In N/mm².
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Coefficients {
    pub kc: f64,
    pub kr: f64,
}

impl Milling {
    /// A slot's mean force is flutes·depth·K·f_z/4 plus an edge force that feed does not change,
    /// so the slope over two feeds or more gives K free of that force.
    pub fn by_mean_force(self, slots: &[Slot]) -> Option<Coefficients> {
        let coefficient = |force| {
            let line = over_feed(slots, force)?;
            Some(4.0 * line.slope.abs() / (f64::from(self.flutes) * self.depth_mm))
        };
        Some(Coefficients {
            kc: coefficient(|slot| &slot.across_n)?,
            kr: coefficient(|slot| &slot.along_n)?,
        })
    }

    /// Deshpande's method, as the mean over every pass. `None` for a recording under five turns
    /// long, and unless the tool has two flutes, of which exactly one cuts at a time.
    pub fn by_peak_force(self, slot: &Slot) -> Option<Coefficients> {
        // Whichever way the dynamometer stands, the tool now feeds along +X and pushes towards −Y.
        let [force_x, force_y] =
            [(&slot.along_n, 1.0), (&slot.across_n, -1.0)].map(|(force, sense)| {
                let sign = sense * mean(force.iter().copied()).signum();
                let mut force: Vec<f64> = force.iter().map(|value| sign * value).collect();
                LowPass::default().run(&mut force, slot.rate_hz);
                force
            });
        let degrees_per_sample = 6.0 * self.speed / slot.rate_hz;
        let samples: Vec<(f64, f64, f64)> = (force_x.into_iter().zip(force_y).zip(0..))
            .map(|((x, y), index)| (degrees_per_sample * f64::from(index), x, y))
            .collect();
        let (mut passes, mut peaks) = (Passes::default(), Vec::new());
        for turns in
            samples.chunks_exact(((TURNS * 360.0 / degrees_per_sample).round() as usize).max(1))
        {
            let offset_deg = flute_offset_deg(turns);
            peaks.extend(
                turns.iter().filter_map(|(angle, x, y)| passes.add(2, angle + offset_deg, *x, *y)),
            );
        }
        // The first passes hold the filter's start.
        let peaks = peaks.get(2..).filter(|peaks| !peaks.is_empty() && self.flutes == 2)?;
        let section_mm2 = slot.feed_per_flute_mm * self.depth_mm;
        Some(Coefficients {
            kc: mean(peaks.iter().map(|peak| peak.0)) / section_mm2,
            kr: mean(peaks.iter().map(|peak| peak.1)) / section_mm2,
        })
    }
}

fn over_feed(slots: &[Slot], force: fn(&Slot) -> &[f64]) -> Option<Line> {
    let point = |slot: &Slot| (slot.feed_per_flute_mm, mean(force(slot).iter().copied()));
    Line::through(&slots.iter().map(point).collect::<Vec<_>>())
}

/// False if the slope that gives K_c is lost in the scatter.
pub fn force_follows_feed(slots: &[Slot]) -> bool {
    over_feed(slots, |slot| &slot.across_n).is_none_or(|line| line.slope_margin < line.slope.abs())
}

/// Stands in for an encoder, given (angle by the clock, x, y) over whole turns. Two flutes in a slot
/// make a steady force plus one that turns twice as fast as they do, and opposes it as a flute enters.
fn flute_offset_deg(samples: &[(f64, f64, f64)]) -> f64 {
    let direction_deg = |order: f64| {
        let parts = samples.iter().map(|(angle, x, y)| rotate(*x, *y, order * angle));
        let (across, along) = parts.fold((0.0, 0.0), |sum, part| (sum.0 + part.0, sum.1 + part.1));
        across.atan2(along).to_degrees()
    };
    (direction_deg(2.0) - direction_deg(0.0) + 180.0) / 2.0
}
