//! A drilling plan: a table of the holes' ids and positions.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use indicatif::ProgressBar;

use super::names::is_hole_id;
use super::options::Meaning;
use super::{FileError, ImportOptions, Result, Source, open};
use crate::record::{EventKind, PlannedHole};
use crate::signal::{Position, Tag};

/// It must fit one request to the service.
const MOST_HOLES: usize = 20_000;

/// Gives the reader's warnings too.
pub fn read_plan(path: &Path, options: &ImportOptions) -> Result<(Vec<PlannedHole>, Vec<String>)> {
    let (mut options, hidden) =
        (ImportOptions { as_table: true, is_plan: true, ..options.clone() }, ProgressBar::hidden());
    let mut source = open(path, &options, &hidden)?;
    if source.columns().all(|column| column.meaning != Meaning::Tag(Tag::HoleId)) {
        let named = source.columns().find(|column| is_hole_id(&column.label.name));
        let unnamed = || {
            FileError::new("no column is named hole_id; give --column NAME=hole_id")
                .in_file(path.display())
        };
        options
            .columns
            .push((named.ok_or_else(unnamed)?.label.name.clone(), Meaning::Tag(Tag::HoleId)));
        source = open(path, &options, &hidden)?;
    }
    let holes =
        rows_of(&source).and_then(holes_of).map_err(|error| error.in_file(path.display()))?;
    let mut warnings = source.info().warnings.clone();
    match holes.iter().filter(|hole| hole.position.iter().all(Option::is_none)).count() {
        0 => {}
        count => warnings.push(format!(
            "{count} of {} holes have no position, and will not be on the map (--column NAME=x)",
            holes.len()
        )),
    }
    Ok((holes, warnings))
}

/// By line.
type Rows = BTreeMap<u64, (Option<String>, Position)>;

fn rows_of(source: &Source) -> Result<Rows> {
    let mut rows = Rows::new();
    for piece in source.pieces()? {
        let piece = piece?;
        for event in piece.events {
            if let EventKind::HoleId { id } = event.kind {
                rows.entry(event.time.0 as u64).or_default().0 = Some(id);
            }
        }
        for (block, (axis, conversion)) in
            piece.blocks.iter().filter_map(|it| Some((it, it.channel.axis()?)))
        {
            for (line, value) in block.samples() {
                rows.entry(line.0 as u64).or_default().1[axis] = Some(conversion.apply(value));
            }
        }
        if rows.len() > MOST_HOLES {
            let problem = format!("it has over {MOST_HOLES} rows; is it a plan?");
            return Err(FileError::new(problem));
        }
    }
    Ok(rows)
}

fn holes_of(rows: Rows) -> Result<Vec<PlannedHole>> {
    let mut lines = HashMap::new();
    let hole = |(line, (id, position)): (u64, (Option<String>, Position))| {
        let problem = match id.map(|id| (lines.insert(id.clone(), line), id)) {
            Some((None, id)) => return Ok(PlannedHole { id, position }),
            Some((Some(earlier), id)) => format!("`{id}` is on line {earlier} too"),
            None => "the id is missing".to_owned(),
        };
        Err(FileError::new(format!("{problem}; give each hole an id of its own"))
            .or_on_line(Some(line)))
    };
    rows.into_iter().map(hole).collect()
}
