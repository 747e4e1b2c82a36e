//! The parts that pages are made of. A panel draws, and keeps no state.

pub mod banner;
pub mod events;
pub mod header;
pub mod headline;
pub mod holes;
pub mod keys;
pub mod lanes;
pub mod links;
pub mod material;
pub mod outlook;
pub mod process_window;
pub mod separation;
pub mod setpoints;
pub mod spectrum;
pub mod temperature;
pub mod thermal;
pub mod thrust;
pub mod transport;
pub mod window;
