//! The shapes in which one quantity follows another.

use std::f64::consts::PI;

/// Moves `value` towards `target` as a first-order lag does in `dt_s`.
pub fn lag(value: &mut f64, target: f64, time_constant_s: f64, dt_s: f64) {
    *value += (target - *value) * -(-dt_s / time_constant_s).exp_m1();
}

/// 0 with none of something, 1 with the `nominal` amount, and never more than `ceiling`.
pub fn saturating(amount: f64, nominal: f64, ceiling: f64) -> f64 {
    ceiling * amount / (amount + nominal * (ceiling - 1.0))
}

/// Half a sine wave as `share` goes from 0 to 1, and 0 elsewhere.
pub fn bump(share: f64) -> f64 {
    if (0.0..1.0).contains(&share) { (PI * share).sin() } else { 0.0 }
}
