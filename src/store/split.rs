//! Cuts a session in two by copying it. The original goes only when both halves are stored.

use super::folder::{Label, SessionFolder};
use super::{Archive, Chunk, Import, Library, Result, StoreError};
use crate::record::journal::Deleted;
use crate::record::{Event, HeldValues, SessionInfo, Standing};
use crate::signal::{Span, Timestamp};

pub fn split(
    library: &Library,
    folder: &SessionFolder,
    wanted: Timestamp,
    user: String,
) -> Result<Vec<SessionInfo>> {
    let label = folder.label()?;
    if let Some(loss) = folder.missing_segment()? {
        return Err(StoreError::Refused(format!("its halves would not show that {loss}")));
    }
    // While it is claimed, the journal takes it for one that is still being recorded.
    library.update_journal()?;
    let session = Archive::new(library.clone()).open(&folder.id())?;
    let claim = folder.claim()?;
    let at = clear_of_holes(&session.recorded_events(Span::ALL)?, wanted);
    let whole = session.info().span;
    if at <= whole.start || at >= whole.end {
        let problem =
            "that would leave one half empty; choose a time inside the session, between holes";
        return Err(StoreError::Refused(problem.to_owned()));
    }
    let (mut first, mut second) = (Import::begin(library)?, Import::begin(library)?);
    let (mut standing, mut values) = (Some(Standing::default()), HeldValues::default());
    for chunk in session.chunks_from_checkpoint(Span::ALL.start)? {
        let mut chunk = chunk?;
        if let Some(held) = &mut standing {
            let later =
                chunk.batches.split_off(chunk.batches.partition_point(|batch| batch.at <= at));
            chunk.batches.iter().flat_map(|batch| &batch.events).for_each(|event| held.note(event));
            chunk.batches.iter().for_each(|batch| values.note(batch));
            first.write(&chunk)?;
            chunk = Chunk { batches: later, ..Chunk::default() };
            if let Some(opening) = chunk.batches.first_mut() {
                opening.events.splice(..0, held.repeated_at(opening.at));
                values.repeat_in(opening, opening.at);
                standing = None;
            }
        }
        second.write(&chunk)?;
    }
    let (early, late) = label.notes.iter().cloned().partition(|note| note.time <= at);
    let half = |import: Import, notes, number: i64| {
        let name = match label.name.as_str() {
            "" => String::new(),
            name => Library::numbered_name(name, number, &library.names()?),
        };
        let created = Timestamp(label.created.0 + number);
        let warnings = session.info().warnings.clone();
        let id = import.finish_with(&Label { name, created, warnings, notes, ..label.clone() })?;
        Ok(library.outline(&library.find(&id)?)?.info)
    };
    let halves = vec![half(first, early, 1)?, half(second, late, 2)?];
    drop(claim);
    library.keep_books(|books| books.delete(folder, Deleted::Split, user))?;
    Ok(halves)
}

/// Moves a time that falls in a hole to just before it.
fn clear_of_holes(events: &[Event], wanted: Timestamp) -> Timestamp {
    let cut_hole = events.iter().find_map(|event| {
        let hole = event.kind.as_hole()?;
        Span::new(hole.span.start, event.time).contains(wanted).then_some(hole.span.start)
    });
    // Half a second of idling lets the second half tare its first hole.
    cut_hole.map_or(wanted, |start| start.plus_secs(-0.5))
}
