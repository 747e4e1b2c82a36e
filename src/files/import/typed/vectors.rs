//! Named lists of values, as MATLAB and some JSON files hold them, laid side by side.

use std::sync::Arc;

use super::values::{Chunk, Values};
use super::{Chunks, Columns};
use crate::files::import::error::excerpt;
use crate::files::import::names::{Label, is_rate};
use crate::files::import::options::Meaning;
use crate::files::import::{FileError, ImportOptions, Result, Warnings, limits};

/// A blank column, which parts two tables, has no name.
#[derive(Default)]
pub struct Vector {
    /// A dotted path.
    pub name: String,
    pub values: Values,
}

impl Vector {
    /// Such as a rising `t_force`, which is no name for time by itself.
    fn times_something(&self) -> bool {
        let numbers = (0..self.values.len()).map(|row| self.values.get(row).number());
        let rises = || numbers.is_sorted_by(|a, b| a < b);
        let has_word =
            self.name.split(['_', '.']).any(|word| ["t", "time", "Time"].contains(&word));
        has_word && Label::new(&self.name, "").interpret().is_none() && rises()
    }

    fn parent_and_leaf(&self) -> (&str, &str) {
        self.name.rsplit_once('.').unwrap_or(("", &self.name))
    }
}

/// A single number may give the sample rate.
pub fn side_by_side(
    mut vectors: Vec<Vector>,
    options: &ImportOptions,
    warnings: &mut Warnings,
) -> Result<Columns> {
    let is_rate = |it: &&Vector| {
        it.values.len() == 1 && is_rate(&Label::new(it.parent_and_leaf().1, "").name)
    };
    let mut rates_hz = vectors.iter().filter(is_rate).filter_map(|it| it.values.get(0).number());
    let rate_hz = rates_hz.find(|hz| (1e-6..=1e9).contains(hz));
    vectors.retain(|it| it.values.len() > 1);
    let tables = arrange(vectors, options, warnings).into_iter();
    let parted = tables.flat_map(|table| std::iter::once(Vector::default()).chain(table));
    let columns: Arc<[Vector]> = parted.skip(1).collect();
    limits::check_columns(columns.len())?;
    let rows = columns.iter().map(|it| it.values.len()).max();
    let rows =
        rows.ok_or_else(|| FileError::new("it holds no samples: there is no list of numbers"))?;
    let label = |it: &Vector| {
        let lacks_unit = it.times_something() && !it.name.contains('[');
        if lacks_unit {
            warnings.add(format!("{} has no unit: read as seconds (--unit)", excerpt(&it.name)));
        }
        Label::new(&it.name, if lacks_unit { "s" } else { "" })
    };
    let labels = columns.iter().map(label).collect();
    let chunks = move || -> Chunks {
        let (columns, step) = (Arc::clone(&columns), Chunk::rows_for(columns.len()));
        Box::new((0..rows).step_by(step).map(move |start| {
            let columns = columns.iter().map(|it| it.values.part(start, step)).collect();
            Ok(Chunk { rows: step.min(rows - start), columns })
        }))
    };
    Ok(Columns { labels, rate_hz, chunks: Box::new(chunks) })
}

/// Each table starts with its times, which are of the same length and if possible of the same
/// parent as its values. If nothing holds times, there is one table, of the longest lists.
fn arrange(
    vectors: Vec<Vector>,
    options: &ImportOptions,
    warnings: &mut Warnings,
) -> Vec<Vec<Vector>> {
    let is_time = |it: &Vector| {
        let mut label = Label::new(&it.name, "");
        let flag = options.columns.iter().rfind(|(name, _)| name.eq_ignore_ascii_case(&it.name));
        // Beside any other time, an upper-case T is a temperature.
        let is_named = it.parent_and_leaf().1 != "T"
            && label.interpret().is_some_and(|it| it.0 == Meaning::Time);
        flag.map_or(is_named || it.times_something(), |(_, meaning)| *meaning == Meaning::Time)
    };
    let (clocks, values): (Vec<_>, Vec<_>) = vectors.into_iter().partition(is_time);
    let kin = |a: &Vector, b: &Vector| {
        a.values.len() == b.values.len() && a.parent_and_leaf().0 == b.parent_and_leaf().0
    };
    let mut tables: Vec<Vec<Vector>> = Vec::new();
    for clock in clocks {
        match tables.iter_mut().find(|table| kin(&table[0], &clock)) {
            Some(table) => table.push(clock),
            None => tables.push(vec![clock]),
        }
    }
    let clock_counts: Vec<_> = tables.iter().map(Vec::len).collect();
    let (mut untimed, longest) = (Vec::new(), values.iter().map(|it| it.values.len()).max());
    for vector in values {
        let fitting =
            tables.iter_mut().filter(|table| table[0].values.len() == vector.values.len());
        match fitting.min_by_key(|table| !kin(&table[0], &vector)) {
            Some(table) => table.push(vector),
            None => untimed.push(vector),
        }
    }
    let mut clock_counts = clock_counts.into_iter();
    tables.retain(|table| Some(table.len()) > clock_counts.next());
    if tables.is_empty() {
        tables.push(untimed.extract_if(.., |it| Some(it.values.len()) == longest).collect());
    }
    for vector in untimed {
        let (name, count) = (excerpt(&vector.name), vector.values.len());
        warnings.add(format!("{name} has {count} values, and no times of that length: left out"));
    }
    tables
}
