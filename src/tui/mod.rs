//! The dashboard.

use std::path::Path;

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

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the dashboard needs a terminal; over SSH use `ssh -t`, and in a script `status`")]
    NoTerminal,
}

/// Fails at once where [`live`] would, so that nothing is started in vain.
pub fn require_terminal() -> Result<(), Error> {
    std::io::IsTerminal::is_terminal(&std::io::stdout()).then_some(()).ok_or(Error::NoTerminal)
}

/// Shows the service in `data_dir` until the user quits, the terminal goes or a signal comes.
pub fn live(_data_dir: &Path, _options: Options) -> Result<(), Error> {
    require_terminal()
}
