//! A session's outline: its label, and the sum of its segments' summaries.

use std::fs;
use std::os::unix::fs::MetadataExt;

use super::archive::Outline;
use super::files::{ANYONE, write_atomically};
use super::folder::{Label, SessionFolder};
use super::index::{Summary, Table, flag};
use super::{Library, Result, StoreError, envelope};
use crate::record::SessionInfo;
use crate::signal::Span;

/// Holds the sum of a finished session that has many segments. It is made again if lost.
const SUM_FILE: &str = "outline";
const MANY_SEGMENTS: usize = 8;

impl Library {
    pub(super) fn outline(&self, folder: &SessionFolder) -> Result<Outline> {
        let Label { created, name, source, format, simulated, mut warnings, notes, .. } =
            match folder.label() {
                Err(error @ StoreError::Newer { .. }) => return Err(error),
                // The samples are worth reading even when their label is lost.
                label => label.unwrap_or_else(|error| Label {
                    warnings: vec![error.to_string()],
                    ..Label::default()
                }),
            };
        warnings.extend(folder.missing_segment()?);
        // Asked first: a hole that ends while the summaries are read must not count as broken off.
        let is_over = folder.share().is_ok();
        let numbers = folder.segments()?;
        let sum = match is_over && numbers.len() >= MANY_SEGMENTS {
            true => self.kept_sum(folder, &numbers)?,
            false => self.sum(folder, &numbers, is_over)?,
        };
        let span = sum
            .segments
            .iter()
            .map(|(_, span)| *span)
            .reduce(Span::union)
            .unwrap_or(Span::instant(created));
        let simulated = simulated || sum.info.simulated;
        let info = SessionInfo {
            id: folder.id(),
            name,
            source,
            format,
            simulated,
            warnings,
            span,
            ..sum.info
        };
        Ok(Outline { info, notes, ..sum })
    }

    fn sum(&self, folder: &SessionFolder, numbers: &[u32], is_over: bool) -> Result<Outline> {
        let (mut info, mut segments) = (SessionInfo::default(), Vec::new());
        let (mut unfinished_holes, mut flagged) = (Vec::new(), Some(Vec::new()));
        for &number in numbers {
            let summary: Option<Summary> =
                envelope::open(&self.table(folder, number, Table::Summary)?)?;
            let Some(own) = summary else { continue };
            unfinished_holes = if is_over { own.unfinished_holes } else { Vec::new() };
            flagged = flagged.zip(own.flagged).map(|(mut all, more)| {
                all.extend(more);
                all
            });
            info.holes += own.info.holes;
            info.simulated |= own.info.simulated;
            own.info.channels.iter().for_each(|held| info.add(&held.channel, held.statistics));
            segments.push((number, own.info.span));
        }
        info.holes += unfinished_holes.len() as u32;
        flagged.iter_mut().for_each(|all| all.extend(unfinished_holes.iter().filter_map(flag)));
        Ok(Outline { info, segments, notes: Vec::new(), unfinished_holes, flagged })
    }

    /// The kept one holds for as long as no summary's file has changed.
    fn kept_sum(&self, folder: &SessionFolder, numbers: &[u32]) -> Result<Outline> {
        let stamp = |number: &u32| {
            let file = fs::metadata(folder.table_path(*number, Table::Summary)).ok()?;
            Some((*number, file.len(), file.mtime(), file.mtime_nsec()))
        };
        let stamps: Option<Vec<_>> = numbers.iter().map(stamp).collect();
        let path = folder.0.join(SUM_FILE);
        let kept: Option<(Vec<_>, Outline)> =
            fs::read(&path).ok().and_then(|it| envelope::open(&it).ok());
        let kept = kept.filter(|(_, sum)| !sum.info.counts_codes());
        if let Some((_, sum)) = kept.filter(|(then, _)| Some(then) == stamps.as_ref()) {
            return Ok(sum);
        }
        let sum = self.sum(folder, numbers, true)?;
        if let Some(stamps) = stamps {
            // Keeping it only saves time, so a reader without write access loses nothing.
            let _ = write_atomically(&path, &envelope::seal(&(stamps, &sum))?, ANYONE);
        }
        Ok(sum)
    }
}
