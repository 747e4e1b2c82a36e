//! The monitor, driven from a recording.
