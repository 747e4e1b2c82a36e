//! Files in and out.

pub mod export;
pub mod import;
mod layout;
pub mod report;
