//! What one revision of a profile allows, as a part's record needs it.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::signal::CheckName;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ProfileLimits {
    pub profile: String,
    pub revision: String,
    /// As in `Drilling`.
    pub operation: String,
    /// The tool's size and the materials. Another job rightly has other limits on force.
    pub job: String,
    /// By their keys in the profile, a layer's after its material. A higher one is looser.
    pub limits: BTreeMap<String, f64>,
    /// The checks that are waived, or that the profile does not ask for.
    pub unchecked: Vec<CheckName>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Loosening {
    Raised { limit: String, from: f64, to: f64 },
    Removed { limit: String, from: f64 },
    Unchecked { check: CheckName },
}

impl ProfileLimits {
    pub const TEMPERATURE: &str = "temperature_c";
    pub const THRUST: &str = "thrust_n";
    pub const COUNTERSINK: &str = "countersink_limit_n";
    const RESIN: [&str; 2] = [Self::TEMPERATURE, "cfrp.temperature_c"];

    /// Some take the place of a general limit, which holds where they are not given.
    fn in_force(&self, key: &str) -> Option<f64> {
        let general = match key {
            Self::COUNTERSINK => Self::THRUST,
            _ if key.ends_with(Self::TEMPERATURE) => Self::TEMPERATURE,
            _ => key,
        };
        self.limits.get(key).or(self.limits.get(general)).copied()
    }

    pub fn loosened_since(&self, before: &Self) -> Vec<Loosening> {
        let is_same_job = self.job == before.job;
        let keys: BTreeSet<_> = self.limits.keys().chain(before.limits.keys()).collect();
        let compared = keys.into_iter().filter(|key| is_same_job || Self::RESIN.contains(&&***key));
        let limits = compared.filter_map(|key| {
            let (limit, from) = (key.clone(), before.in_force(key)?);
            match self.in_force(key) {
                Some(to) => (to > from).then_some(Loosening::Raised { limit, from, to }),
                None => Some(Loosening::Removed { limit, from }),
            }
        });
        let checks =
            self.unchecked.iter().filter(|it| is_same_job && !before.unchecked.contains(it));
        limits.chain(checks.map(|check| Loosening::Unchecked { check: *check })).collect()
    }
}

impl fmt::Display for Loosening {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Raised { limit, from, to } => write!(f, "{limit} raised from {from} to {to}"),
            Self::Removed { limit, from } => write!(f, "{limit} of {from} removed"),
            Self::Unchecked { check } => write!(f, "{check} no longer checked"),
        }
    }
}
