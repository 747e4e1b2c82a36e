//! One requirement on a hole, and what the evidence says of it.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Verdict;
use crate::signal::CheckName;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Check {
    pub name: CheckName,
    pub result: CheckResult,
    /// The worst that was seen, in the unit of `name`.
    pub value: Option<f64>,
    pub limit: Option<f64>,
    /// Where `value` was seen, or where sight was lost.
    pub depth_mm: Option<f64>,
    /// Why it failed, or why it is unknown.
    pub reason: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CheckResult {
    Pass,
    Fail,
    /// The evidence is missing, or cannot be believed.
    Unknown,
    NotApplicable,
}

impl Check {
    /// The best verdict that a hole with this check can have.
    pub fn verdict(&self) -> Verdict {
        match (self.result, self.name) {
            (CheckResult::Pass | CheckResult::NotApplicable, _) => Verdict::Ok,
            (CheckResult::Unknown, _) => Verdict::Unverified,
            (CheckResult::Fail, CheckName::Temperature) => Verdict::Hot,
            (
                CheckResult::Fail,
                CheckName::Thrust | CheckName::LayerThrust | CheckName::Delamination,
            ) => Verdict::Overload,
            (CheckResult::Fail, _) => Verdict::Suspect,
        }
    }
}

impl fmt::Display for CheckResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
