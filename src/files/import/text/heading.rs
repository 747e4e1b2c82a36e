//! Which of the first rows name the columns, and what they say.

use std::ops::Range;

use super::dialect::cells_of;
use super::sample::Row;
use crate::files::import::names::{Label, is_hole_id, is_unit};
use crate::files::import::options::Separator;
use crate::files::import::table::number::{is_text, is_value};
use crate::files::import::{ImportOptions, Warnings};

/// Names, units, and two more rows such as a logger's `Avg` or a sensor's serial number.
const MOST_ROWS: usize = 4;

/// The rows of the heading, which start with the names and end where the table starts. The range
/// is empty if there are no names.
pub fn find(rows: &[Row], options: &ImportOptions) -> Range<usize> {
    match options.header_line {
        Some(0) => 0..0,
        _ if options.is_plan
            && let Some(found) = of_plan(rows, options) =>
        {
            found
        }
        Some(_) => 0..end_of_text(rows, 1).min(rows.len()),
        None => search(rows),
    }
}

/// A plan's rows may be words alone, so its heading is told by the name of its ids.
fn of_plan(rows: &[Row], options: &ImportOptions) -> Option<Range<usize>> {
    let is_flagged =
        |cell: &str| options.columns.iter().any(|(name, _)| name.eq_ignore_ascii_case(cell));
    let names_ids = |row: &Row| {
        row.values() == 0 && row.cells.iter().any(|it| is_hole_id(it) || is_flagged(it))
    };
    let at = rows.iter().position(|row| options.header_line.is_some() || names_ids(row))?;
    let has_units = rows.get(at + 1).is_some_and(|row| row.width() > 1 && is_units(&row.cells));
    Some(at..at + 1 + usize::from(has_units))
}

fn end_of_text(rows: &[Row], from: usize) -> usize {
    let is_words = |row: &&Row| row.values() == 0 && row.cells.iter().any(|cell| is_text(cell));
    from + rows.iter().skip(from).take_while(is_words).count()
}

/// The longest run of rows with values shows which columns hold them. The table starts at the first
/// row that fits those columns, and its names are among the full rows of text just above.
fn search(rows: &[Row]) -> Range<usize> {
    if let Some(at) = rows.iter().position(|row| row.cell(0) == "X_Value") {
        return at..at + 1;
    }
    let counted: Vec<_> = rows.iter().map(Row::values).enumerate().collect();
    let runs = counted.chunk_by(|a, b| (a.1 > 0) == (b.1 > 0));
    let weight =
        |run: &&[(usize, usize)]| run.iter().map(|(_, values)| values * values).sum::<usize>();
    let Some(run) = runs.max_by_key(weight) else { return 0..0 };
    let body = &rows[run[0].0..][..run.len()];
    let count =
        |column, is: fn(&str) -> bool| body.iter().filter(|row| is(row.cell(column))).count();
    let width = body.iter().map(Row::width).max().unwrap_or(0);
    let numeric: Vec<_> =
        (0..width).filter(|it| count(*it, is_value) > count(*it, is_text)).collect();
    let among =
        |row: &Row, is: fn(&str) -> bool| numeric.iter().filter(|it| is(row.cell(**it))).count();
    let fits = |(at, row): (usize, &Row)| {
        let enough = if at < run[0].0 { numeric.len() / 2 + 1 } else { 1 };
        counted[at].1 > 0 && among(row, is_text) == 0 && among(row, is_value) >= enough
    };
    // A capture that begins in mid-stream has the rest of a row, and then the names.
    let names_something =
        |row: &Row| row.values() == 0 && row.cells.iter().any(|it| is_telling(it));
    let is_remnant = |at: usize| {
        !rows[..at].iter().any(names_something) && rows.get(at + 1).is_some_and(names_something)
    };
    let first =
        rows.iter().enumerate().position(|row| fits(row) && !is_remnant(row.0)).unwrap_or(run[0].0);
    // A note beside the names may hold numbers.
    let is_full = |at: &usize| {
        let row = &rows[*at];
        let table = row.cells.iter().skip_while(|it| it.is_empty()).take_while(|it| !it.is_empty());
        let is_words = table.clone().count() > 1 && !table.clone().any(|cell| is_value(cell));
        (counted[*at].1 == 0 || is_words) && among(row, is_text) * 2 >= numeric.len().max(1)
    };
    let Some(nearest) = (0..first).rev().find(is_full) else { return first..first };
    let likeness_to_names = |at: &usize| {
        let is_above_units = rows.get(at + 1).is_some_and(|row| is_units(&row.cells));
        let telling = rows[*at].cells.iter().filter(|cell| is_telling(cell)).count();
        // A remark below the names is the narrower.
        (is_above_units, telling, nearest - at < 2, among(&rows[*at], is_text), *at)
    };
    let above = (0..=nearest).rev().take_while(is_full).take(MOST_ROWS);
    let names = above.filter(|at| !is_units(&rows[*at].cells)).max_by_key(likeness_to_names);
    names.unwrap_or(nearest)..end_of_text(rows, nearest + 1)
}

/// Whether the cell is a name with a meaning or a unit.
pub fn is_telling(cell: &str) -> bool {
    let mut label = Label::new(cell, "");
    !cell.ends_with(':') && (label.interpret().is_some() || is_unit(&label.unit))
}

fn looks_like_unit(cell: &str) -> bool {
    is_unit(cell) || cell.starts_with(['[', '('])
}

pub fn has_unit(cells: &[String]) -> bool {
    cells.iter().any(|cell| looks_like_unit(cell))
}

fn is_units(cells: &[String]) -> bool {
    let filled = cells.iter().filter(|cell| !matches!(cell.as_str(), "" | "-" | "#"));
    !cells.iter().any(|cell| is_value(cell))
        && filled.clone().filter(|cell| looks_like_unit(cell)).count() * 2 > filled.count()
}

/// The cells of a row that stands above `width` columns.
pub fn cells(text: &str, separator: Separator, width: usize) -> Vec<String> {
    let text = text.strip_prefix("# ").unwrap_or(text);
    let mut cells = cells_of(text, separator);
    if separator == Separator::Space && cells.len() != width {
        // Names of several words are told apart by their alignment, or each ends in its unit.
        let aligned: Vec<_> = text.split("  ").collect();
        for mut names in [aligned, text.split_inclusive([']', ')']).collect()] {
            names.retain(|name| !name.trim().is_empty());
            if names.len() == width {
                return names.iter().map(|name| name.trim().trim_matches('"').to_owned()).collect();
            }
        }
    }
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

/// Where there are more names than any row has cells, and just as many of them show that they were
/// cut at a separator, puts those together again.
pub fn rejoin_names(names: &mut Row, separator: Separator, width: usize, warnings: &mut Warnings) {
    let (cells, mark) = (&names.cells, char::from(separator as u8));
    let is_spaced =
        |at: usize| names.text.contains(&format!("{}{mark} {}", cells[at - 1], cells[at]));
    let lacks_unit = |cell: &&String| Label::new(cell, "").unit.is_empty();
    let is_only_without_unit = |at: usize| cells.iter().filter(lacks_unit).eq([&cells[at - 1]]);
    let is_cut = |at: &usize| {
        let (before, after) = (&cells[at - 1], &cells[*at]);
        let is_open = before.matches(['(', '[']).count() > before.matches([')', ']']).count();
        let reads_on =
            before.starts_with(char::is_uppercase) && after.starts_with(char::is_lowercase);
        // The last name may be that of a column that fills later.
        is_open
            || (at + 1 < cells.len() || Label::new(after, "").interpret().is_none())
                && lacks_unit(&before)
                && (is_spaced(*at) && !(1..cells.len()).all(is_spaced)
                    || reads_on && is_only_without_unit(*at))
    };
    if cells.len() <= width {
        return;
    }
    let cuts: Vec<_> = (1..cells.len()).filter(is_cut).collect();
    if cuts.len() == cells.len() - width {
        warnings.on_line(
            names.line,
            "the heading has more cells than the rows: a name is read as holding the separator",
        );
        for at in cuts.into_iter().rev() {
            let rest = names.cells.remove(at);
            names.cells[at - 1] += &format!("{mark} {rest}");
        }
    }
}

pub fn labels(heading: &[Row], warnings: &mut Warnings) -> Vec<Label> {
    let Some((names, below)) = heading.split_first() else { return Vec::new() };
    // Under the names, one familiar unit shows what the unfamiliar cells beside it are.
    let unfamiliar = below.iter().find(|row| has_unit(&row.cells));
    let units = below.iter().find(|row| is_units(&row.cells)).or(unfamiliar);
    for row in below.iter().filter(|row| Some(row.line) != units.map(|units| units.line)) {
        warnings.on_line(row.line, "text under the names, with no known unit: left out (--unit)");
    }
    let unit = |column| units.map_or("", |row| row.cell(column));
    names.cells.iter().enumerate().map(|(column, name)| Label::new(name, unit(column))).collect()
}
