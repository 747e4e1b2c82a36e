//! A set-point that is being changed, before anything is sent.

use std::sync::Arc;

use super::entry::Entry;
use super::live::Permit;
use crate::config::profile::Profile;
use crate::signal::{Extent, Setpoint, Settings};
use crate::tui::drawing::format;

pub struct Adjust {
    pub permit: Permit,
    pub setpoint: Setpoint,
    pub profile: Arc<Profile>,
    /// How the next hole would be drilled if nothing were changed.
    pub settings: Settings,
    pub present: f64,
    /// What one command can reach from `present`.
    pub reach: Extent,
    pub entry: Entry,
    /// Nothing is sent until a value has been chosen.
    pub touched: bool,
    pub is_held: bool,
}

impl Adjust {
    pub fn value(&self) -> Result<f64, String> {
        let value = format::parse_number(&self.entry.text)?;
        self.reaches(value)
            .then_some(value)
            .ok_or_else(|| format!("The cell allows {}", self.range()))
    }

    pub fn reaches(&self, value: f64) -> bool {
        (self.reach.min - 1e-9..=self.reach.max + 1e-9).contains(&value)
    }

    pub fn range(&self) -> String {
        let [min, max] =
            [self.reach.min, self.reach.max].map(|end| format::setting(self.setpoint.role(), end));
        format!("{min} to {max} in one step")
    }
}
