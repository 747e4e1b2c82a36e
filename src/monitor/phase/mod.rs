//! Where in the cycle are we, and what is zero?
//!
//! Depth leads where it is believed, and otherwise thrust. The robot's own signal, where there is
//! one, says where a cycle ends. Each is held against the others.

mod approach;
mod by_depth;
mod by_thrust;
mod contact;
mod follower;
mod level;
mod locate;
mod opening;
mod place;
mod robot;
mod signs;
mod tip;
mod zero;

pub use contact::{Course, Flaw};
pub use follower::Follower;
pub use place::Place;
pub use tip::SURFACE_MM;
