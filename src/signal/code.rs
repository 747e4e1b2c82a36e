//! The numbers that loggers and sensors write in place of a measurement.

use super::{Extent, Role};

/// Infinity as SCPI instruments write it, which is also how a block holds it.
pub const OVER_RANGE: f64 = 9.9e37;
/// No quantity in a cell comes near this; the largest `f32` and SCPI's codes lie beyond it.
const ABSURD: f64 = 1e30;
/// The ends of 16-bit registers, whole and in tenths, and rows of nines.
const CODES: [f64; 10] =
    [999.9, 3276.7, 3276.8, 6553.5, 9999.0, 9999.9, 32_767.0, 32_768.0, 65_535.0, 99_999.0];

/// Whether `value` says "over range" or "sensor broken" in a channel of that role.
pub fn is_code(role: Option<Role>, value: f64) -> bool {
    use Role::*;
    let size = value.abs();
    // A code may have been through an `f32`.
    let is_listed = || size > 999.0 && CODES.iter().any(|code| (size - code).abs() < 1e-7 * code);
    size >= ABSURD
        || match role {
            Some(Temperature) => !(-100.0..3000.0).contains(&value) || is_listed(),
            // A load that is truly passing 999.9 N must not open a gap.
            Some(Thrust | ForceX | ForceY | Torque) => {
                size >= 999_999.0 || (size > 3e3 && is_listed())
            }
            Some(Depth | Amplitude | MqlFlow | MqlPressure | GeneratorPhase) => is_listed(),
            Some(Speed | Feed | Frequency) => value < 0.0 && is_listed(),
            _ => false,
        }
}

impl Extent {
    /// Whether any of its samples is a code, which lies beyond the measurements around it.
    pub fn ends_in_code(self, role: Option<Role>) -> bool {
        is_code(role, self.min) || is_code(role, self.max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_are_told_from_large_measurements() {
        let as_f32 = f64::from(-3276.8_f32);
        for value in [-3276.8, as_f32, -99_999.0, 9.9e37, 3276.7, 65_535.0, f32::MAX.into()] {
            assert!(is_code(Some(Role::Temperature), value), "{value}");
            assert!(is_code(Some(Role::Thrust), value), "{value}");
        }
        for (role, value) in [
            (Some(Role::Temperature), 603.9),
            (Some(Role::Thrust), 3276.5),
            (Some(Role::Speed), 9999.0),
            (Some(Role::Frequency), 32_768.0),
            (Some(Role::GeneratorFault), 65_535.0),
            (None, -32_768.0),
        ] {
            assert!(!is_code(role, value), "{value}");
        }
    }
}
