//! Time, for every format: what a clock's reading means, and where it falls on one unbroken axis.

mod clock;
mod count;
mod duration;
mod runs;
mod stamp;
mod waveform;

pub use clock::Clock;
pub use count::{is_serial_date, seconds_of};
pub use runs::{Evidence, LOOKAHEAD, Runs, UNTIMED};
pub use stamp::{Fields, HOUR, SECOND, Stamp};
pub use waveform::{OVERLAP, Waveform};
