//! Notes and further tables that stand beside the data, beyond a blank column.

use std::ops::Range;

use crate::files::import::error::excerpt;
use crate::files::import::names::Certainty;
use crate::files::import::options::Meaning;
use crate::files::import::table::Head;
use crate::files::import::time::Stamp;
use crate::files::import::{Column, Warnings};

/// Keeps what a flag names, and what adds to the main table rather than repeats or annotates it.
pub fn set_aside(head: &Head, columns: &mut [Column], warnings: &mut Warnings) {
    let spacers: Vec<_> = (0..columns.len()).filter(|it| head.is_spacer(*it)).collect();
    let starts = std::iter::once(0).chain(spacers.iter().map(|spacer| spacer + 1));
    let ends = spacers.iter().copied().chain([columns.len()]);
    let tables: Vec<_> =
        starts.zip(ends).map(|(start, end)| start..end).filter(|it| !it.is_empty()).collect();
    if tables.len() < 2 {
        return;
    }
    let is_time = |at: usize| {
        columns[at].meaning == Meaning::Time
            || head.column(at).next().and_then(Stamp::parse).is_some()
    };
    let has_time = |table: &Range<usize>| table.clone().any(is_time);
    let later_rows = &head.rows[head.rows.len() / 2..];
    let runs_on = |table: &Range<usize>| {
        later_rows
            .iter()
            .any(|row| table.clone().any(|at| row.get(at).is_some_and(|cell| !cell.is_empty())))
    };
    let roles = |table: &Range<usize>| {
        columns[table.clone()]
            .iter()
            .map(|it| it.meaning)
            .filter(|it| matches!(it, Meaning::Role(_)))
    };
    let Some(main) = tables.iter().min_by_key(|it| (!runs_on(it), !has_time(it))) else { return };
    let is_kept = |table: &Range<usize>| {
        let is_named = head.labels[table.clone()].iter().all(|label| !label.name.is_empty());
        let adds_role = roles(table).any(|role| roles(main).all(|held| held != role));
        table == main
            || columns[table.clone()]
                .iter()
                .any(|it| it.certainty == Certainty::Flag && it.meaning != Meaning::Skip)
            || adds_role && (has_time(table) && table.len() > 1 || runs_on(table))
            || is_named && runs_on(table) && roles(table).next().is_none()
    };
    let aside: Vec<_> = tables.iter().filter(|it| !is_kept(it)).cloned().collect();
    for table in aside {
        let names: Vec<_> =
            columns[table.clone()].iter().map(|it| excerpt(&it.label.name)).collect();
        warnings.add(format!(
            "a table or notes beside the data are left out: {} (--column)",
            names.join(", ")
        ));
        columns[table].iter_mut().for_each(|column| column.meaning = Meaning::Skip);
    }
    spacers.into_iter().for_each(|spacer| columns[spacer].meaning = Meaning::Skip);
}
