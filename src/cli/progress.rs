//! Signs of life during long work, on stderr if that is a terminal.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::context::warn;
use crate::record::{Batch, Event, EventKind};
use crate::signal::Span;
use crate::store::RECORDING;

/// For work whose length is not known: after a second, shows what is being done and for how long.
pub fn busy<T>(doing: &'static str, work: impl FnOnce() -> T) -> T {
    let (working, done) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let (sign, mut seconds) = (ProgressBar::new_spinner(), 0);
            while done.recv_timeout(Duration::from_secs(1)) == Err(RecvTimeoutError::Timeout) {
                seconds += 1;
                sign.set_message(format!("{doing}, {seconds} s; Ctrl-C stops"));
            }
            sign.finish_and_clear();
        });
        let _working = working;
        work()
    })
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
            progress.suspend(|| warn(format_args!("at {}, {}", gap.time, gap.kind)));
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
    ProgressBar::new(0)
        .with_style(style)
        .with_message("reading")
        .with_finish(ProgressFinish::AndClear)
}
