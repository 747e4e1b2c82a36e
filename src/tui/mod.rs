//! The dashboard, live and in replay, in five layers: `drawing`, `state`, `update`, `views` and
//! `shell`. Each uses only those before it.

mod drawing;
mod shell;
mod state;
#[cfg(test)]
mod tests;
mod update;
mod views;

use std::path::Path;
use std::time::Instant;

use crate::service;
use crate::store::Session;
use drawing::Look;
pub use shell::{Error, require_terminal};
pub use state::PACES;
use state::{Dashboard, Review};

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
    /// Leave the mouse to the terminal, for selecting text
    #[arg(long)]
    pub no_mouse: bool,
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

/// Shows the service in `data_dir` until the user quits, the terminal goes or a signal comes.
pub fn live(data_dir: &Path, options: Options) -> Result<(), Error> {
    shell::run(Dashboard::new(data_dir, options.look(), Instant::now())?, !options.no_mouse)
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
    let mut dashboard = Dashboard::new(data_dir, options.look(), Instant::now())?;
    let archive = service::archive(data_dir).ok().filter(|_| is_stored);
    let mut review = Review::open(session, archive)?;
    review.transport.pace = pace;
    dashboard.review = Some(Box::new(review));
    shell::run(dashboard, !options.no_mouse)
}
