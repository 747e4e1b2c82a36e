//! Whether a change is within the cell's limits, as asked for and as the device will read it.

use crate::config::cell::SetpointLimits;
use crate::signal::Setpoint;

/// Of the range: what scaling a number, or holding it in 32 bits, may add to it.
const ARITHMETIC_ERROR: f64 = 1e-6;

#[derive(Debug, Clone, Copy)]
pub struct Change {
    pub setpoint: Setpoint,
    /// The fresh read-back.
    pub old: Option<f64>,
    pub new: f64,
    /// What is left of `new` in the device's whole numbers or decimal places.
    pub as_read: f64,
}

impl Change {
    pub(super) fn check(self, limits: &SetpointLimits) -> Result<(), String> {
        let SetpointLimits { max_step, tolerance, device, .. } = limits;
        self.check_range(limits)?;
        let old = self.old.ok_or_else(|| {
            format!(
                "{device} has not reported its value lately, so nothing could be confirmed; check \
                 its link"
            )
        })?;
        // The read-back is itself only good to the tolerance.
        if [self.new, self.as_read].iter().any(|new| (new - old).abs() > max_step + tolerance) {
            let unit = self.setpoint.role().unit();
            return Err(format!(
                "the cell allows steps of {max_step} {unit} at most; go there in several"
            ));
        }
        Ok(())
    }

    pub(super) fn check_range(self, limits: &SetpointLimits) -> Result<(), String> {
        let (Self { new, as_read, .. }, SetpointLimits { min, max, device, .. }) = (self, limits);
        let (unit, error) = (self.setpoint.role().unit(), ARITHMETIC_ERROR * (max - min));
        let range = format!("the cell's limits are {min} to {max} {unit}");
        if !(min..=max).contains(&&new) {
            return Err(range);
        }
        let harm = if !(min - error..=max + error).contains(&as_read) {
            format!("and {range}")
        } else if as_read.abs() <= error && new.abs() > error {
            "which turns it off".to_owned()
        } else {
            return Ok(());
        };
        let shown = (as_read * 1e6).round() / 1e6 + 0.0;
        Err(format!(
            "{device} would read {new} as {shown} {unit}, {harm}; give a value that it can hold, \
             or a finer `scale` or more `decimals` in the cell file"
        ))
    }
}
