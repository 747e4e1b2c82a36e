//! Signs of life during long work, on stderr if that is a terminal.

use std::convert::Infallible;
use std::sync::LazyLock;
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

use crate::pipe::meanwhile;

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
