//! The channels that say which hole is being drilled, and where.

use super::{ChannelInfo, Conversion, Unit};

/// A channel that holds a name, and so gives events instead of samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tag {
    Part,
    Tool,
    HoleId,
}

impl Tag {
    pub const ALL: [Self; 3] = [Self::Part, Self::Tool, Self::HoleId];

    pub fn name(self) -> &'static str {
        match self {
            Self::Part => "part",
            Self::Tool => "tool",
            Self::HoleId => "hole_id",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|tag| tag.name() == name)
    }
}

pub const AXES: [&str; 3] = ["x", "y", "z"];

/// In millimetres on the part, along each of [`AXES`].
pub type Position = [Option<f64>; 3];

impl ChannelInfo {
    /// Its place in [`AXES`] and its conversion to millimetres, if it gives a hole's position.
    /// These are no roles, since an accelerometer's channels have the same names.
    pub fn axis(&self) -> Option<(usize, Conversion)> {
        let (name, ending) = self.name.split_once('_').unwrap_or((&self.name, "mm"));
        let axis = AXES.iter().position(|axis| axis.eq_ignore_ascii_case(name))?;
        let [millimetres, named] = ["mm", ending].map(Unit::parse);
        let unit = if self.unit.is_empty() { named } else { named.and(Unit::parse(&self.unit)) };
        Some((axis, unit?.to(millimetres?)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_length_is_a_position() {
        let read = |name: &str, unit: &str| {
            let channel = ChannelInfo { unit: unit.to_owned(), ..ChannelInfo::named(name) };
            channel.axis().map(|(axis, conversion)| (axis, conversion.apply(2.0)))
        };
        assert_eq!([read("x", ""), read("Y", "m")], [Some((0, 2.0)), Some((1, 2000.0))]);
        assert_eq!(read("z_in", ""), Some((2, 50.8)));
        assert_eq!([read("x", "g"), read("x_error", "mm"), read("xy", "")], [None; 3]);
    }
}
