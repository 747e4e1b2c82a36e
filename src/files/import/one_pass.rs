//! Reads a long file only once, if it goes on as it begins.
//!
//! Its first pieces are taken to tell the channels and their signs, and the rest to come in order.
//! The survey runs alongside. Where it proves either wrong, the work is done again.

use std::path::Path;

use indicatif::ProgressBar;

use super::part::Part;
use super::source::{Batches, Source, begin_survey};
use super::survey::Survey;
use super::windows::Windows;
use super::{FileError, ImportOptions, Result, Timing, limits};
use crate::record::{Batch, SessionInfo};
use crate::signal::{Span, Timestamp};

const TELLING_PIECES: usize = 8;

/// As [`super::open`] and then [`Source::batches`]. `work` may be called twice, and its first
/// result dropped. The summary that it is given may cover only the file's start.
pub fn read<T, E: From<FileError>>(
    path: &Path,
    options: &ImportOptions,
    progress: &ProgressBar,
    mut work: impl FnMut(&SessionInfo, Batches) -> std::result::Result<T, E>,
) -> std::result::Result<(Source, T), E> {
    let mut survey = begin_survey(path, options, progress)?;
    let pieces = std::iter::from_fn(|| survey.next_piece().transpose());
    let head = pieces.take(TELLING_PIECES).collect::<Result<Vec<_>>>()?;
    let guess =
        (head.len() == TELLING_PIECES).then(|| Source::new(vec![survey.so_far()?], options));
    let mut early = None;
    if let Some(Ok(guess)) = guess
        && guess.first_part().timing == Timing::Samples
    {
        let mut rising = Rising::new(guess.first_part(), head, &mut survey);
        let batches = std::iter::from_fn(|| rising.next_batch().transpose());
        let result = work(guess.info(), Box::new(batches))?;
        early = rising.is_whole.then_some((guess, result));
    }
    let source = Source::new(vec![survey.finish()?], options)?;
    let result =
        match early.filter(|(guess, _)| guess.first_part().adapts_like(source.first_part())) {
            Some((_, result)) => result,
            None => work(source.info(), source.batches()?)?,
        };
    Ok((source, result))
}

/// Batches, for as long as no piece starts before the one before it.
struct Rising<'a> {
    part: &'a Part,
    head: std::vec::IntoIter<(Timestamp, Batch)>,
    survey: &'a mut Survey,
    windows: Windows,
    /// The start of the last piece. `None` at the end of the file.
    horizon: Option<Timestamp>,
    has_failed: bool,
    is_whole: bool,
}

impl<'a> Rising<'a> {
    fn new(part: &'a Part, head: Vec<(Timestamp, Batch)>, survey: &'a mut Survey) -> Self {
        Self {
            part,
            head: head.into_iter(),
            survey,
            windows: Windows::new(limits::HELD_SAMPLES),
            horizon: Some(Span::ALL.start),
            has_failed: false,
            is_whole: false,
        }
    }

    fn next_batch(&mut self) -> Result<Option<Batch>> {
        while !self.has_failed {
            let batch = self.windows.take(self.horizon);
            if batch.is_some() || self.horizon.is_none() {
                self.is_whole = batch.is_none();
                return Ok(batch);
            }
            let next =
                self.head.next().map_or_else(|| self.survey.next_piece(), |it| Ok(Some(it)))?;
            let before =
                std::mem::replace(&mut self.horizon, next.as_ref().map(|(start, _)| *start));
            if let Some((start, piece)) = next {
                let is_sound = piece.spans().all(|(_, span)| limits::admits_times(span));
                let has_room =
                    self.windows.add(self.part.adapt(piece)).is_ok() && !self.windows.has_dropped();
                self.has_failed = Some(start) < before || !is_sound || !has_room;
            }
        }
        Ok(None)
    }
}
