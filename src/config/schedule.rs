//! The part of a profile that varies set-points by depth zone and layer.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::document::{ConfigError, Document};
use super::limits::Limits;
use crate::signal::{Material, Setpoint, Settings};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Zone {
    #[default]
    Between,
    Approach,
    Entry,
    Body,
    Exit,
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// `[schedule]`
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Schedule {
    /// The approach starts this far above the stack.
    pub approach_mm: f64,
    /// The entry ends at this depth.
    pub entry_mm: f64,
    /// The exit starts this far before the back of the stack.
    pub exit_mm: f64,
    /// How early a slow device is told of its next value.
    pub amplitude_lead_s: f64,
    pub mql_lead_s: f64,
    /// Take the layer from the identified material, where there is one, rather than from depth.
    pub follow_material: bool,
    #[serde(rename = "step")]
    pub steps: Vec<Step>,
}

impl Default for Schedule {
    fn default() -> Self {
        Self {
            approach_mm: 1.0,
            entry_mm: 1.0,
            exit_mm: 1.0,
            amplitude_lead_s: 0.0,
            mql_lead_s: 0.0,
            follow_material: false,
            steps: Vec::new(),
        }
    }
}

/// `[[schedule.step]]`: values that replace `[settings]` wherever all its conditions hold.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Step {
    pub zone: Option<Zone>,
    /// From 1, in the order drilled.
    pub layer: Option<usize>,
    pub material: Option<Material>,
    pub amplitude: Option<f64>,
    pub mql_flow: Option<f64>,
    pub mql_pressure: Option<f64>,
}

impl Step {
    pub fn value(&self, setpoint: Setpoint) -> Option<f64> {
        match setpoint {
            Setpoint::Amplitude => self.amplitude,
            Setpoint::MqlFlow => self.mql_flow,
            Setpoint::MqlPressure => self.mql_pressure,
        }
    }

    fn applies(&self, zone: Zone, layer: Option<(usize, Material)>) -> bool {
        self.zone.is_none_or(|wanted| wanted == zone)
            && self.layer.is_none_or(|wanted| layer.is_some_and(|(index, _)| index + 1 == wanted))
            && self.material.is_none_or(|wanted| layer.is_some_and(|(_, found)| found == wanted))
    }
}

impl Schedule {
    /// The zone of a tool that is on its way in.
    pub fn zone_at(&self, depth_mm: f64, thickness_mm: f64) -> Zone {
        match depth_mm {
            depth if depth < -self.approach_mm => Zone::Between,
            depth if depth < 0.0 => Zone::Approach,
            depth if depth >= thickness_mm - self.exit_mm => Zone::Exit,
            depth if depth < self.entry_mm => Zone::Entry,
            _ => Zone::Body,
        }
    }

    pub fn lead_s(&self, setpoint: Setpoint) -> f64 {
        match setpoint {
            Setpoint::Amplitude => self.amplitude_lead_s,
            Setpoint::MqlFlow | Setpoint::MqlPressure => self.mql_lead_s,
        }
    }

    /// `base` under every step that applies, the later winning. `layer` is an index from 0.
    pub fn apply(&self, base: Settings, zone: Zone, layer: Option<(usize, Material)>) -> Settings {
        let steps = self.steps.iter().filter(|step| step.applies(zone, layer));
        steps.flat_map(|step| Setpoint::ALL.map(|setpoint| (setpoint, step.value(setpoint)))).fold(
            base,
            |settings, (setpoint, value)| {
                value.map_or(settings, |value| settings.with(setpoint.role(), value))
            },
        )
    }

    pub fn check(
        &self,
        document: &Document,
        limits: &Limits,
        layers: usize,
    ) -> Result<(), ConfigError> {
        let within = |key: &str, value: f64, range: Option<[f64; 2]>| match range {
            _ if !(value.is_finite() && value >= 0.0) => {
                Err(document.error_at(key, format!("{value} is impossible; give 0 or more")))
            }
            Some([low, high]) if value != 0.0 && !(low..=high).contains(&value) => {
                let problem =
                    format!("{value} is outside [limits], {low} to {high}; change either");
                Err(document.error_at(key, problem))
            }
            _ => Ok(()),
        };
        within("schedule.approach_mm", self.approach_mm, None)?;
        within("schedule.entry_mm", self.entry_mm, None)?;
        within("schedule.exit_mm", self.exit_mm, None)?;
        within("schedule.amplitude_lead_s", self.amplitude_lead_s, None)?;
        within("schedule.mql_lead_s", self.mql_lead_s, None)?;
        for (index, step) in self.steps.iter().enumerate() {
            let key = |name: &dyn fmt::Display| format!("schedule.step.{index}.{name}");
            if step.layer.is_some_and(|layer| !(1..=layers).contains(&layer)) {
                let problem = format!("the stack has layers 1 to {layers}; name one of them");
                return Err(document.error_at(&key(&"layer"), problem));
            }
            for setpoint in Setpoint::ALL {
                let range = limits.range(setpoint.role());
                step.value(setpoint)
                    .map_or(Ok(()), |value| within(&key(&setpoint), value, range))?;
            }
        }
        Ok(())
    }
}
