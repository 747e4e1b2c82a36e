//! The dashboard, live and in replay.
//!
//! A key becomes an action through the table in `keys`. A page turns an action into effects, and
//! `app` carries those out. Panels only draw, from a `Scene`.

mod app;
mod bench;
mod dialog;
mod draw;
mod effect;
mod keys;
mod live;
mod pages;
mod panels;
mod picker;
mod review;
mod run;
mod scene;
mod screen;
mod task;
mod terminal;
#[cfg(test)]
mod tests;

use std::io::{self, IsTerminal};
use std::path::Path;

use crate::config::document::ConfigError;
use crate::service;
use crate::store::{Session, StoreError};
use app::App;
use draw::Look;
pub use review::PACES;
use review::Review;

/// Terminals whose fonts have no Braille.
const ASCII_TERMINALS: [&str; 5] = ["linux", "dumb", "vt100", "vt102", "vt220"];

#[derive(Debug, Clone, Copy, Default, clap::Args)]
#[command(next_help_heading = "Options of the dashboard")]
#[group(id = "screen")]
pub struct Options {
    /// Draw with ASCII alone, for consoles without Braille
    #[arg(long)]
    pub ascii: bool,
    /// Draw without colour, as NO_COLOR does
    #[arg(long)]
    pub no_color: bool,
    /// Keep the output under 2 kB/s, for slow connections
    #[arg(long)]
    pub low_bandwidth: bool,
}

impl Options {
    fn look(self) -> Look {
        let terminal = std::env::var("TERM").unwrap_or_default();
        let no_color = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        Look {
            ascii: self.ascii || ASCII_TERMINALS.contains(&terminal.as_str()),
            colour: !(self.no_color || no_color),
            frugal: self.low_bandwidth,
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(
        "the dashboard needs a terminal; over SSH use `ssh -t`, and in a script use `status`, \
         `holes` or `inspect`"
    )]
    NoTerminal,
    #[error("cannot use the terminal: {0}")]
    Terminal(#[from] io::Error),
    #[error("the dashboard ended on the internal error above")]
    Panicked,
    #[error(transparent)]
    Profile(#[from] ConfigError),
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// Fails at once where [`live`] would, so that nothing is started in vain.
pub fn require_terminal() -> Result<(), Error> {
    io::stdout().is_terminal().then_some(()).ok_or(Error::NoTerminal)
}

/// Shows the service in `data_dir` until the user quits, the terminal goes or a signal comes.
pub fn live(data_dir: &Path, options: Options) -> Result<(), Error> {
    run::run(App::new(data_dir, options.look())?)
}

/// Likewise, but starting in a replay of `session`, at `pace` times real time. A session that
/// is not stored in `data_dir` takes no notes and cannot be split.
pub fn replay(
    data_dir: &Path,
    session: Session,
    is_stored: bool,
    pace: f64,
    options: Options,
) -> Result<(), Error> {
    let mut app = App::new(data_dir, options.look())?;
    let archive = service::archive(data_dir).ok().filter(|_| is_stored);
    let mut review = Review::open(session, archive)?;
    review.transport.pace = pace;
    app.review = Some(Box::new(review));
    run::run(app)
}
