//! Cell files and process profiles, checked.

pub mod cell;
pub mod cycle;
pub mod document;
pub mod edit;
pub mod library;
pub mod limits;
pub mod profile;
pub mod schedule;
pub mod wording;
