//! A session as MCAP, in JSON messages that general tools can plot. `docs/files.md` gives the layout.
//!
//! Every sample is a message at its own time. A message on `/drillscope/batches` follows each batch, so that
//! reading the file from front to back gives the session's batches again. The compact form holds
//! the store's own chunks instead.

mod container;
mod write;

pub use write::{write, write_compact};
