//! Named lists of values, as MATLAB and some JSON files hold them, laid side by side.

use std::io;

use super::transcript::{Table, Transcript};
use crate::import::error::excerpt;
use crate::import::names::{Label, is_rate};
use crate::import::options::Meaning;
use crate::import::{FileError, ImportOptions, Result, Warnings, limits};

pub struct Vector<T> {
    /// A dotted path.
    pub name: String,
    pub values: Vec<T>,
}

pub trait Cell {
    fn write(&self, out: &mut Transcript) -> io::Result<()>;
    fn number(&self) -> Option<f64>;
}

impl Cell for f64 {
    fn write(&self, out: &mut Transcript) -> io::Result<()> {
        out.number(self)
    }

    fn number(&self) -> Option<f64> {
        Some(*self)
    }
}

impl Cell for serde_json::Value {
    fn write(&self, out: &mut Transcript) -> io::Result<()> {
        out.value(self)
    }

    fn number(&self) -> Option<f64> {
        self.as_f64()
    }
}

impl<T: Cell> Vector<T> {
    /// Such as a rising `t_force`, which is no name for time by itself.
    fn times_something(&self) -> bool {
        let rises = || self.values.is_sorted_by(|a, b| a.number() < b.number());
        let has_word =
            self.name.split(['_', '.']).any(|word| ["t", "time", "Time"].contains(&word));
        has_word && Label::new(&self.name, "").interpret().is_none() && rises()
    }

    fn parent_and_leaf(&self) -> (&str, &str) {
        self.name.rsplit_once('.').unwrap_or(("", &self.name))
    }
}

/// A single number may give the sample rate.
pub fn transcribe<T: Cell>(
    vectors: &[Vector<T>],
    options: &ImportOptions,
    warnings: &mut Warnings,
) -> Result<Table> {
    let rate = |it: &Vector<T>| match &it.values[..] {
        [value] if is_rate(&Label::new(it.parent_and_leaf().1, "").name) => {
            value.number().filter(|hz| (1e-6..=1e9).contains(hz))
        }
        _ => None,
    };
    let rate_hz = vectors.iter().find_map(rate);
    let tables =
        arrange(vectors.iter().filter(|it| it.values.len() > 1).collect(), options, warnings);
    // A blank column parts two tables.
    let tables: Vec<Vec<_>> =
        tables.into_iter().map(|it| it.into_iter().map(Some).collect()).collect();
    let columns = tables.join(&None);
    limits::check_columns(columns.len())?;
    let rows = columns.iter().flatten().map(|it| it.values.len()).max();
    let rows =
        rows.ok_or_else(|| FileError::new("it holds no samples: there is no list of numbers"))?;
    let mut out = Transcript::new()?;
    let name = |column: &Option<&Vector<T>>| match column {
        Some(it) if it.times_something() && !it.name.contains('[') => {
            warnings.add(format!("{} has no unit: read as seconds (--unit)", excerpt(&it.name)));
            format!("{} [s]", it.name)
        }
        _ => column.map(|it| it.name.clone()).unwrap_or_default(),
    };
    out.heading(columns.iter().map(name))?;
    for row in 0..rows {
        for column in &columns {
            column.and_then(|it| it.values.get(row)).map_or(Ok(()), |cell| cell.write(&mut out))?;
            out.repeat(b'\t', 1)?;
        }
        out.repeat(b'\n', 1)?;
    }
    Ok(Table { rate_hz, ..Table::of_records(out.finish()?) })
}

/// Each table starts with its times, which are of the same length and if possible of the same
/// parent as its values. If nothing holds times, there is one table, of the longest lists.
fn arrange<'a, T: Cell>(
    vectors: Vec<&'a Vector<T>>,
    options: &ImportOptions,
    warnings: &mut Warnings,
) -> Vec<Vec<&'a Vector<T>>> {
    let is_time = |it: &&Vector<T>| {
        let mut label = Label::new(&it.name, "");
        let flag = options.columns.iter().rfind(|(name, _)| name.eq_ignore_ascii_case(&it.name));
        // Beside any other time, an upper-case T is a temperature.
        let is_named = it.parent_and_leaf().1 != "T"
            && label.interpret().is_some_and(|it| it.0 == Meaning::Time);
        flag.map_or(is_named || it.times_something(), |(_, meaning)| *meaning == Meaning::Time)
    };
    let (clocks, values): (Vec<_>, Vec<_>) = vectors.into_iter().partition(is_time);
    let kin = |a: &Vector<T>, b: &Vector<T>| {
        a.values.len() == b.values.len() && a.parent_and_leaf().0 == b.parent_and_leaf().0
    };
    let mut tables: Vec<Vec<_>> = Vec::new();
    for clock in clocks {
        match tables.iter_mut().find(|table| kin(table[0], clock)) {
            Some(table) => table.push(clock),
            None => tables.push(vec![clock]),
        }
    }
    let clock_counts: Vec<_> = tables.iter().map(Vec::len).collect();
    let (mut untimed, longest) = (Vec::new(), values.iter().map(|it| it.values.len()).max());
    for vector in values {
        let fitting =
            tables.iter_mut().filter(|table| table[0].values.len() == vector.values.len());
        match fitting.min_by_key(|table| !kin(table[0], vector)) {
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
