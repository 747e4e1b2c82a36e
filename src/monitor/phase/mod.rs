//! Where in the cycle are we, and what is zero?
//!
//! The [`Follower`] opens a contact when the tool meets something. A contact has a `Stage`, and a
//! `Guide` that moves it from stage to stage: depth where that is believed, or else the robot's
//! signal, or else thrust. It ends as a hole, as an unexplained load, or as a new zero.
//!
//! Every threshold is in `tuning`, and the cases that hold it all are in `tests/cycles`.

mod approach;
mod by_depth;
mod by_robot;
mod by_thrust;
mod climb;
mod contact;
mod cut;
mod follower;
mod force;
mod load;
mod locate;
mod noise;
mod opening;
mod outside;
mod place;
mod plateau;
mod robot;
mod senses;
mod tip;
mod travel;
mod tuning;
mod zero;

pub use follower::Follower;
pub use place::{Course, Flaw, Place, Step};
pub use tip::is_in_stack;
