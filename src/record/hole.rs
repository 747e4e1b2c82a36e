//! The summary of one hole, or of one pass when milling or grinding.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Check, CheckResult, Doubt};
use crate::signal::{CheckName, Material, Role, SeparationState, Settings, Span};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Hole {
    /// From 1 in a file. A service numbers on through its sessions and restarts.
    pub number: u32,
    pub span: Span,
    pub part: Option<String>,
    /// Those that were named too while it was drilled, so that it may be theirs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_parts: Vec<String>,
    pub tool: Option<String>,
    /// The robot's name for it. A hole that is drilled again has the same.
    #[serde(default)]
    pub hole_id: Option<String>,
    /// On the part, in millimetres, when the hole began.
    #[serde(default)]
    pub x: Option<f64>,
    #[serde(default)]
    pub y: Option<f64>,
    #[serde(default)]
    pub z: Option<f64>,
    /// Tools of one kind wear alike.
    #[serde(default)]
    pub tool_kind: Option<String>,
    /// The most holes, and depth in each material, that the profile allows one tool.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tool_limit_holes: Option<u32>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub tool_limit_mm: BTreeMap<Material, f64>,
    pub profile: String,
    /// The [`super::revision`] of its profile; if that changed during the hole, each, joined by `+`.
    #[serde(default)]
    pub profile_revision: Option<String>,
    /// The lowest that were in force during the hole.
    pub temperature_limit_c: f64,
    pub thrust_limit_n: Option<f64>,
    pub verdict: Verdict,
    /// What is left of it once all that other settings could cure is set aside.
    pub lasting_verdict: Verdict,
    /// Why the verdict is not `ok`.
    pub reasons: Vec<String>,
    pub pecks: u32,
    /// The deepest that the tip was measured.
    pub depth_mm: Option<f64>,
    /// Time with the tool engaged: the span less the pauses between pecks.
    pub cutting_s: f64,
    /// Forces are tared.
    pub peak_thrust_n: Option<f64>,
    /// The mean with the point fully engaged, which is what `predicted_thrust_n` predicts.
    pub mean_thrust_n: Option<f64>,
    pub predicted_thrust_n: Option<f64>,
    pub mean_torque_nm: Option<f64>,
    /// The stack's temperature before the hole, if it was measured.
    pub ambient_c: Option<f64>,
    pub peak_temperature_c: Option<f64>,
    pub predicted_peak_temperature_c: Option<f64>,
    /// Whether the predictions lie outside the calibrated range.
    pub extrapolated: bool,
    /// Means over the cut.
    pub settings: Settings,
    /// The settings that no device reported, and that were taken from the profile.
    pub assumed: Vec<Role>,
    pub separation: SeparationState,
    pub contact_ratio: Option<f64>,
    /// Over the hole's span; derived from `settings.mql_flow`'s source.
    pub oil_ml: f64,
    pub layers: Vec<CutLayer>,
    /// The strongest vibration of the force that was not the spindle's, zero to peak.
    #[serde(default)]
    pub chatter_n: Option<f64>,
    #[serde(default)]
    pub chatter_hz: Option<f64>,
    /// The verdict is the worst of these. The first rules had none.
    #[serde(default)]
    pub checks: Vec<Check>,
    /// Every way in which evidence was missing. `None` in what 0.1.0 stored.
    #[serde(default)]
    pub doubts: Option<Vec<Doubt>>,
    /// The version of the rules that gave the verdict.
    #[serde(default = "first_rules")]
    pub rules: u32,
    /// It was begun while the robot was advised to start none. That does not alter its verdict.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub advice_ignored: bool,
}

fn first_rules() -> u32 {
    1
}

#[cfg(test)]
impl Hole {
    /// Four seconds of continuous cutting, with no peak and no finding.
    pub fn plain(span: Span, settings: Settings) -> Self {
        Self {
            number: 1,
            span,
            profile: String::new(),
            verdict: Verdict::Ok,
            reasons: Vec::new(),
            depth_mm: None,
            peak_thrust_n: None,
            mean_thrust_n: None,
            ambient_c: None,
            peak_temperature_c: None,
            settings,
            part: None,
            other_parts: Vec::new(),
            tool: None,
            hole_id: None,
            x: None,
            y: None,
            z: None,
            tool_kind: None,
            tool_limit_holes: None,
            tool_limit_mm: BTreeMap::new(),
            profile_revision: None,
            temperature_limit_c: 150.0,
            thrust_limit_n: None,
            lasting_verdict: Verdict::Ok,
            chatter_n: None,
            chatter_hz: None,
            checks: Vec::new(),
            doubts: Some(Vec::new()),
            rules: Self::RULES,
            advice_ignored: false,
            pecks: 1,
            cutting_s: 4.0,
            predicted_thrust_n: None,
            mean_torque_nm: None,
            predicted_peak_temperature_c: None,
            extrapolated: false,
            assumed: Vec::new(),
            separation: SeparationState::Continuous,
            contact_ratio: Some(1.0),
            oil_ml: 0.1,
            layers: Vec::new(),
        }
    }
}

impl Hole {
    /// The version of today's rules. It rises whenever the same samples could get another verdict.
    pub const RULES: u32 = 4;

    /// For a hole whose recording broke off, however nearly done it looked.
    pub fn cut_short(&mut self) {
        let reason = Doubt::EndUnseen.to_string();
        let is_seen = |it: &&mut Check| it.name == CheckName::Seen && it.reason.is_none();
        if let Some(seen) = self.checks.iter_mut().find(is_seen) {
            (seen.result, seen.reason) = (CheckResult::Unknown, Some(reason.clone()));
        }
        if !self.reasons.contains(&reason) {
            self.reasons.push(reason);
            self.doubts.iter_mut().for_each(|doubts| doubts.push(Doubt::EndUnseen));
        }
        self.verdict = self.verdict.max(Verdict::Unverified);
        self.lasting_verdict = self.lasting_verdict.max(Verdict::Unverified);
    }

    fn has_doubt(&self, is_it: fn(&Doubt) -> bool) -> bool {
        match &self.doubts {
            Some(doubts) => doubts.iter().any(is_it),
            None => self
                .reasons
                .iter()
                .filter_map(|it| Doubt::of_stored_reason(it))
                .any(|it| is_it(&it)),
        }
    }

    pub fn has_gap(&self) -> bool {
        self.has_doubt(Doubt::is_gap)
    }

    pub fn peak_temperature_is_doubtful(&self) -> bool {
        self.peak_temperature_c.is_some() && self.has_doubt(Doubt::hides_peak_temperature)
    }

    pub fn result_of(&self, name: CheckName) -> Option<CheckResult> {
        self.checks.iter().find(|check| check.name == name).map(|check| check.result)
    }

    /// The reasons in one line, each with the depth at which it arose, and its mark if it has one.
    pub fn why(&self) -> String {
        let place = |reason: &String| {
            let check = self.checks.iter().find(|check| check.reason.as_ref() == Some(reason));
            let is_placed = |check: &&Check| check.name.unit() != "mm";
            match check.filter(is_placed).and_then(|check| check.depth_mm) {
                Some(depth_mm) => format!("{reason}, at {depth_mm:.1} mm"),
                None => reason.clone(),
            }
        };
        let mark = self.advice_ignored.then(|| "drilled under a hold".to_owned());
        self.reasons.iter().map(place).chain(mark).collect::<Vec<_>>().join("; ")
    }
}

/// One layer as the tool met it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CutLayer {
    pub material: Material,
    /// Named from the forces. Otherwise material and depths are the profile's.
    pub identified: bool,
    pub from_mm: f64,
    pub to_mm: f64,
    pub mean_thrust_n: Option<f64>,
    /// Specific cutting force, in N/mm².
    pub kc: Option<f64>,
    /// Specific radial force, or in axial drilling specific thrust, in N/mm².
    pub kr: Option<f64>,
    /// In a stack only, and where a device reported them: what the middle of the layer was cut at.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub speed: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub feed: Option<f64>,
    /// In a stack only.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mean_torque_nm: Option<f64>,
}

impl CutLayer {
    /// As the profile has it, with nothing measured.
    pub fn planned(material: Material, from_mm: f64, to_mm: f64) -> Self {
        let (mean_thrust_n, kc, kr, speed, feed, mean_torque_nm) = Default::default();
        let identified = false;
        Self {
            material,
            identified,
            from_mm,
            to_mm,
            mean_thrust_n,
            kc,
            kr,
            speed,
            feed,
            mean_torque_nm,
        }
    }

    /// `settings`, with the speed and feed that this layer is known to have been cut at.
    pub fn recipe(&self, settings: Settings) -> Settings {
        let (speed, feed) =
            (self.speed.unwrap_or(settings.speed), self.feed.unwrap_or(settings.feed));
        Settings { speed, feed, ..settings }
    }
}

/// From best to worst.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Ok,
    /// Nothing was seen to be wrong, but data was missing.
    #[default]
    Unverified,
    /// Within the limits, but the process was at fault.
    Suspect,
    /// Thrust passed its limit.
    Overload,
    /// Temperature passed its limit.
    Hot,
}

impl Verdict {
    pub const ALL: [Self; 5] =
        [Self::Ok, Self::Unverified, Self::Suspect, Self::Overload, Self::Hot];
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
