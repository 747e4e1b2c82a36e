//! What a signer should know of a part, whatever its result.

use std::fmt;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::{Outcome, Part};
use crate::record::{Closing, Loosening, Outage, ProfileChange, ProfileLimits};
use crate::signal::{Timestamp, counted, duration};

/// More outages than this are counted, not listed.
const MOST_OUTAGES: usize = 3;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Remark {
    /// Who did it, and when, is known if the part was named then.
    Loosened {
        limit: Loosening,
        user: Option<String>,
        time: Option<Timestamp>,
    },
    PlanChanged {
        from_holes: usize,
        to_holes: Option<usize>,
        user: String,
        time: Timestamp,
    },
    Outage {
        outage: Outage,
    },
    MoreOutages {
        count: usize,
    },
    Closed {
        closing: Closing,
    },
    Rejudged {
        holes: usize,
    },
    Adopted {
        holes: usize,
    },
    SamplesDeleted {
        holes: usize,
    },
}

pub(super) fn of(part: &Part) -> Vec<Remark> {
    let record = &part.record;
    let plans = record.plans.iter().tuple_windows().filter_map(|(earlier, later)| {
        Some(Remark::PlanChanged {
            from_holes: earlier.holes.as_ref()?.len(),
            to_holes: later.holes.as_ref().map(Vec::len),
            user: later.user.clone(),
            time: later.time,
        })
    });
    let rejudged = part.attempts().filter(|it| it.hole.is_rejudged).count();
    let counts = [
        (rejudged > 0).then_some(Remark::Rejudged { holes: rejudged }),
        (record.adopted_holes > 0).then_some(Remark::Adopted { holes: record.adopted_holes }),
        (record.unsampled_holes > 0)
            .then_some(Remark::SamplesDeleted { holes: record.unsampled_holes }),
    ];
    let closed = record.closing.iter().map(|(_, it)| Remark::Closed { closing: it.clone() });
    (loosened(part).into_iter().chain(plans).chain(outages(part)))
        .chain(closed)
        .chain(counts.into_iter().flatten())
        .collect()
}

/// Each revision that its holes were judged by, against those that had been in force for it before.
fn loosened(part: &Part) -> Vec<Remark> {
    let record = &part.record;
    let (mut earlier, mut found) = (Vec::<&ProfileLimits>::new(), Vec::new());
    for limits in part.limits_used() {
        let applied = record.profile_changes.iter().position(|it| it.revision == limits.revision);
        let changes = applied.map_or(&[][..], |place| &record.profile_changes[..=place]);
        let replaced = changes.iter().filter_map(|it| record.limits_of(it.replaces.as_ref()?));
        let before = earlier.iter().copied().chain(replaced);
        for limit in before.flat_map(|before| limits.loosened_since(before)) {
            if !found.iter().any(|(known, _)| *known == limit) {
                found.push((limit, changes.last()));
            }
        }
        earlier.push(limits);
    }
    let remark = |(limit, change): (_, Option<&ProfileChange>)| Remark::Loosened {
        limit,
        user: change.map(|it| it.user.clone()),
        time: change.map(|it| it.time),
    };
    found.into_iter().map(remark).collect()
}

/// One after its last hole matters only if it may explain what is wanting.
fn outages(part: &Part) -> Vec<Remark> {
    let last = part.attempts().map(|it| it.hole.span.end).max();
    let matters = |it: &&Outage| part.outcome() != Outcome::Pass || Some(it.span.start) < last;
    let mut outages = part.record.outages.iter().filter(matters);
    let listed =
        outages.by_ref().take(MOST_OUTAGES).map(|it| Remark::Outage { outage: it.clone() });
    let mut remarks: Vec<_> = listed.collect();
    let count = outages.count();
    remarks.extend((count > 0).then_some(Remark::MoreOutages { count }));
    remarks
}

impl Remark {
    /// Whether it belongs in the shortest statement of the result.
    pub fn qualifies_the_result(&self) -> bool {
        matches!(self, Self::Loosened { .. } | Self::PlanChanged { .. })
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let holes = |count: &usize| counted(*count, "hole");
        match self {
            Self::Loosened { limit, user, time } => {
                write!(f, "limit loosened: {limit}")?;
                user.iter().zip(time).try_for_each(|(user, time)| write!(f, " by {user} at {time}"))
            }
            Self::PlanChanged { from_holes, to_holes: Some(to), user, time } => {
                write!(
                    f,
                    "plan of {} replaced by one of {to} by {user} at {time}",
                    holes(from_holes)
                )
            }
            Self::PlanChanged { from_holes, user, time, .. } => {
                write!(f, "plan of {} deleted by {user} at {time}", holes(from_holes))
            }
            Self::Outage { outage: Outage { span, cause } } => {
                write!(f, "{cause} for {} from {}", duration(span.seconds().ceil()), span.start)
            }
            Self::MoreOutages { count } => {
                write!(f, "{} in the journal", counted(*count, "more outage"))
            }
            Self::Closed { closing: Closing { holes: count, user, closed, .. } } => {
                write!(f, "closed with {} by {user} at {closed}", holes(&(*count as usize)))
            }
            Self::Rejudged { holes: count } => {
                write!(
                    f,
                    "{} judged again from the same samples; the worst verdict stands",
                    holes(count)
                )
            }
            Self::Adopted { holes: count } => {
                write!(
                    f,
                    "{} adopted from sessions made before this journal, or elsewhere",
                    holes(count)
                )
            }
            Self::SamplesDeleted { holes: count } => {
                write!(f, "the samples of {} are deleted", holes(count))
            }
        }
    }
}
