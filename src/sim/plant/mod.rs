//! What really happens in the simulated cell, before any sensor sees it.

mod forces;
mod heat;
mod robot;
mod supplies;

pub use forces::{Cut, Load};
pub use heat::Heat;
pub use robot::{Phase, Robot};
pub use supplies::Supplies;

/// Moves `value` towards `target` as a first-order lag does in `dt_s`.
fn lag(value: &mut f64, target: f64, time_constant_s: f64, dt_s: f64) {
    *value += (target - *value) * -(-dt_s / time_constant_s).exp_m1();
}

/// 0 with none of something, 1 with the `nominal` amount, and never more than `ceiling`.
fn saturating(amount: f64, nominal: f64, ceiling: f64) -> f64 {
    ceiling * amount / (amount + nominal * (ceiling - 1.0))
}
