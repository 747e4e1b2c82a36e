//! From a file's labels and the user's flags to channels.

use super::error::excerpt;
use super::error::in_quotes;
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
    /// Whether a flag gave the scale, and with it the sign.
    pub is_scaled: bool,
    /// The names in flags that meant this column.
    pub flagged_as: Vec<String>,
}

/// Several columns may come out with one role, for [`settle_roles`] to choose between.
pub fn interpret(labels: Vec<Label>, options: &ImportOptions) -> Result<Vec<Column>> {
    limits::check_columns(labels.len())?;
    let mut columns = Vec::new();
    for label in labels {
        add(label, None, &mut columns, options)?;
    }
    Ok(columns)
}

/// Adds one sensor's share of `whole`, which means the same unless its label says otherwise.
pub fn add_part_of(
    whole: &Column,
    label: Label,
    has_own_meaning: bool,
    columns: &mut Vec<Column>,
    options: &ImportOptions,
) -> Result<()> {
    // A flag for the whole must not outrank one for a part.
    let inherited = (whole.meaning, whole.certainty.max(Certainty::OwnName));
    add(label, (!has_own_meaning).then_some(inherited), columns, options)?;
    if let Some(part) = columns.last_mut().filter(|part| !part.is_scaled) {
        (part.scale, part.is_scaled) = (whole.scale, whole.is_scaled);
    }
    Ok(())
}

fn add(
    mut label: Label,
    known: Option<(Meaning, Certainty)>,
    columns: &mut Vec<Column>,
    options: &ImportOptions,
) -> Result<()> {
    let number = columns.len() + 1;
    if label.name.is_empty() {
        label.name = format!("column {number}");
    }
    let mut unique = label.name.clone();
    while columns.iter().any(|earlier| earlier.label.name == unique) {
        unique += &format!(" ({number})");
    }
    let column = Column::new(label, unique, number, known, options);
    column.check_unit()?;
    columns.push(column);
    Ok(())
}

impl Column {
    /// A flag names it by its `unique` name or its number, or with its namesakes by theirs.
    fn new(
        mut label: Label,
        unique: String,
        number: usize,
        known: Option<(Meaning, Certainty)>,
        options: &ImportOptions,
    ) -> Self {
        let shared = label.name.clone();
        let says = |flag: &String, name: &str| {
            [flag, &Label::new(flag, "").name]
                .iter()
                .any(|it| it.to_lowercase() == name.to_lowercase())
        };
        let is_only_this = |flag: &String| says(flag, &unique) || *flag == number.to_string();
        let is_this = |flag: &String| is_only_this(flag) || says(flag, &shared);
        let flagged_unit = options.units.iter().rfind(|(name, _)| is_this(name)).map(|it| &it.1);
        if let Some(unit) = flagged_unit {
            label.unit.clone_from(unit);
        }
        let inferred =
            known.or_else(|| label.interpret()).unwrap_or((Meaning::Plain, Certainty::Vague));
        let flagged = options.columns.iter().rfind(|(name, meaning)| match meaning {
            Meaning::Role(_) => is_only_this(name),
            _ => is_this(name),
        });
        let (meaning, certainty) = flagged.map_or(inferred, |(_, flag)| (*flag, Certainty::Flag));
        if flagged.is_some() {
            label.take_ending_as_unit_of(meaning);
        }
        // The flag outranks whatever the name has just been found to say.
        if let Some(unit) = flagged_unit {
            (label.unit, label.contrary_unit) = (unit.clone(), None);
        }
        let scale = options.scales.iter().rfind(|(name, _)| is_this(name)).map(|it| it.1);
        let flagged_as = options.named_columns().filter(|name| is_this(name)).cloned().collect();
        let (name, meaning) = match meaning {
            Meaning::Axis(axis) => (axis.to_owned(), Meaning::Plain),
            meaning => (unique, meaning),
        };
        let label = Label { name, ..label };
        Self {
            label,
            meaning,
            certainty,
            scale: scale.unwrap_or(1.0),
            is_scaled: scale.is_some(),
            flagged_as,
        }
    }

    fn check_unit(&self) -> Result<()> {
        let Label { name, unit, contrary_unit } = &self.label;
        let quoted = in_quotes(name);
        match contrary_unit {
            Some(other) if self.meaning != Meaning::Skip => Err(FileError::new(format!(
                "`{name}` is given both in {unit} and in {other}; give --unit '{quoted}={unit}' or \
                 --unit '{quoted}={other}'"
            ))),
            _ => Ok(()),
        }
    }

    /// What to do about a unit that does not convert to the role's.
    fn remedy(&self, role: Role) -> String {
        let Label { name, unit, .. } = &self.label;
        let quoted = in_quotes(name);
        let flag = format!("--unit '{quoted}={}'", role.unit());
        match millimetres_per_revolution(unit).filter(|_| role == Role::Feed) {
            Some(millimetres) => format!(
                "without a speed in each row, give {flag} --scale '{quoted}=X', where X is \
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
pub fn check_flags(
    columns: &[&Column],
    channels: &[ChannelSummary],
    options: &ImportOptions,
) -> Result<()> {
    let is_used = |name: &&String| {
        columns.iter().any(|column| column.flagged_as.contains(name))
            || channels.iter().any(|held| held.channel.name == **name && is_chosen(held, options))
    };
    let Some(stray) = options.named_columns().find(|name| !is_used(name)) else { return Ok(()) };
    let known: Vec<_> = columns.iter().map(|column| excerpt(&column.label.name)).collect();
    Err(FileError::new(match known.as_slice() {
        [] => format!("this format fixes its channels, so no flag can name `{stray}`"),
        _ => format!("there is no column `{stray}`; the columns are {}", known.join(", ")),
    }))
}

/// Whether a flag gives the channel its role by the name that it has among merged files.
fn is_chosen(ChannelSummary { channel, .. }: &ChannelSummary, options: &ImportOptions) -> bool {
    channel
        .role
        .is_some_and(|role| options.columns.contains(&(channel.name.clone(), Meaning::Role(role))))
}

/// Leaves each role with one channel: the one chosen, the hottest of several temperatures, else the
/// first.
pub fn settle_roles(
    channels: &mut [ChannelSummary],
    options: &ImportOptions,
    warnings: &mut Vec<String>,
) {
    for role in Role::ALL {
        let mut rivals: Vec<_> =
            channels.iter_mut().filter(|held| held.channel.role == Some(role)).collect();
        let mut which = "first";
        if role == Role::Temperature {
            rivals.sort_by(|a, b| b.statistics.extent.max.total_cmp(&a.statistics.extent.max));
            which = "hottest";
        }
        rivals.sort_by_key(|held| !is_chosen(held, options));
        if let [chosen, others @ ..] = rivals.as_mut_slice()
            && let Some(next) = others.first()
        {
            if !is_chosen(chosen, options) || is_chosen(next, options) {
                warnings.push(format!(
                    "{} columns could be {role}: took the {which}, `{}`; for the next, give --column \
                     '{}={role}'",
                    others.len() + 1,
                    chosen.channel.name,
                    in_quotes(&next.channel.name)
                ));
            }
            for other in others {
                other.channel = ChannelInfo { role: None, ..(*other.channel).clone() }.into();
            }
        }
    }
}
