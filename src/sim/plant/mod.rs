//! What really happens in the simulated cell, before any sensor sees it.

mod contact;
mod deflection;
mod forces;
mod heat;
mod orders;
mod response;
mod robot;
mod supplies;

pub use contact::{Foot, knocks_n, rub_n};
pub use deflection::Tip;
pub use forces::{Cut, Load};
pub use heat::Heat;
pub use orders::{Orders, Recommendation};
pub use robot::{Robot, Step};
pub use supplies::Supplies;
