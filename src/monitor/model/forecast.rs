//! Where the temperature is heading.
//!
//! The model gives the curve's response to settings and load, the cell's recent holes correct its
//! shape, and the rise so far scales it, as far as that rise stands out from their scatter.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::Moment;
use super::history::{History, Trail};
use crate::config::profile::Profile;
use crate::record::{CheckResult, Hole, Verdict};
use crate::signal::{CheckName, Timestamp};

/// With no hole to go by, a difference from the model goes between these shares of the stack from
/// saying nothing, since entry and the imager's lag dominate it, to lasting until the exit.
const TRUST: (f64, f64) = (0.35, 0.85);
/// How far a hole may be from the usual, as a share, before anything of it is measured.
const SURPRISE: f64 = 0.2;
/// What a reading may be off by: always, more while few holes are known, and for each second that
/// it may be old.
const DOUBT_K: (f64, f64, f64) = (2.0, 4.0, 30.0);
/// Depth that is derived, for want of the one that earlier holes had, may be this far out of step.
const LOST_DEPTH_S: f64 = 0.5;
const SMOOTHING_S: f64 = 0.08;
/// Heat that sets in shows in the gain over this many forecasts, once that is this much over the
/// whole hole's, and the usual hole has gained this many kelvin meanwhile.
const ONSET: (usize, f64, f64) = (3, 1.3, 3.0);
const GAINS: (f64, f64) = (0.3, 3.0);

/// The rest of the hole, if nothing is changed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Forecast {
    pub peak_c: f64,
    /// What nine in ten forecasts from this depth have missed by, as ± kelvin. For the first holes,
    /// the model's held-out error.
    pub band_c: f64,
    pub extrapolated: bool,
    pub path: Vec<ForecastPoint>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct ForecastPoint {
    pub time: Timestamp,
    pub depth_mm: f64,
    pub temperature_c: f64,
}

impl Forecast {
    /// The peak, less what a layer's own limit allows over the resin's.
    pub fn resin_peak_c(&self, profile: &Profile) -> f64 {
        let allowed_k =
            |depth_mm| profile.temperature_limit_at(depth_mm) - profile.limits.temperature_c;
        let points = self.path.iter().map(|point| point.temperature_c - allowed_k(point.depth_mm));
        points.fold(f64::MIN, f64::max)
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Forecaster {
    history: History,
    trail: Trail,
    /// Measured and expected rise, smoothed alike. `None` while nothing is measured.
    rises_k: Option<(f64, f64)>,
    highest_k: f64,
    /// The two rises at the last few forecasts.
    earlier_k: VecDeque<(f64, f64)>,
}

fn place(profile: &Profile, depth_mm: f64) -> f64 {
    depth_mm / profile.process.travel_mm()
}

impl Forecaster {
    pub fn begin_hole(&mut self) {
        *self = Self { history: std::mem::take(&mut self.history), ..Self::default() };
    }

    /// Takes a slot in which the tool drills.
    pub fn follow(&mut self, profile: &Profile, moment: &Moment, ambient_c: f64) {
        let place = place(profile, moment.place.depth_mm.unwrap_or(0.0));
        let both_c = moment.sample.temperature_c.seen().zip(moment.predicted_temperature_c);
        self.rises_k = both_c.map(|(measured_c, predicted_c)| {
            let (measured_k, predicted_k) = (measured_c - ambient_c, predicted_c - ambient_c);
            self.highest_k = self.highest_k.max(measured_k);
            self.trail.add(place, measured_k, predicted_k);
            let now = (measured_k, self.history.expected_k(place, predicted_k));
            let (held, pace) =
                (self.rises_k.unwrap_or(now), (moment.sample.seconds / SMOOTHING_S).min(1.0));
            (held.0 + pace * (now.0 - held.0), held.1 + pace * (now.1 - held.1))
        });
    }

    /// Keeps a forecast that is given out, to learn what it missed by.
    pub fn note(&mut self, profile: &Profile, moment: &Moment, forecast: &Forecast) {
        self.trail
            .note_forecast(place(profile, moment.place.depth_mm.unwrap_or(0.0)), forecast.peak_c);
        self.earlier_k.extend(self.rises_k);
        self.earlier_k.drain(..self.earlier_k.len().saturating_sub(ONSET.0));
    }

    pub fn learn(&mut self, hole: &Hole) {
        let has_failed = |name| hole.result_of(name) == Some(CheckResult::Fail);
        let is_whole = hole.result_of(CheckName::Seen) == Some(CheckResult::Pass)
            && ![CheckName::Tool, CheckName::Depth].into_iter().any(has_failed);
        if let Some(peak_c) = hole.peak_temperature_c.filter(|_| is_whole) {
            let is_usual = ![CheckName::Oil, CheckName::Air].into_iter().any(has_failed);
            self.history.learn(&self.trail, peak_c, hole.verdict == Verdict::Hot, is_usual);
        }
    }

    /// `ahead` is the model's rest of the hole, as (seconds from now, depth, rise).
    pub fn project(
        &self,
        profile: &Profile,
        moment: &Moment,
        ambient_c: f64,
        ahead: Vec<(f64, f64, f64)>,
    ) -> Option<Forecast> {
        let (process, depth_mm) = (&profile.process, moment.place.depth_mm?);
        let expected_k =
            |depth_mm, predicted_k| self.history.expected_k(place(profile, depth_mm), predicted_k);
        let usual_k = expected_k(depth_mm, moment.predicted_temperature_c? - ambient_c);
        let now_k = moment.temperature_c().map_or(usual_k, |now_c| now_c - ambient_c);
        let (trust, gain) = self.gain(profile, moment, depth_mm);
        // What is not trusted of the difference fades, so that the curve starts at the measurement.
        let left_mm = (process.thickness_mm() - depth_mm).max(0.1);
        let point = |(seconds, later_mm, predicted_k): (f64, f64, f64)| {
            let faded = (1.0 - trust) * ((later_mm - depth_mm) / left_mm).min(1.0);
            let further_k = gain * (expected_k(later_mm, predicted_k) - usual_k);
            ForecastPoint {
                time: moment.sample.time.plus_secs(seconds),
                depth_mm: later_mm,
                temperature_c: ambient_c + now_k + further_k - faded * (now_k - usual_k),
            }
        };
        let path: Vec<_> = ahead.into_iter().map(point).collect();
        let peak_c = path
            .iter()
            .map(|point| point.temperature_c)
            .fold(ambient_c + now_k.max(self.highest_k), f64::max);
        let assumed_k = process.thermal.band * (peak_c - ambient_c).max(0.0);
        Some(Forecast {
            peak_c,
            band_c: self.history.band_k(place(profile, depth_mm), assumed_k),
            extrapolated: !process.outside_calibration(&moment.point.settings, depth_mm).is_empty(),
            path,
        })
    }

    /// How far the present difference is believed, and what the rest of the rise is multiplied by.
    fn gain(&self, profile: &Profile, moment: &Moment, depth_mm: f64) -> (f64, f64) {
        let Some((measured_k, expected_k)) = self.rises_k.filter(|(_, usual_k)| *usual_k > 1.0)
        else {
            return (0.0, 1.0);
        };
        let whole = (measured_k / expected_k).clamp(GAINS.0, GAINS.1);
        if self.history.holes() == 0 {
            let share = depth_mm / profile.process.thickness_mm();
            let trust = ((share - TRUST.0) / (TRUST.1 - TRUST.0)).clamp(0.0, 1.0);
            return (trust, 1.0 + trust * (whole - 1.0));
        }
        let misplaced_s = if moment.sample.depth_mm.doubt().is_some() { LOST_DEPTH_S } else { 0.0 };
        let doubt_k = if self.history.is_scant() { DOUBT_K.1 } else { DOUBT_K.0 }
            + DOUBT_K.2 * (moment.sample.temperature_interval_s + misplaced_s);
        let noise_k =
            doubt_k.hypot(2.0 * self.history.scatter_k(place(profile, depth_mm), expected_k));
        let trust = 1.0 / (1.0 + (noise_k / (SURPRISE * expected_k)).powi(2));
        let onset = self.earlier_k.front().and_then(|(was_k, was_usual_k)| {
            let (gained_k, usual_k) = (measured_k - was_k, expected_k - was_usual_k);
            let stands_out = gained_k > ONSET.1 * whole * usual_k + doubt_k;
            (usual_k > ONSET.2 && stands_out).then(|| (gained_k / usual_k).min(GAINS.1))
        });
        (trust, 1.0 + trust * (onset.map_or(whole, |it| f64::midpoint(it, whole)) - 1.0))
    }
}
