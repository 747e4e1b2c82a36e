//! Sessions and hole tables, written for other tools.

mod hole_record;

pub use hole_record::{HoleRecord, utc};
