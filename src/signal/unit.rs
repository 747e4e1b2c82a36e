//! Units as devices and files spell them, and their conversion to each role's own.

use std::f64::consts::PI;

use super::Role;

const NEWTONS_PER_LBF: f64 = 4.448_221_615_260_5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Force,
    Torque,
    Length,
    Rotation,
    Velocity,
    Frequency,
    Flow,
    Pressure,
    Temperature,
    Angle,
    Time,
}

/// A unit, as value in the quantity's base unit = value × `factor` + `offset`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit {
    pub quantity: Quantity,
    factor: f64,
    offset: f64,
}

/// Spellings as [`normalised`] leaves them.
const UNITS: &[(Quantity, f64, &[&str])] = &[
    (Quantity::Force, 1.0, &["n", "newton", "newtons"]),
    (Quantity::Force, 1e3, &["kn"]),
    (Quantity::Force, 10.0, &["dan"]),
    (Quantity::Force, 1e-3, &["mn"]),
    (Quantity::Force, NEWTONS_PER_LBF, &["lbf", "lb", "lbs"]),
    (Quantity::Force, 9.806_65, &["kgf", "kp"]),
    (Quantity::Torque, 1.0, &["nm"]),
    (Quantity::Torque, 1e3, &["knm"]),
    (Quantity::Torque, 10.0, &["danm"]),
    (Quantity::Torque, 1e-2, &["ncm"]),
    (Quantity::Torque, 1e-3, &["nmm", "mnm"]),
    (Quantity::Torque, NEWTONS_PER_LBF * 0.0254, &["lbfin", "inlbf", "lbin", "inlb"]),
    (Quantity::Torque, NEWTONS_PER_LBF * 0.3048, &["lbfft", "ftlbf", "lbft", "ftlb"]),
    (Quantity::Length, 1.0, &["mm"]),
    (Quantity::Length, 1e-3, &["um", "micron", "microns"]),
    (Quantity::Length, 10.0, &["cm"]),
    (Quantity::Length, 1e3, &["m"]),
    (Quantity::Length, 25.4, &["in", "inch"]),
    (Quantity::Rotation, 1.0, &["r/min", "rpm", "rev/min", "1/min", "u/min"]),
    (Quantity::Rotation, 60.0, &["r/s", "rev/s", "rps"]),
    (Quantity::Rotation, 30.0 / PI, &["rad/s"]),
    (Quantity::Velocity, 1.0, &["mm/min"]),
    (Quantity::Velocity, 60.0, &["mm/s"]),
    (Quantity::Velocity, 1e3, &["m/min"]),
    (Quantity::Velocity, 6e4, &["m/s"]),
    (Quantity::Velocity, 25.4, &["in/min", "ipm"]),
    (Quantity::Frequency, 1.0, &["hz"]),
    (Quantity::Frequency, 1e3, &["khz"]),
    (Quantity::Flow, 1.0, &["ml/min", "ccm", "sccm", "cc/min"]),
    (Quantity::Flow, 1.0 / 60.0, &["ml/h", "ml/hr"]),
    (Quantity::Flow, 60.0, &["ml/s"]),
    (Quantity::Flow, 1e-3, &["ul/min"]),
    (Quantity::Flow, 1e-3 / 60.0, &["ul/h", "ul/hr"]),
    (Quantity::Flow, 1e3, &["l/min", "lpm", "slpm"]),
    (Quantity::Flow, 1e3 / 60.0, &["l/h"]),
    (Quantity::Pressure, 1.0, &["mpa"]),
    (Quantity::Pressure, 1e-3, &["kpa"]),
    (Quantity::Pressure, 1e-6, &["pa"]),
    (Quantity::Pressure, 0.1, &["bar"]),
    (Quantity::Pressure, 1e-4, &["mbar"]),
    (Quantity::Pressure, 0.006_894_757_293_168, &["psi", "psig", "psia"]),
    (Quantity::Temperature, 1.0, &["°c", "c", "degc", "celsius", "℃"]),
    (Quantity::Angle, 1.0, &["°", "deg", "degree", "degrees"]),
    (Quantity::Angle, 180.0 / PI, &["rad"]),
    (Quantity::Time, 1.0, &["s", "sec", "secs", "second", "seconds"]),
    (Quantity::Time, 1e-3, &["ms", "msec"]),
    (Quantity::Time, 1e-6, &["us", "usec"]),
    (Quantity::Time, 1e-9, &["ns"]),
    (Quantity::Time, 60.0, &["min"]),
    (Quantity::Time, 3600.0, &["h"]),
];

fn normalised(spelling: &str) -> String {
    let fold = |c| match c {
        ' ' | '·' | '⋅' | '*' | '.' | '-' | '_' => None,
        'µ' | 'μ' => Some('u'),
        'º' => Some('°'),
        c => Some(c),
    };
    spelling.to_lowercase().chars().filter_map(fold).collect()
}

impl Unit {
    pub fn parse(spelling: &str) -> Option<Self> {
        let temperature = |factor, offset| Self { quantity: Quantity::Temperature, factor, offset };
        let mega = |quantity| Self { quantity, factor: 1e6, offset: 0.0 };
        let is_capital = spelling.trim_start().starts_with('M');
        match normalised(spelling).as_str() {
            // Here alone the letter case tells two units apart.
            "mn" if is_capital => Some(mega(Quantity::Force)),
            "mnm" if is_capital => Some(mega(Quantity::Torque)),
            "k" | "kelvin" => Some(temperature(1.0, -273.15)),
            "°f" | "f" | "degf" | "fahrenheit" | "℉" => {
                Some(temperature(5.0 / 9.0, -160.0 / 9.0))
            }
            name => UNITS
                .iter()
                .find(|(_, _, spellings)| spellings.contains(&name))
                .map(|&(quantity, factor, _)| Self { quantity, factor, offset: 0.0 }),
        }
    }

    /// The conversion to another unit of the same quantity.
    pub fn to(self, target: Self) -> Option<Conversion> {
        (self.quantity == target.quantity).then(|| Conversion {
            scale: self.factor / target.factor,
            offset: (self.offset - target.offset) / target.factor,
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Conversion {
    pub scale: f64,
    pub offset: f64,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("`{unit}` is not a unit of {role}; use `{}` or a unit that converts to it", role.unit())]
pub struct WrongUnit {
    pub unit: String,
    pub role: Role,
}

impl Conversion {
    pub const NONE: Self = Self { scale: 1.0, offset: 0.0 };

    /// From `unit` to the role's own. An empty unit is taken to be the role's.
    pub fn to_role(unit: &str, role: Role) -> Result<Self, WrongUnit> {
        if unit.is_empty() || unit == role.unit() {
            return Ok(Self::NONE);
        }
        Unit::parse(unit)
            .zip(Unit::parse(role.unit()))
            .and_then(|(from, to)| from.to(to))
            .ok_or_else(|| WrongUnit { unit: unit.to_owned(), role })
    }

    /// This conversion followed by `next`.
    #[must_use]
    pub fn then(self, next: Self) -> Self {
        Self { scale: self.scale * next.scale, offset: next.apply(self.offset) }
    }

    pub fn apply(self, value: f64) -> f64 {
        value * self.scale + self.offset
    }

    pub fn invert(self, value: f64) -> f64 {
        (value - self.offset) / self.scale
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn units_convert_by_their_definitions() {
        for (value, unit, role, expected) in [
            (0.25, "kN", Role::Thrust, 250.0),
            (2.0, "daN", Role::Thrust, 20.0),
            (2.0, "MN", Role::Thrust, 2e6),
            (2.0, "mN", Role::Thrust, 0.002),
            (10.0, "lbf", Role::Thrust, 44.482_216),
            (302.0, "°F", Role::Temperature, 150.0),
            (423.15, "K", Role::Temperature, 150.0),
            (90.0, "ml/h", Role::MqlFlow, 1.5),
            (8.0, "bar", Role::MqlPressure, 0.8),
            (100.0, "PSI", Role::MqlPressure, 0.689_475_7),
            (0.002, "m/s", Role::Feed, 120.0),
            (0.006, "mm", Role::Amplitude, 6.0),
            (40.0, "N cm", Role::Torque, 0.4),
        ] {
            let conversion = Conversion::to_role(unit, role).unwrap();
            assert_relative_eq!(conversion.apply(value), expected, max_relative = 1e-7);
            assert_relative_eq!(conversion.invert(expected), value, max_relative = 1e-7);
        }
    }

    #[test]
    fn a_unit_of_another_quantity_is_refused_by_name() {
        let message = Conversion::to_role("bar", Role::Thrust).unwrap_err().to_string();
        assert!(message.starts_with("`bar` is not a unit of thrust"), "{message}");
    }
}
