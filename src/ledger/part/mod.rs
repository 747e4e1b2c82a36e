//! Whether a part passes: every attempt at every hole, held against its plan and its record.

mod conditions;
mod remarks;
mod site;
mod summary;
#[cfg(test)]
mod tests;

use std::fmt;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

pub use conditions::Condition;
pub use remarks::Remark;
pub use site::{Attempt, Site, map_axes};
pub use summary::Summary;

use crate::record::{
    CheckResult, Closing, FoundHole, Head, Outage, PlannedHole, ProfileChange, ProfileLimits,
};
use crate::signal::Timestamp;

/// From best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Pass,
    /// Nothing is known to be bad, but something is not known to be good.
    Incomplete,
    Fail,
}

impl From<CheckResult> for Outcome {
    fn from(result: CheckResult) -> Self {
        match result {
            CheckResult::Pass | CheckResult::NotApplicable => Self::Pass,
            CheckResult::Unknown => Self::Incomplete,
            CheckResult::Fail => Self::Fail,
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// All that the journal holds of one part. Numbers of entries tell what came before what.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct PartRecord {
    pub id: String,
    /// Oldest first. Some may be another part's.
    pub holes: Vec<FoundHole>,
    /// The one that held when it was begun, and each change since.
    pub plans: Vec<PlanChange>,
    /// The last, with the number of its entry.
    pub closing: Option<(u64, Closing)>,
    pub profile_changes: Vec<ProfileChange>,
    /// Of the revisions that its holes and those changes name.
    pub limits: Vec<ProfileLimits>,
    pub outages: Vec<Outage>,
    /// Why holes or decisions may be missing from this, each with the number of its entry.
    pub gaps: Vec<(u64, Gap)>,
    pub adopted_holes: usize,
    /// The holes whose session or samples were deleted.
    pub unsampled_holes: usize,
    /// `None` unless all of this is in the journal on the disk.
    pub head: Option<Head>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PlanChange {
    pub entry: u64,
    pub user: String,
    pub time: Timestamp,
    /// `None` once it has no plan.
    pub holes: Option<Vec<PlannedHole>>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Gap {
    BrokenJournal {
        found: Timestamp,
    },
    LostRecording {
        session: String,
    },
    /// The record is of a file or a copy, and the journal's own does not pass.
    NotTheJournal {
        result: Outcome,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub struct Part {
    /// Without its holes, which are in `sites`.
    pub record: PartRecord,
    /// The planned ones first, in the plan's order.
    pub sites: Vec<Site>,
    pub conditions: Vec<Condition>,
    /// What stands beside the result, and does not change it.
    pub remarks: Vec<Remark>,
}

impl Part {
    pub fn new(mut record: PartRecord) -> Self {
        let mut holes = std::mem::take(&mut record.holes);
        holes.retain(|hole| hole.may_be_in(&record.id));
        let owed = conditions::owed_to_earlier_plans(&record, &holes);
        let sites = site::sites(&record.id, holes, record.plan());
        let mut part = Self { record, sites, conditions: Vec::new(), remarks: Vec::new() };
        part.conditions = conditions::table(&part, owed);
        part.remarks = remarks::of(&part);
        part
    }

    /// As a file or a copy has it. That borrows the plan, and is no way round what the journal says.
    pub fn of_copy(mut copy: PartRecord, kept: PartRecord) -> Self {
        let kept = Self::new(kept);
        let result = kept.outcome();
        let differs = kept.drilled() > 0 && result != Outcome::Pass;
        copy.gaps.extend(differs.then_some((0, Gap::NotTheJournal { result })));
        let plans = kept.record.plans.last().cloned().into_iter().collect();
        Self::new(PartRecord { plans, adopted_holes: 0, ..copy })
    }

    pub fn outcome(&self) -> Outcome {
        self.conditions.iter().map(|it| it.result.into()).max().unwrap_or(Outcome::Incomplete)
    }

    pub fn attempts(&self) -> impl Iterator<Item = &Attempt> + Clone {
        self.sites.iter().flat_map(|site| &site.attempts)
    }

    /// Oldest first.
    pub fn holes(&self) -> Vec<&FoundHole> {
        let mut holes: Vec<_> = self.attempts().map(|attempt| &attempt.hole).collect();
        holes.sort_by_key(|hole| hole.order());
        holes
    }

    /// Of each revision that a hole was judged by, in that order.
    pub fn limits_used(&self) -> impl Iterator<Item = &ProfileLimits> {
        let judged = self.holes().into_iter().filter(|hole| hole.has_profile);
        let used = judged.flat_map(|hole| hole.job.revisions()).dedup().unique();
        used.filter_map(|revision| self.record.limits_of(revision))
    }

    pub fn missing(&self) -> impl Iterator<Item = &Site> {
        self.sites.iter().filter(|site| site.attempts.is_empty())
    }

    /// The drilled ones that keep the part from passing.
    pub fn open_sites(&self) -> impl Iterator<Item = &Site> {
        self.sites
            .iter()
            .filter(|site| !site.attempts.is_empty() && site.outcome() != Outcome::Pass)
    }

    /// How many places have been drilled.
    pub fn drilled(&self) -> usize {
        self.sites.len() - self.missing().count()
    }

    /// As in `12 of 12 planned holes`.
    pub fn count(&self) -> String {
        let (drilled, closing) = (self.drilled(), self.record.closing.as_ref());
        match (self.record.plan(), closing) {
            (Some(plan), _) => {
                format!("{} of {} planned", plan.len() - self.missing().count(), plan.len())
            }
            (None, Some((_, closing))) => format!("{drilled} of {} counted", closing.holes),
            (None, None) => format!("{drilled}, no plan"),
        }
    }
}

impl PartRecord {
    pub fn plan(&self) -> Option<&[PlannedHole]> {
        self.plans.last()?.holes.as_deref()
    }

    /// Whoever closed it since that entry has answered for what happened then.
    fn is_closed_since(&self, entry: u64) -> bool {
        self.closing.as_ref().is_some_and(|(closed, _)| *closed > entry)
    }

    pub fn limits_of(&self, revision: &str) -> Option<&ProfileLimits> {
        self.limits.iter().find(|limits| limits.revision == revision)
    }
}
