//! The vocabulary every other module shares: time, channels, units, samples and thermal frames.

mod block;
mod channel;
mod extent;
mod frame;
mod process;
mod text;
mod time;
mod unit;

pub use block::Block;
pub use channel::{Channel, ChannelInfo, Role};
pub use extent::{Extent, Statistics, median};
pub use frame::*;
pub use process::{Material, SeparationState, Setpoint, Settings};
pub use text::{nearest, printable};
pub use time::{Span, Timestamp, duration};
pub use unit::*;
