//! A part without its holes: what the index keeps, so that listing parts reads no hole.

use serde::{Deserialize, Serialize};

use super::{Condition, Outcome, Part, Remark};
use crate::signal::Timestamp;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub id: String,
    pub outcome: Outcome,
    /// A hole that was drilled twice counts twice here, and once in `sites`.
    pub holes: usize,
    pub sites: usize,
    pub planned: Option<usize>,
    pub missing: Vec<String>,
    pub open: Vec<String>,
    pub last: Option<Timestamp>,
    pub simulated: bool,
    pub conditions: Vec<Condition>,
    pub remarks: Vec<Remark>,
}

impl Part {
    pub fn summary(&self) -> Summary {
        Summary {
            id: self.record.id.clone(),
            outcome: self.outcome(),
            holes: self.attempts().count(),
            sites: self.drilled(),
            planned: self.record.plan().map(<[_]>::len),
            missing: self.missing().map(|site| site.name.clone()).collect(),
            open: self.open_sites().map(|site| site.name.clone()).collect(),
            last: self.attempts().map(|it| it.hole.span.end).max(),
            simulated: self.attempts().any(|it| it.hole.session.simulated),
            conditions: self.conditions.clone(),
            remarks: self.remarks.clone(),
        }
    }
}
