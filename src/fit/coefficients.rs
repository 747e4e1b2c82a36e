//! Specific cutting forces from slots milled on a dynamometer, by two methods.

use serde::Serialize;

use super::line::Line;
use super::mean;
use crate::physics::flute::{LowPass, MeanAngle, Passes};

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
        let coefficient = |force: fn(&Slot) -> &[f64]| {
            let point = |slot: &Slot| (slot.feed_per_flute_mm, mean(force(slot).iter().copied()));
            let line = Line::through(&slots.iter().map(point).collect::<Vec<_>>())?;
            Some(4.0 * line.slope.abs() / (f64::from(self.flutes) * self.depth_mm))
        };
        Some(Coefficients {
            kc: coefficient(|slot| &slot.across_n)?,
            kr: coefficient(|slot| &slot.along_n)?,
        })
    }

    /// Deshpande's method, as the mean over every pass. `None` for a recording under a few passes
    /// long, and for more than two flutes, of which several would be cutting at once.
    pub fn by_peak_force(self, slot: &Slot) -> Option<Coefficients> {
        // Whichever way the dynamometer stands, the tool now feeds along +X and pushes towards −Y.
        let [force_x, force_y] =
            [(&slot.along_n, 1.0), (&slot.across_n, -1.0)].map(|(force, sense)| {
                let sign = sense * mean(force.iter().copied()).signum();
                let mut force: Vec<f64> = force.iter().map(|value| sign * value).collect();
                LowPass::default().run(&mut force, slot.rate_hz);
                force
            });
        let flutes = f64::from(self.flutes);
        let degrees_per_sample = 6.0 * self.speed / slot.rate_hz;
        let samples: Vec<(f64, f64, f64)> = (force_x.into_iter().zip(force_y).zip(0..))
            .map(|((x, y), index)| (degrees_per_sample * f64::from(index), x, y))
            .collect();
        let (mut passes, mut thickest, mut peaks) =
            (Passes::default(), MeanAngle::default(), Vec::new());
        for stretch in
            samples.chunks(((360.0 / flutes / degrees_per_sample).ceil() as usize).max(1))
        {
            // There is no encoder, but the force peaks as a flute points along the feed.
            let (peak_deg, ..) =
                stretch.iter().max_by(|a, b| a.1.hypot(a.2).total_cmp(&b.1.hypot(b.2)))?;
            thickest.add(flutes * peak_deg);
            let offset_deg = thickest.degrees()? / flutes - 90.0;
            peaks.extend(
                stretch.iter().filter_map(|(angle, x, y)| {
                    passes.add(self.flutes, angle - offset_deg, *x, *y)
                }),
            );
        }
        // The first passes hold the filter's start.
        let peaks = peaks.get(4..).filter(|peaks| !peaks.is_empty() && self.flutes <= 2)?;
        let section_mm2 = slot.feed_per_flute_mm * self.depth_mm;
        Some(Coefficients {
            kc: mean(peaks.iter().map(|peak| peak.0)) / section_mm2,
            kr: mean(peaks.iter().map(|peak| peak.1)) / section_mm2,
        })
    }
}
