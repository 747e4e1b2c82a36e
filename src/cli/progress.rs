//! Signs of life during long work, on stderr if that is a terminal.

use std::convert::Infallible;
use std::sync::LazyLock;
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

use super::context::warn;
use crate::pipe::meanwhile;
use crate::record::{Batch, Event, EventKind};
use crate::signal::Span;
use crate::store::RECORDING;

static SIGNS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// For a whole command: after a second, shows for how long it has been at work.
pub fn busy<T>(work: impl FnOnce() -> T) -> T {
    let sign = SIGNS.add(ProgressBar::new_spinner()).with_finish(ProgressFinish::AndClear);
    let show = || {
        sign.set_message(format!("working, {} s; Ctrl-C stops", sign.elapsed().as_secs()));
        Ok::<_, Infallible>(())
    };
    let Ok(result) = meanwhile(Duration::from_secs(1), show, work);
    result
}

/// Takes the signs off the terminal while something else uses it.
pub fn aside<T>(write: impl FnOnce() -> T) -> T {
    SIGNS.suspend(write)
}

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

/// Cleared when dropped.
pub fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent} % {eta}");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("#-");
    SIGNS
        .add(ProgressBar::new(0))
        .with_style(style)
        .with_message("reading")
        .with_finish(ProgressFinish::AndClear)
}
