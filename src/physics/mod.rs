//! The process models, as pure functions.
