//! Process profiles.
