//! The parts that pages are made of. A panel is a function of the data that it shows, and its
//! `TERMS` explain it in the help.

pub mod banner;
pub mod events;
pub mod header;
pub mod headline;
pub mod hints;
pub mod holes;
pub mod lanes;
pub mod links;
pub mod material;
pub mod outlook;
pub mod pending;
pub mod phase;
pub mod picker;
pub mod process_window;
pub mod readiness;
pub mod separation;
pub mod setpoints;
pub mod spectrum;
pub mod temperature;
pub mod thermal;
pub mod thrust;
pub mod time_axis;
pub mod transport;
pub mod trend;
pub mod trial;
