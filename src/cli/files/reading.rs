//! What is said while a session is read through: its progress, and what it lacks.

use crate::cli::context::warn;
use crate::cli::progress::progress_bar;
use crate::record::{Batch, Event, EventKind};
use crate::signal::Span;
use crate::store::RECORDING;

/// Shows how far through `span` the batches are.
pub fn with_progress<E>(
    batches: impl Iterator<Item = Result<Batch, E>>,
    span: Span,
    doing: &'static str,
) -> impl Iterator<Item = Result<Batch, E>> {
    let progress = progress_bar().with_message(doing);
    progress.set_length(span.seconds() as u64);
    batches.inspect(move |batch| {
        let Ok(batch) = batch else { return };
        // What was measured and is not in the store leaves no sign in a table of samples.
        let is_loss =
            |it: &&Event| matches!(&it.kind, EventKind::Gap { source, .. } if source == RECORDING);
        for gap in batch.events.iter().filter(is_loss) {
            warn(format_args!("at {}, {}", gap.time, gap.kind));
        }
        let done_s = (batch.at - span.start) as u64;
        if done_s != progress.position() {
            progress.set_position(done_s);
        }
    })
}
