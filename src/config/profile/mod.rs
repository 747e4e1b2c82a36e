//! A process profile: what is cut and how, what is acceptable, and what the models were fitted to.

mod amend;
mod expectations;
mod file;
mod record;
mod template;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::cycle::Cycle;
use super::document::{ConfigError, Document};
use super::edit;
use super::limits::{self, Detection, Guard, Limits, Reference};
use super::schedule::Schedule;
use crate::physics::{Effort, Prediction, Process, bounds};
use crate::signal::Settings;

macro_rules! built_in {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../../profiles/", $name, ".toml")))),*]
    };
}

pub const DEFAULT: &str = "cfrp-4.5mm";
/// Each by name, with its text.
pub const BUILT_IN: [(&str, &str); 7] = built_in![
    "cfrp-4.5mm",
    "cfrp-ti-4.5mm",
    "cfrp-ti-countersunk-4.5mm",
    "al-ti-4.5mm",
    "al-ti-orbital-8mm",
    "cfrp-mill-6mm",
    "sic-grind"
];

#[derive(Debug, Clone, PartialEq)]
pub struct Profile {
    pub name: String,
    pub description: String,
    pub document: Document,
    pub process: Process,
    pub settings: Settings,
    pub cycle: Cycle,
    pub schedule: Schedule,
    pub limits: Limits,
    pub guard: Guard,
    pub detection: Detection,
    pub reference: Option<Reference>,
    /// It only stands in for that of a job that is not known. This is no part of the text.
    pub stand_in: bool,
}

impl Profile {
    pub fn parse(document: Document) -> Result<Self, ConfigError> {
        let mut profile = file::read(document)?;
        let Self { document, process, settings, limits, .. } = &profile;
        (process.check().and_then(|()| bounds::check_settings(settings)))
            .map_err(|impossible| document.error_at(&impossible.key, impossible.problem))?;
        limits::check(
            document,
            limits,
            &profile.guard,
            &profile.detection,
            profile.reference.as_ref(),
        )?;
        profile.cycle.check(document, process.travel_mm())?;
        profile.schedule.check(document, limits, process.layers.len())?;
        if profile.name.is_empty() {
            profile.name_after_file()?;
        }
        Ok(profile)
    }

    /// As a recording, a checkpoint or a service gives it.
    pub fn recorded(name: &str, text: &str, stand_in: bool) -> Result<Self, ConfigError> {
        let profile = Self::parse(Document::recorded(name, text))?;
        Ok(if stand_in { profile.standing_in() } else { profile })
    }

    /// In the text too, which is all that travels to the service and into a recording.
    fn name_after_file(&mut self) -> Result<(), ConfigError> {
        let Document { origin, text, .. } = &mut self.document;
        self.name = Path::new(origin).file_stem().unwrap_or_default().display().to_string();
        *text = edit::set(text, "name", toml_edit::Value::from(&self.name))?;
        Ok(())
    }

    pub fn built_in(name: &str) -> Result<Self, ConfigError> {
        Self::parse(built_in_document(name)?)
    }

    /// Names the tools that should last alike: the same drill in the same materials.
    pub fn tool_kind(&self) -> Option<String> {
        let (tool, layers) = (&self.process.tool, &self.process.layers);
        let stack: Vec<_> =
            layers.iter().map(|it| format!("{} mm {}", it.thickness_mm, it.material)).collect();
        let kind = format!("{} {} mm in {}", tool.name, tool.diameter_mm, stack.join(" + "));
        (!self.stand_in).then(|| kind.trim().to_owned())
    }

    /// `base` as the layers' recipes and the schedule change it at this depth of a hole.
    pub fn settings_at(&self, base: Settings, depth_mm: f64) -> Settings {
        let zone = self.schedule.zone_at(depth_mm, self.process.thickness_mm());
        self.schedule.apply(self.recipe_from(base, depth_mm), zone, self.process.layer_at(depth_mm))
    }

    /// A hole drilled at `base`, following the layers' recipes and the schedule.
    pub fn predict(&self, base: Settings) -> Prediction {
        self.process.predict_along(|depth_mm| self.settings_at(base, depth_mm), Effort::default())
    }
}

fn built_in_document(name: &str) -> Result<Document, ConfigError> {
    match BUILT_IN.iter().find(|(known, _)| *known == name) {
        Some((_, text)) => Ok(Document::new(name, text)),
        None => Err(ConfigError::not_found("profile", name, &BUILT_IN.map(|(name, _)| name))),
    }
}
