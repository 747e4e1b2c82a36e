//! A feed given per revolution, which the speed in its row turns into one per minute.

use crate::files::import::names::{converts, millimetres_per_revolution};
use crate::files::import::options::Meaning;
use crate::files::import::{Column, Warnings};
use crate::signal::{Conversion, Role};

#[derive(Debug, Clone, Copy)]
pub struct Speed {
    column: usize,
    to_rpm: f64,
}

impl Speed {
    pub fn in_row(self, row: &[f64]) -> f64 {
        row[self.column] * self.to_rpm
    }
}

/// Gives the feed's column and the speed to multiply it by, and relabels it as the product.
/// `axis_of` tells which columns share their times.
pub fn relabel_per_minute(
    columns: &mut [Column],
    axis_of: &[usize],
    warnings: &mut Warnings,
) -> Option<(usize, Speed)> {
    let having = |role| {
        (0..columns.len())
            .filter(|it| columns[*it].meaning == Meaning::Role(role))
            .collect::<Vec<_>>()
    };
    let (feeds, unit) = (having(Role::Feed), |column: usize| &columns[column].label.unit);
    if feeds.iter().any(|feed| converts(unit(*feed), Role::Feed)) {
        return None;
    }
    let (feed, millimetres) =
        feeds.iter().find_map(|it| Some((*it, millimetres_per_revolution(unit(*it))?)))?;
    let speeds = having(Role::Speed).into_iter().filter(|it| axis_of[*it] == axis_of[feed]);
    let speeds = speeds.filter_map(|column| {
        let conversion = Conversion::to_role(unit(column), Role::Speed).ok()?;
        Some(Speed { column, to_rpm: conversion.scale * columns[column].scale })
    });
    let speed = speeds.min_by_key(|speed| columns[speed.column].certainty)?;
    warnings.add(format!(
        "`{}` is in {}: multiplied by `{}`, and left out where that is blank",
        columns[feed].label.name,
        unit(feed),
        columns[speed.column].label.name
    ));
    Role::Feed.unit().clone_into(&mut columns[feed].label.unit);
    columns[feed].scale *= millimetres;
    Some((feed, speed))
}
