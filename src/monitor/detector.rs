//! Tells holes from idling: by depth where there is one, otherwise by thrust.

use serde::{Deserialize, Serialize};

use super::SLOT_S;
use crate::config::profile::Profile;

/// A tip no deeper than this is out of the stack, as many robots report 0 between holes.
pub const SURFACE_MM: f64 = 0.02;
/// A tip this close to the bottom of its hole is cutting, or about to.
const BOTTOM_MM: f64 = 0.1;
/// A tip that has gone no deeper for this long is dwelling.
const DWELL_S: f64 = 0.3;
/// Thrust must last this long to start a hole, so that a knock does not.
const CONFIRM_S: f64 = 0.05;
/// A "hole" that thrust alone has held open this long is a step in the sensor's zero.
const LONGEST_S: f64 = 600.0;

#[derive(Debug, Clone, Copy)]
pub struct Signs {
    pub depth_mm: Option<f64>,
    /// Tared; `None` until there is a tare.
    pub load_n: Option<f64>,
    pub noise_n: f64,
    /// In mm/min, to derive depth where none is measured.
    pub feed: f64,
    pub elapsed_s: f64,
}

#[derive(Debug, Clone, Copy)]
pub enum Change {
    Began(Progress),
    Ended,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Detector {
    pub progress: Option<Progress>,
    /// How long thrust has been up, outside a hole.
    loaded_s: f64,
    /// The tip has not yet left the hole that just ended.
    still_inside: bool,
    /// The highest that the tip has been since a hole, until it comes down again.
    leaving_mm: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Progress {
    /// The bottom of the hole so far.
    pub depth_mm: f64,
    pub depth_measured: bool,
    pub cutting: bool,
    pub pecks: u32,
    /// Nothing is left to cut.
    pub through: bool,
    /// How long the tool had been cutting when the hole was recognised.
    pub head_start_s: f64,
    withdrawn: bool,
    paused_s: f64,
    still_s: f64,
    open_s: f64,
    peak_n: f64,
}

impl Detector {
    /// Whether the tool is on its way out, or waiting, after a hole.
    pub fn is_leaving(&self) -> bool {
        self.leaving_mm.is_some()
    }

    /// Whether a hole may be about to be recognised.
    pub fn is_loaded(&self) -> bool {
        self.loaded_s > 0.0 || self.still_inside
    }

    pub fn step(&mut self, signs: Signs, profile: &Profile) -> Option<Change> {
        let threshold_n = profile.detection.min_thrust_n.max(2.0 * signs.noise_n);
        let Some(progress) = &mut self.progress else {
            self.progress = self.look_for_start(signs, threshold_n);
            return self.progress.map(Change::Began);
        };
        let is_over = progress.step(signs, threshold_n, profile);
        is_over.then(|| {
            self.still_inside = signs.depth_mm.is_some_and(|depth| depth > SURFACE_MM);
            self.leaving_mm = signs.depth_mm;
            self.progress = None;
            Change::Ended
        })
    }

    fn look_for_start(&mut self, signs: Signs, threshold_n: f64) -> Option<Progress> {
        let begun = Progress { cutting: true, pecks: 1, ..Progress::default() };
        let Some(depth_mm) = signs.depth_mm else {
            (self.still_inside, self.leaving_mm) = (false, None);
            let is_loaded = signs.load_n.is_some_and(|load| load > threshold_n);
            self.loaded_s = if is_loaded { self.loaded_s + SLOT_S } else { 0.0 };
            return (self.loaded_s >= CONFIRM_S).then(|| {
                let head_start_s = std::mem::take(&mut self.loaded_s) - SLOT_S;
                Progress { head_start_s, depth_mm: head_start_s * signs.feed / 60.0, ..begun }
            });
        };
        self.loaded_s = 0.0;
        let highest = self.leaving_mm.map(|highest| highest.min(depth_mm));
        self.leaving_mm = highest.filter(|highest| depth_mm < highest + BOTTOM_MM);
        self.still_inside &= depth_mm > SURFACE_MM;
        (depth_mm > SURFACE_MM && !self.still_inside).then(|| {
            self.leaving_mm = None;
            Progress { depth_mm, depth_measured: true, ..begun }
        })
    }
}

impl Progress {
    /// True when the hole is over.
    fn step(&mut self, signs: Signs, threshold_n: f64, profile: &Profile) -> bool {
        self.open_s += signs.elapsed_s;
        self.peak_n = self.peak_n.max(signs.load_n.unwrap_or(0.0));
        self.depth_measured = signs.depth_mm.is_some();
        let is_out = match signs.depth_mm {
            Some(depth_mm) => self.follow_depth(depth_mm, signs, profile),
            None => self.follow_load(signs, threshold_n),
        };
        self.paused_s = if self.cutting { 0.0 } else { self.paused_s + signs.elapsed_s };
        self.pecks += u32::from(self.cutting && self.withdrawn);
        self.withdrawn = !self.cutting && (self.withdrawn || is_out);
        let gap_is_over = self.paused_s > profile.detection.peck_gap_s;
        (is_out && self.through)
            || (gap_is_over && (is_out || self.through))
            || (!self.depth_measured && self.open_s > LONGEST_S)
    }

    /// True when the tip is out of the stack.
    fn follow_depth(&mut self, depth_mm: f64, signs: Signs, profile: &Profile) -> bool {
        let thickness_mm = profile.process.thickness_mm();
        let is_at_bottom = depth_mm > self.depth_mm - BOTTOM_MM && depth_mm > SURFACE_MM;
        self.still_s = if depth_mm > self.depth_mm { 0.0 } else { self.still_s + signs.elapsed_s };
        self.depth_mm = self.depth_mm.max(depth_mm);
        let has_faded = signs.load_n.is_none_or(|load| load < 0.2 * self.peak_n);
        if is_at_bottom {
            // The stack may be thicker than the profile says, so thrust has its say too.
            self.through = has_faded && depth_mm >= thickness_mm - BOTTOM_MM;
        } else {
            self.withdrawn = true;
        }
        let is_clear = self.through && depth_mm >= profile.process.travel_mm();
        self.cutting = is_at_bottom && self.still_s < DWELL_S && !is_clear;
        depth_mm <= SURFACE_MM
    }

    fn follow_load(&mut self, signs: Signs, threshold_n: f64) -> bool {
        // A share of the peak allows for the zero that a piezo sensor loses under load.
        let engage_n = threshold_n.max(0.08 * self.peak_n);
        let needed_n = if self.cutting { 0.6 * engage_n } else { engage_n };
        self.cutting = signs.load_n.is_some_and(|load| load > needed_n);
        self.through = false;
        if self.cutting {
            self.depth_mm += signs.feed.max(0.0) / 60.0 * SLOT_S;
        }
        !self.cutting
    }
}
