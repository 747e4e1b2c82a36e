//! Tests of the real binary. Those marked `ignore` need the peers that `.ci/setup` installs, or
//! the outside files in `../shared/data`.
#![allow(clippy::unwrap_used, clippy::expect_used)]

mod control;
mod devices;
mod docs;
mod faults;
mod files;
mod models;
mod package;
mod readiness;
mod records;
mod screen;
mod service;
mod simulation;
mod support;
