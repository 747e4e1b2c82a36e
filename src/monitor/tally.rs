//! Adds up one hole, slot by slot, and gives its verdict.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::SLOT_S;
use super::slot::Slot;
use crate::config::profile::Profile;
use crate::record::{AlarmKind, CutLayer, Hole, Verdict};
use crate::signal::{Role, SeparationState, Settings, Span, Statistics, Timestamp};

/// A peak that gained this many kelvin in the hole's last so many seconds was still rising.
const RISING: (f64, f64) = (1.0, 0.5);
/// Further under the limit than this, what is still to come does not matter.
const WITHIN_REACH_K: f64 = 50.0;

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Mean(Option<Statistics>);

impl Mean {
    fn add(&mut self, value: Option<f64>) {
        if let Some(value) = value {
            Statistics::of_one(value).merge_into(&mut self.0);
        }
    }

    fn get(self) -> Option<f64> {
        self.0.map(Statistics::mean)
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Tally {
    pub number: u32,
    pub span: Span,
    pub peak_thrust_n: Option<f64>,
    pub peak_temperature_c: Option<f64>,
    pub ambient_c: Option<f64>,
    predicted_peak_c: Option<f64>,
    /// When the peak last gained a step, and what it was then.
    last_rise: Option<(Timestamp, f64)>,
    is_heating: bool,
    depth_mm: f64,
    depth_measured: bool,
    pecks: u32,
    cutting_slots: u32,
    oil_ml: f64,
    thrust_n: Mean,
    predicted_thrust_n: Mean,
    torque_nm: Mean,
    layer_thrusts_n: Vec<Mean>,
    settings: [Mean; Settings::ROLES.len()],
    contact_ratio: Mean,
    assumed: BTreeSet<Role>,
    /// Channels with a gap during the cut.
    missing: BTreeSet<Role>,
    separation_was_unknown: bool,
    /// Other reasons that the hole was not seen whole.
    doubts: BTreeSet<String>,
    faults: BTreeSet<AlarmKind>,
    /// The lowest in force during the hole, so that raising one midway mends nothing.
    temperature_limit_c: Option<f64>,
    thrust_limit_n: Option<f64>,
}

pub fn raise_peak(peak: &mut Option<f64>, value: Option<f64>) {
    *peak = peak.iter().copied().chain(value).reduce(f64::max);
}

fn lower(limit: Option<f64>, other: Option<f64>) -> Option<f64> {
    limit.into_iter().chain(other).reduce(f64::min)
}

impl Tally {
    pub fn new(number: u32, start: Timestamp, ambient_c: Option<f64>) -> Self {
        Self { number, span: Span::instant(start), ambient_c, ..Self::default() }
    }

    pub fn doubt(&mut self, reason: impl Into<String>) {
        self.doubts.insert(reason.into());
    }

    pub fn add(&mut self, slot: &Slot, faults: impl Iterator<Item = AlarmKind>, profile: &Profile) {
        let Some(progress) = slot.progress else { return };
        raise_peak(&mut self.peak_thrust_n, slot.thrust_n.map(|thrust| thrust.extent.max));
        raise_peak(&mut self.peak_temperature_c, slot.temperature_c);
        self.follow_heating(slot);
        raise_peak(&mut self.predicted_peak_c, slot.predicted_temperature_c);
        self.temperature_limit_c =
            lower(self.temperature_limit_c, Some(profile.limits.temperature_c));
        self.thrust_limit_n = lower(self.thrust_limit_n, profile.limits.thrust_n);
        // Also while paused: without thrust or depth, a pause may only be the data's.
        let measured = [
            (Role::Thrust, slot.thrust_n.is_some()),
            (Role::Temperature, slot.temperature_c.is_some()),
        ];
        self.missing.extend(measured.iter().filter(|(_, present)| !present).map(|(role, _)| role));
        if self.depth_measured && !progress.depth_measured {
            self.missing.insert(Role::Depth);
        }
        self.depth_measured |= progress.depth_measured;
        (self.depth_mm, self.pecks) = (progress.depth_mm, progress.pecks);
        if !progress.cutting {
            return;
        }
        let end = slot.time.plus_secs(SLOT_S);
        self.oil_ml += slot.point.settings.mql_flow.max(0.0) / 60.0 * (end - self.span.end);
        self.span.end = end;
        self.cutting_slots += 1;
        self.faults.extend(faults);
        self.assumed.extend(slot.point.assumed.iter().chain(&slot.point.stale));
        self.missing.extend(&slot.point.stale);
        self.separation_was_unknown |= slot.separation == SeparationState::Unknown;
        // Past the back of the stack, the readings may already be those of the rapid return.
        if !progress.through || self.settings[0].0.is_none() {
            self.contact_ratio.add(slot.contact_ratio);
            for (mean, role) in self.settings.iter_mut().zip(Settings::ROLES) {
                mean.add(slot.point.settings.get(role));
            }
        }
        if slot.steady {
            self.add_steady(slot, progress.depth_mm, profile);
        }
    }

    fn follow_heating(&mut self, slot: &Slot) {
        let Some((now_c, peak_c)) = slot.temperature_c.zip(self.peak_temperature_c) else { return };
        let (rose, rose_to_c) = self.last_rise.get_or_insert((Timestamp(i64::MIN), now_c));
        if now_c >= *rose_to_c + RISING.0 {
            (*rose, *rose_to_c) = (slot.time, now_c);
        }
        self.is_heating = slot.time - *rose < RISING.1 && now_c > peak_c - RISING.0;
    }

    fn add_steady(&mut self, slot: &Slot, depth_mm: f64, profile: &Profile) {
        let thrust_n = slot.thrust_n.map(Statistics::mean);
        self.thrust_n.add(thrust_n);
        self.predicted_thrust_n.add(Some(slot.predicted_thrust_n));
        self.torque_nm.add(slot.torque_nm);
        let process = &profile.process;
        let layer_at = |depth_mm| process.layer_at(depth_mm).map(|(index, _)| index);
        // Only while the tip and the corners are in one layer.
        if let Some(index) = layer_at(depth_mm)
            .filter(|tip| layer_at(depth_mm - process.point_length_mm()) == Some(*tip))
        {
            self.layer_thrusts_n.resize(self.layer_thrusts_n.len().max(index + 1), Mean::default());
            self.layer_thrusts_n[index].add(thrust_n);
        }
    }

    pub fn was_seen_whole(&self) -> bool {
        let has_gap = |role, peak: Option<f64>| peak.is_some() && self.missing.contains(&role);
        self.doubts.is_empty()
            && !self.faults.contains(&AlarmKind::ImagerSaturated)
            && !has_gap(Role::Thrust, self.peak_thrust_n)
            && !has_gap(Role::Temperature, self.peak_temperature_c)
    }

    /// The steady thrust in the layer that takes least.
    pub fn lightest_thrust_n(&self) -> Option<f64> {
        self.layer_thrusts_n.iter().filter_map(|mean| mean.get()).reduce(f64::min)
    }

    /// The profile's layers, as far as the tool has come.
    pub fn planned_layers(&self, profile: &Profile) -> Vec<CutLayer> {
        let mut from_mm = 0.0;
        let layers = profile.process.layers.iter().enumerate().map(|(index, layer)| {
            let top_mm = from_mm;
            from_mm += layer.thickness_mm;
            CutLayer {
                material: layer.material,
                identified: false,
                from_mm: top_mm,
                to_mm: from_mm.min(self.depth_mm),
                mean_thrust_n: self.layer_thrusts_n.get(index).and_then(|mean| mean.get()),
                kc: None,
                kr: None,
            }
        });
        layers.filter(|layer| layer.from_mm < self.depth_mm).collect()
    }

    /// Without part and tool, which the monitor knows.
    pub fn summary(&self, profile: &Profile) -> Hole {
        let means = Settings::ROLES.into_iter().zip(self.settings);
        let settings = means.fold(profile.settings, |held, (role, mean)| {
            mean.get().map_or(held, |value| held.with(role, value))
        });
        let temperature_limit_c = self.temperature_limit_c.unwrap_or(profile.limits.temperature_c);
        let findings = self.findings(temperature_limit_c);
        let lasts = |(verdict, reason): &&(Verdict, String)| {
            *verdict <= Verdict::Suspect && reason != Hole::NO_SEPARATION
        };
        let worst = |worst: Verdict, (verdict, _): &(Verdict, String)| worst.max(*verdict);
        let known = !self.separation_was_unknown;
        Hole {
            number: self.number,
            span: self.span,
            part: None,
            tool: None,
            profile: profile.name.clone(),
            temperature_limit_c,
            thrust_limit_n: self.thrust_limit_n,
            verdict: findings.iter().fold(Verdict::Ok, worst),
            lasting_verdict: findings.iter().filter(lasts).fold(Verdict::Ok, worst),
            reasons: findings.into_iter().map(|(_, reason)| reason).collect(),
            pecks: self.pecks,
            depth_mm: self.depth_measured.then_some(self.depth_mm),
            cutting_s: f64::from(self.cutting_slots) / SLOT_S.recip(),
            peak_thrust_n: self.peak_thrust_n,
            mean_thrust_n: self.thrust_n.get(),
            predicted_thrust_n: self.predicted_thrust_n.get(),
            mean_torque_nm: self.torque_nm.get(),
            ambient_c: self.ambient_c,
            peak_temperature_c: self.peak_temperature_c,
            predicted_peak_temperature_c: self.predicted_peak_c,
            extrapolated: profile.process.predict(&settings).extrapolated,
            settings,
            assumed: self.assumed.iter().copied().collect(),
            separation: if known {
                profile.process.separation(&settings).state
            } else {
                SeparationState::Unknown
            },
            contact_ratio: self.contact_ratio.get().filter(|_| known),
            oil_ml: self.oil_ml,
            layers: self.planned_layers(profile),
        }
    }

    /// The worst first.
    fn findings(&self, limit_c: f64) -> Vec<(Verdict, String)> {
        let mut findings = Vec::new();
        if let Some(peak) = self.peak_temperature_c.filter(|peak| *peak > limit_c) {
            findings.push((Verdict::Hot, format!("{peak:.1} °C, over the limit of {limit_c}")));
        }
        if let Some((peak, limit)) =
            self.peak_thrust_n.zip(self.thrust_limit_n).filter(|(peak, limit)| peak > limit)
        {
            findings.push((Verdict::Overload, format!("{peak:.1} N, over the limit of {limit}")));
        }
        findings.extend(self.faults.iter().filter_map(|fault| {
            let (verdict, reason) = super::alarms::effect_on_hole(*fault)?;
            Some((verdict, reason.to_owned()))
        }));
        if self.is_heating && self.peak_temperature_c > Some(limit_c - WITHIN_REACH_K) {
            findings.push((Verdict::Unverified, Hole::STILL_HEATING.to_owned()));
        }
        let gaps = self.missing.iter().map(|role| match role {
            Role::Thrust if self.peak_thrust_n.is_none() => "thrust was not measured".to_owned(),
            Role::Temperature if self.peak_temperature_c.is_none() => {
                "temperature was not measured".to_owned()
            }
            role => Hole::gap_reason(*role),
        });
        findings.extend(
            gaps.chain(self.doubts.iter().cloned()).map(|reason| (Verdict::Unverified, reason)),
        );
        findings
    }
}
