//! Each alarm's priority, delays and remedy, and which other alarms explain it.

use crate::record::AlarmKind::{self, *};
use crate::record::{Hole, Priority, Verdict};

pub struct Definition {
    pub priority: Priority,
    /// How long the condition must last to raise the alarm.
    pub on_delay_s: f64,
    /// How long it must be absent to end it.
    pub off_delay_s: f64,
    pub remedy: &'static str,
}

pub fn definition(kind: AlarmKind) -> Definition {
    use Priority::{High, Low, Medium};
    let (priority, on_delay_s, off_delay_s, remedy) = match kind {
        TemperatureOver => {
            (High, 0.0, 0.5, "inspect the hole for resin burn; raise MQL, or lower speed or feed")
        }
        TemperatureForecast => (Medium, 0.2, 0.5, "raise MQL, or lower speed or feed"),
        TemperatureNear => (Low, 0.1, 0.5, "raise MQL, or lower speed or feed"),
        ThrustOver => {
            (High, 0.0, 1.0, "inspect the exit for delamination; change the tool or lower feed")
        }
        OutsideReference => {
            (Low, 0.2, 0.5, "compare this hole with the good ones; check tool and clamping")
        }
        ModelDrift => (Low, 0.5, 0.5, "check the tool for wear, then calibrate the profile"),
        SeparationLost => (Medium, 0.5, 0.2, "raise amplitude or lower feed"),
        MqlFlowLost => (High, 0.7, 0.3, "check the nozzle, the line and the oil level"),
        MqlPressureLost => (High, 0.5, 0.3, "check the air supply and the hose"),
        GeneratorFault => (High, 0.0, 0.5, "read the fault on the generator and reset it"),
        OffResonance => {
            (Medium, 0.7, 0.3, "retune the generator; check the tool's clamping and overhang")
        }
        ToolBroken => (High, 0.15, 0.15, "stop the robot; check the tool and that a part is there"),
        ImagerSaturated => (Medium, 0.0, 1.0, "switch the imager to a higher range"),
        DeviceSilent => {
            (Medium, 0.0, 0.0, "check its power and cable; the links page gives the cause")
        }
        DiskSpace => (Medium, 0.0, 0.0, "export and delete old sessions"),
    };
    Definition { priority, on_delay_s, off_delay_s, remedy }
}

/// Alarms that say more than `kind` about the same cause, and so stand in for it.
pub fn explained_by(kind: AlarmKind) -> &'static [AlarmKind] {
    match kind {
        TemperatureNear => &[TemperatureForecast, TemperatureOver, MqlFlowLost, MqlPressureLost],
        TemperatureForecast => &[TemperatureOver],
        MqlFlowLost => &[MqlPressureLost],
        OffResonance => &[GeneratorFault],
        SeparationLost => &[GeneratorFault, OffResonance],
        ModelDrift | OutsideReference => &[
            ThrustOver,
            ToolBroken,
            MqlFlowLost,
            MqlPressureLost,
            GeneratorFault,
            OffResonance,
            ImagerSaturated,
        ],
        _ => &[],
    }
}

/// What an alarm that stood during a cut says of the hole. Limits are judged from the peaks.
pub fn effect_on_hole(kind: AlarmKind) -> Option<(Verdict, &'static str)> {
    Some(match kind {
        OutsideReference => (Verdict::Suspect, "outside the reference band"),
        ModelDrift => (Verdict::Suspect, "far from the prediction"),
        SeparationLost => (Verdict::Suspect, Hole::NO_SEPARATION),
        MqlFlowLost => (Verdict::Suspect, "MQL flow was lost"),
        MqlPressureLost => (Verdict::Suspect, "MQL pressure was lost"),
        GeneratorFault => (Verdict::Suspect, "the generator had a fault"),
        OffResonance => (Verdict::Suspect, "the generator was off resonance"),
        ToolBroken => (Verdict::Suspect, "the tool was broken or cutting air"),
        ImagerSaturated => (Verdict::Unverified, Hole::IMAGER_SATURATED),
        DeviceSilent => (Verdict::Unverified, Hole::DEVICE_SILENT),
        TemperatureOver | TemperatureForecast | TemperatureNear | ThrustOver | DiskSpace => {
            return None;
        }
    })
}
