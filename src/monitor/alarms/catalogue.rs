//! Each alarm's priority, delays and remedy, and which other alarms explain it.

use crate::record::AlarmKind::{self, *};
use crate::record::Priority;

pub struct Definition {
    pub priority: Priority,
    /// How long the condition must last to raise the alarm.
    pub on_delay_s: f64,
    /// How long it must be absent to end it.
    pub off_delay_s: f64,
    /// For harm that is done: what to inspect, a semicolon, and the cure.
    pub remedy: &'static str,
}

pub fn definition(kind: AlarmKind) -> Definition {
    use Priority::{High, Low, Medium};
    let (priority, on_delay_s, off_delay_s, remedy) = match kind {
        TemperatureOver => {
            (High, 0.0, 0.5, "inspect the hole for resin burn; raise MQL, or lower speed or feed")
        }
        TemperatureForecast => (Medium, 0.1, 0.5, "raise MQL, or lower speed or feed"),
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
        ToolLife => (Medium, 0.0, 0.0, "change the tool, and enter the new one's id"),
        Chatter => (
            Medium,
            0.0,
            1.0,
            "change the speed; check the clamp, the tool's overhang and the pose",
        ),
        ImagerSaturated => (Medium, 0.0, 1.0, "switch the imager to a higher range"),
        DeviceSilent => {
            (Medium, 0.0, 0.0, "check its power and cable; the links page gives the cause")
        }
        DiskSpace => (Medium, 0.0, 0.0, "export and delete old sessions"),
        // A high alarm would turn a hold that lifts by itself into one that needs an operator.
        AdviceIgnored => {
            (Medium, 0.0, 0.0, "stop the robot, and have its program wait for the advice to go")
        }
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

/// Faults that bring `kind` about, the deepest first. Unlike those that explain it, they leave it
/// standing, since the harm is done.
pub fn caused_by(kind: AlarmKind) -> &'static [AlarmKind] {
    match kind {
        TemperatureOver | TemperatureForecast | TemperatureNear => &[MqlPressureLost, MqlFlowLost],
        ThrustOver => &[GeneratorFault, OffResonance],
        _ => &[],
    }
}

/// What to do about `kind`. While a cause of it stands, other settings are no cure.
pub fn remedy(kind: AlarmKind, cause: Option<AlarmKind>) -> String {
    let own = definition(kind).remedy;
    match (cause.map(|cause| definition(cause).remedy), own.split_once("; ")) {
        (None, _) => own.to_owned(),
        (Some(cure), Some((inspection, _))) => format!("{inspection}; {cure}"),
        (Some(cure), None) => cure.to_owned(),
    }
}
