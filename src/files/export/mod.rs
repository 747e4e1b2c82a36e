//! Sessions and hole tables, written for other tools.

mod aqdef;
mod csv;
mod excerpt;
mod hole_record;
mod mcap;
mod parquet;
mod rows;

pub use self::csv::{write_holes_csv, write_samples_csv};
pub use self::mcap::{write as write_mcap, write_compact as write_compact_mcap};
pub use self::parquet::{write_holes_parquet, write_samples_parquet};
pub use aqdef::{PART_NUMBER_CHARS, write_aqdef};
pub use excerpt::{Excerpt, with_events};
pub use hole_record::{HoleRecord, utc};

use crate::signal::Channel;

/// A role's name is the same in every cell, so it stands in for the channel's own.
pub fn column_name(channel: &Channel) -> &str {
    channel.role.map_or(&channel.name, |role| role.name())
}
