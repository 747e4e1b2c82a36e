//! Round ranges and ticks for axes.

use super::{Extent, fixed, significant};

/// The next round number from `value` up. An axis that ends on one seldom has to be redrawn.
pub fn round_up(value: f64) -> f64 {
    next_in(&[1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0], value)
}

fn next_in(series: &[f64], value: f64) -> f64 {
    let decade = 10_f64.powf(value.max(1e-12).log10().floor());
    let found =
        series.iter().map(|step| step * decade).find(|round| *round >= value * (1.0 - 1e-9));
    found.unwrap_or(10.0 * decade)
}

/// A range with round ends and some air around `values`.
pub fn around(values: impl IntoIterator<Item = Extent>) -> Extent {
    let Extent { min, max } = values.into_iter().reduce(Extent::union).unwrap_or(Extent::of(0.0));
    let spread = if max > min { max - min } else { (max.abs() / 2.0).max(1.0) };
    let step = next_in(&[1.0, 2.0, 5.0], spread.max(max.abs() * 1e-6) / 8.0);
    Extent { min: (min / step - 0.1).floor() * step, max: (max / step + 0.1).ceil() * step }
}

/// At most `most` round values within `range`, each with its label.
pub fn ticks(range: Extent, most: u16) -> Vec<(f64, String)> {
    let step = next_in(&[1.0, 2.0, 5.0], (range.max - range.min) / f64::from(most.max(2)));
    let decimals = (-step.log10()).ceil().clamp(0.0, 9.0) as usize;
    let first = (range.min / step - 1e-9).ceil();
    let values = (0..=most.max(2)).map(|index| (first + f64::from(index)) * step);
    let label = |value: f64| {
        if value.abs() < 1e7 { fixed(value, decimals) } else { significant(value) }
    };
    let within = values.filter(|value| *value <= range.max + step * 1e-9);
    within.map(|value| (value, label(value))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_carry_the_decimals_they_need() {
        let labels = |min, max| -> Vec<_> {
            ticks(Extent { min, max }, 4).into_iter().map(|(_, label)| label).collect()
        };
        assert_eq!(labels(-5.0, 185.0), ["0", "50", "100", "150"]);
        assert_eq!(labels(15.4151, 15.4168), ["15.4155", "15.4160", "15.4165"]);
    }
}
