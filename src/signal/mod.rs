//! The vocabulary every other module shares: time, channels, units, samples and thermal frames.

mod block;
mod channel;
mod check_name;
mod code;
mod encoding;
mod extent;
mod frame;
mod identity;
mod phase;
mod process;
pub mod scale;
mod series;
mod text;
mod time;
mod unit;

pub use block::Block;
pub use channel::{Channel, ChannelInfo, Role};
pub use check_name::CheckName;
pub use code::{OVER_RANGE, is_code};
pub use encoding::encoding_of;
pub use extent::{Extent, Statistics, median};
pub use frame::*;
pub use identity::{AXES, Position, Tag};
pub use phase::Phase;
pub use process::{Material, SeparationState, Setpoint, Settings};
pub use series::Series;
pub use text::{counted, fixed, is_name_character, nearest, printable, significant};
pub use time::{Span, Timestamp, duration};
pub use unit::*;
