//! The table from which a part's result follows. It passes only if every row does.

use std::fmt;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::site::sites;
use super::{Attempt, Gap, Outcome, Part, PartRecord, Site};
use crate::record::{CheckResult, Decision, FoundHole, Objection};
use crate::signal::counted;

/// More holes than this are counted in a cause, not named.
const MOST_NAMED: usize = 4;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Condition {
    pub name: ConditionName,
    pub result: CheckResult,
    /// `None` unless it keeps the part from passing.
    pub cause: Option<Cause>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ConditionName {
    Count,
    Place,
    Identity,
    Profile,
    Verdicts,
    Record,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Cause {
    NotBegun,
    Uncounted,
    Missing {
        holes: Named,
    },
    Miscounted {
        recorded: usize,
        closed: u32,
    },
    /// What an earlier plan would still ask for.
    PlanChanged {
        holes: Named,
    },
    Objected {
        holes: Named,
    },
    Incomplete {
        gap: Gap,
    },
}

/// Some holes, of which the worst few are named with what is wrong.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Named {
    pub count: usize,
    pub first: Vec<String>,
}

impl Named {
    fn of(mut names: impl Iterator<Item = String>) -> Option<Self> {
        let first: Vec<_> = names.by_ref().take(MOST_NAMED).collect();
        (!first.is_empty()).then(|| Self { count: first.len() + names.count(), first })
    }
}

pub(super) fn table(part: &Part, owed: Option<Named>) -> Vec<Condition> {
    use ConditionName::*;
    let unknown_if = |name, cause: Option<Cause>| {
        let result = if cause.is_some() { CheckResult::Unknown } else { CheckResult::Pass };
        Condition { name, result, cause }
    };
    let gap = part.record.gaps.iter().find(|(entry, _)| !part.record.is_closed_since(*entry));
    let of_holes = [Place, Identity, Profile, Verdicts].map(|name| of_holes(part, name));
    std::iter::once(unknown_if(Count, unaccounted(part, owed)))
        .chain(of_holes)
        .chain([unknown_if(Record, gap.map(|(_, gap)| Cause::Incomplete { gap: gap.clone() }))])
        .collect()
}

fn unaccounted(part: &Part, owed: Option<Named>) -> Option<Cause> {
    let (recorded, closing) = (part.drilled(), part.record.closing.as_ref());
    // A hole under another's id may be one more on the part, or that one again.
    let is_maybe_extra = |it: &&Attempt| {
        use Objection::{DrilledAgain, IdUsedElsewhere, Misplaced, StaleId};
        [Misplaced, StaleId, IdUsedElsewhere, DrilledAgain]
            .iter()
            .any(|kind| it.objections.contains(kind))
    };
    let repeats = part.sites.iter().flat_map(|site| site.attempts.iter().skip(1));
    let possible = recorded..=recorded + repeats.filter(is_maybe_extra).count();
    match (Named::of(part.missing().map(|site| site.name.clone())), closing, owed) {
        _ if recorded == 0 => Some(Cause::NotBegun),
        (Some(holes), ..) => Some(Cause::Missing { holes }),
        (_, Some((_, it)), _) if !possible.contains(&(it.holes as usize)) => {
            Some(Cause::Miscounted { recorded, closed: it.holes })
        }
        (.., Some(holes)) => Some(Cause::PlanChanged { holes }),
        (_, None, _) if part.record.plan().is_none() => Some(Cause::Uncounted),
        _ => None,
    }
}

/// Changing the plan of a part that is begun makes no hole appear, and moves none.
pub(super) fn owed_to_earlier_plans(record: &PartRecord, holes: &[FoundHole]) -> Option<Named> {
    let is_faulted = |site: &Site| {
        let mut open = site.attempts.iter().flat_map(Attempt::open_objections);
        site.attempts.is_empty()
            || open.any(|it| matches!(it, Objection::Misplaced | Objection::NotPlanned))
    };
    let mut replaced = record.plans.iter().tuple_windows();
    replaced.find_map(|(earlier, later)| {
        let plan = earlier.holes.as_deref().filter(|_| !record.is_closed_since(later.entry))?;
        // A plan may gain holes before they are drilled.
        let is_owed = |site: &Site| {
            site.is_planned || site.attempts.iter().any(|it| it.hole.serial < later.entry)
        };
        let sites = sites(&record.id, holes.to_vec(), Some(plan));
        let faulted = sites.iter().filter(|site| is_faulted(site) && is_owed(site));
        Named::of(faulted.map(|site| format!("{} {}", site.name, site.state())))
    })
}

fn of_holes(part: &Part, name: ConditionName) -> Condition {
    let attempts =
        part.sites.iter().flat_map(|site| site.attempts.iter().map(move |it| (site, it)));
    let faults = attempts.filter_map(|(site, attempt)| Some((site, fault_of(attempt, name)?)));
    let faults = faults.sorted_by_key(|(_, (weight, _))| std::cmp::Reverse(*weight)).collect_vec();
    let has_place = |site: &Site| site.is_planned && site.position.iter().any(Option::is_some);
    let result = match faults.first() {
        Some((_, (Outcome::Fail, _))) => CheckResult::Fail,
        Some(_) => CheckResult::Unknown,
        None if part.drilled() == 0 => CheckResult::NotApplicable,
        None if name == ConditionName::Place && !part.sites.iter().any(has_place) => {
            CheckResult::NotApplicable
        }
        None => CheckResult::Pass,
    };
    let named = faults.iter().map(|(site, (_, words))| format!("{} {words}", site.name));
    Condition { name, result, cause: Named::of(named).map(|holes| Cause::Objected { holes }) }
}

fn fault_of(attempt: &Attempt, name: ConditionName) -> Option<(Outcome, String)> {
    let is_verdicts = name == ConditionName::Verdicts;
    if is_verdicts && attempt.hole.decision() == Some(Decision::Scrapped) {
        return Some((Outcome::Fail, "scrapped".to_owned()));
    }
    let open = attempt.open_objections().find(|objection| ConditionName::of(*objection) == name);
    let rework = (is_verdicts && attempt.awaits_rework())
        .then(|| (Outcome::Incomplete, "awaits its rework".to_owned()));
    open.map(|it| (attempt.weight_of(it), attempt.words_for(it))).or(rework)
}

impl ConditionName {
    fn of(objection: Objection) -> Self {
        use Objection::*;
        match objection {
            Verdict => Self::Verdicts,
            NoProfile => Self::Profile,
            NotPlanned | Misplaced | PlaceUnseen => Self::Place,
            OtherPart | StaleId | IdUsedElsewhere | DrilledAgain => Self::Identity,
        }
    }

    pub fn requirement(self) -> &'static str {
        match self {
            Self::Count => "Every hole is accounted for",
            Self::Place => "Every hole is in its place",
            Self::Identity => "No doubt whose hole each is",
            Self::Profile => "Judged under a profile",
            Self::Verdicts => "Every hole is ok or accepted",
            Self::Record => "The record is whole",
        }
    }
}

impl Condition {
    pub fn reason(&self) -> Option<String> {
        self.cause.as_ref().map(Cause::to_string)
    }

    pub fn remedy(&self) -> Option<&'static str> {
        Some(match (self.cause.as_ref()?, self.name) {
            (Cause::NotBegun | Cause::Missing { .. }, _) => "drill what is missing",
            (Cause::Uncounted, _) => "give it a plan, or count its holes and run `close-part`",
            (Cause::Miscounted { .. }, _) => {
                "find the holes that differ, then run `close-part` again"
            }
            (Cause::Incomplete { gap: Gap::NotTheJournal { .. } }, _) => {
                "ask without naming a recording"
            }
            (Cause::PlanChanged { .. } | Cause::Incomplete { .. }, _) => {
                "inspect the part, then run `close-part`"
            }
            (_, ConditionName::Profile) => "import it again with --profile, or decide on each hole",
            (_, ConditionName::Identity) => {
                "look at the part, and decide on each hole under its true part"
            }
            (Cause::Objected { .. }, _) => "inspect each hole, and record a `disposition`",
        })
    }
}

impl fmt::Display for ConditionName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for Named {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.first.iter().format(", "))?;
        match self.count - self.first.len() {
            0 => Ok(()),
            more => write!(f, " and {more} more"),
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotBegun => write!(f, "no hole is drilled"),
            Self::Uncounted => write!(f, "no plan, and not closed"),
            Self::Missing { holes } => write!(f, "{holes} missing"),
            Self::Miscounted { recorded, closed } => {
                write!(
                    f,
                    "closed with {}, but {recorded} recorded",
                    counted(*closed as usize, "hole")
                )
            }
            Self::PlanChanged { holes } => write!(f, "before its plan was changed: {holes}"),
            Self::Objected { holes } => holes.fmt(f),
            Self::Incomplete { gap: Gap::BrokenJournal { found } } => {
                write!(f, "the journal was found altered or cut at {found}")
            }
            Self::Incomplete { gap: Gap::LostRecording { session } } => {
                write!(f, "part of session {session} was lost before the journal had it")
            }
            Self::Incomplete { gap: Gap::NotTheJournal { result } } => {
                write!(f, "this is a copy, and by the journal the part is {result}")
            }
        }
    }
}
