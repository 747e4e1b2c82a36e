//! The summary of one hole, or of one pass when milling or grinding.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::signal::{Material, Role, SeparationState, Settings, Span};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Hole {
    /// From 1 at the start of the service, or of the file.
    pub number: u32,
    pub span: Span,
    pub part: Option<String>,
    pub tool: Option<String>,
    pub profile: String,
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
}

impl Hole {
    /// Reasons are stored as text, so those that are read back are worded here and stay so.
    pub const IMAGER_SATURATED: &str = "the imager was saturated";
    pub const STILL_HEATING: &str = "temperature was still rising when the hole ended";
    pub const DEVICE_SILENT: &str = "a device was silent";
    pub const NO_SEPARATION: &str = "no separation";

    pub fn gap_reason(source: impl fmt::Display) -> String {
        format!("{source} has a gap")
    }

    pub fn has_gap(&self) -> bool {
        let gap = Self::gap_reason("");
        self.reasons.iter().any(|reason| reason.ends_with(&gap) || reason == Self::DEVICE_SILENT)
    }

    /// Whether the true peak may have fallen in a gap or after the end, or have been beyond the imager.
    pub fn peak_temperature_is_doubtful(&self) -> bool {
        let gap = Self::gap_reason(Role::Temperature);
        self.reasons.iter().any(|reason| {
            [&gap, Self::IMAGER_SATURATED, Self::STILL_HEATING].contains(&reason.as_str())
        })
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
}

/// From best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Ok,
    /// Nothing was seen to be wrong, but data was missing.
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
