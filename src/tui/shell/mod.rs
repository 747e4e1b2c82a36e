//! The terminal, the loop, the connection to the service, and the threads that jobs run on.

pub mod app;
mod connection;
pub mod input;
mod run;
mod terminal;

use std::io::{self, IsTerminal};

pub use run::run;

use crate::config::document::ConfigError;
use crate::store::StoreError;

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

/// Fails at once where [`run`] would, so that nothing is started in vain.
pub fn require_terminal() -> Result<(), Error> {
    io::stdout().is_terminal().then_some(()).ok_or(Error::NoTerminal)
}
