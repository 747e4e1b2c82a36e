//! From a file's labels and the user's flags to channels.

use super::error::excerpt;
use super::names::{Certainty, Label, millimetres_per_revolution};
use super::options::Meaning;
use super::{FileError, ImportOptions, Result, Warnings, limits};
use crate::record::ChannelSummary;
use crate::signal::{Channel, ChannelInfo, Conversion, Role};

#[derive(Debug, Clone)]
pub struct Column {
    /// The name is unique in the file.
    pub label: Label,
    pub meaning: Meaning,
    pub certainty: Certainty,
    pub scale: f64,
    /// The names in flags that meant this column.
    pub flagged_as: Vec<String>,
}

/// Several columns may come out with one role, for [`settle_roles`] to choose between.
pub fn interpret(labels: Vec<Label>, options: &ImportOptions) -> Result<Vec<Column>> {
    if labels.len() > limits::CHANNELS {
        let limit = limits::CHANNELS;
        return Err(FileError::new(format!(
            "it has too many columns, and the limit is {limit}; save one column for each channel"
        )));
    }
    let mut columns: Vec<Column> = Vec::new();
    for (label, number) in labels.into_iter().zip(1..) {
        let mut column = Column::new(label, number, options);
        while columns.iter().any(|earlier| earlier.label.name == column.label.name) {
            column.label.name += &format!(" ({number})");
        }
        column.check_unit()?;
        columns.push(column);
    }
    Ok(columns)
}

impl Column {
    fn new(mut label: Label, number: usize, options: &ImportOptions) -> Self {
        if label.name.is_empty() {
            label.name = format!("column {number}");
        }
        let own = label.name.to_lowercase();
        let is_this = |flag: &String| {
            Label::new(flag, "").name.to_lowercase() == own || *flag == number.to_string()
        };
        let flagged_unit = options.units.iter().rfind(|(name, _)| is_this(name)).map(|it| &it.1);
        if let Some(unit) = flagged_unit {
            label.unit.clone_from(unit);
        }
        let inferred = label.interpret().unwrap_or((Meaning::Plain, Certainty::Vague));
        let flagged = options.columns.iter().rfind(|(name, _)| is_this(name));
        let (meaning, certainty) = flagged.map_or(inferred, |(_, flag)| (*flag, Certainty::Flag));
        if flagged.is_some() {
            label.take_ending_as_unit_of(meaning);
        }
        // The flag outranks whatever the name has just been found to say.
        if let Some(unit) = flagged_unit {
            (label.unit, label.contrary_unit) = (unit.clone(), None);
        }
        let scale = options.scales.iter().rfind(|(name, _)| is_this(name)).map_or(1.0, |it| it.1);
        let flagged_as = options.named_columns().filter(|name| is_this(name)).cloned().collect();
        Self { label, meaning, certainty, scale, flagged_as }
    }

    fn check_unit(&self) -> Result<()> {
        let Label { name, unit, contrary_unit } = &self.label;
        match contrary_unit {
            Some(other) if self.meaning != Meaning::Skip => Err(FileError::new(format!(
                "`{name}` is given both in {unit} and in {other}; give --unit '{name}={unit}' or \
                 --unit '{name}={other}'"
            ))),
            _ => Ok(()),
        }
    }

    /// What to do about a unit that does not convert to the role's.
    fn remedy(&self, role: Role) -> String {
        let Label { name, unit, .. } = &self.label;
        let flag = format!("--unit '{name}={}'", role.unit());
        match millimetres_per_revolution(unit).filter(|_| role == Role::Feed) {
            Some(millimetres) => format!(
                "without a speed in each row, give {flag} --scale '{name}=X', where X is \
                 {millimetres} × the speed in r/min"
            ),
            None => format!("give {flag}, with the factor that converts it as --scale"),
        }
    }

    /// The column's channel, and the conversion of its numbers to that channel's unit.
    pub fn channel(&self, all: &[Self], warnings: &mut Warnings) -> Result<(Channel, Conversion)> {
        let Label { name, unit, .. } = &self.label;
        let mut info = ChannelInfo { role: None, unit: unit.clone(), ..ChannelInfo::named(name) };
        let mut conversion = Conversion::NONE;
        if let Meaning::Role(role) = self.meaning {
            let is_surer = |other: &Self| {
                other.meaning == self.meaning
                    && other.certainty < self.certainty
                    && Conversion::to_role(&other.label.unit, role).is_ok()
            };
            let remedy = self.remedy(role);
            match Conversion::to_role(unit, role) {
                _ if all.iter().any(is_surer) => {}
                Ok(found) => {
                    if unit.is_empty() && !role.unit().is_empty() {
                        let assumed = role.unit();
                        warnings
                            .add(format!("`{name}` has no known unit: read as {assumed} (--unit)"));
                    }
                    (info.role, info.unit, conversion) = (Some(role), role.unit().into(), found);
                }
                Err(wrong) if self.certainty == Certainty::Flag => {
                    return Err(FileError::new(format!("column `{name}`: {wrong}; {remedy}")));
                }
                Err(_) => warnings.add(format!("`{name}` is in {unit}, so not {role}; {remedy}")),
            }
        }
        Ok((info.into(), Conversion { scale: conversion.scale * self.scale, ..conversion }))
    }
}

/// Refuses a flag that names no column: it would otherwise do nothing, unnoticed.
pub fn check_flags(columns: &[&Column], options: &ImportOptions) -> Result<()> {
    let is_used = |name: &&String| columns.iter().any(|column| column.flagged_as.contains(name));
    let Some(stray) = options.named_columns().find(|name| !is_used(name)) else { return Ok(()) };
    let known: Vec<_> = columns.iter().map(|column| excerpt(&column.label.name)).collect();
    Err(FileError::new(match known.as_slice() {
        [] => format!("this format fixes its channels, so no flag can name `{stray}`"),
        _ => format!("there is no column `{stray}`; the columns are {}", known.join(", ")),
    }))
}

/// Leaves each role with one channel: the hottest of several temperatures, else the first.
pub fn settle_roles(channels: &mut [ChannelSummary], warnings: &mut Vec<String>) {
    for role in Role::ALL {
        let mut rivals: Vec<_> =
            channels.iter_mut().filter(|held| held.channel.role == Some(role)).collect();
        let mut which = "first";
        if role == Role::Temperature {
            rivals.sort_by(|a, b| b.statistics.extent.max.total_cmp(&a.statistics.extent.max));
            which = "hottest";
        }
        if let [chosen, others @ ..] = rivals.as_mut_slice()
            && !others.is_empty()
        {
            warnings.push(format!(
                "{} columns could be {role}: took the {which}, `{}`; choose with --column \
                 NAME={role}",
                others.len() + 1,
                chosen.channel.name
            ));
            for other in others {
                other.channel = ChannelInfo { role: None, ..(*other.channel).clone() }.into();
            }
        }
    }
}
