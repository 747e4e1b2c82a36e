use std::sync::Arc;

use super::Outcome::*;
use super::*;
use crate::record::Decision::*;
use crate::record::Verdict::{Hot, Ok, Unverified};
use crate::record::{Decision, Disposition, Entry, Job, Objection, Verdict};

/// Its id, where it is along x, its verdict, and the decisions on it. Each settles all that stood
/// against it once every hole was drilled.
type Drilled<'a> = (&'a str, Option<f64>, Verdict, &'a [Decision]);

const A: Drilled<'_> = ("A", Some(0.0), Ok, &[]);
const AT_B: Option<f64> = Some(25.3);

fn plan(entry: u64, holes: &[(&str, f64)]) -> PlanChange {
    let planned = |(id, x): &(&str, f64)| PlannedHole {
        id: (*id).into(),
        position: [Some(*x), Some(0.0), None],
    };
    let holes = Some(holes.iter().map(planned).collect());
    PlanChange { entry, user: "qa".into(), time: Timestamp::ZERO, holes }
}

/// Numbered by `step`: with 1 they follow each other directly. Their entries count from 10.
fn record(drilled: &[Drilled<'_>], step: u32, plans: Vec<PlanChange>) -> PartRecord {
    let job = Arc::new(Job { part: Some("P".into()), ..Job::default() });
    let hole = |(count, (id, x, verdict, _)): (u32, &Drilled<'_>)| {
        let (hole_id, position) =
            (Some((*id).to_owned()).filter(|id| !id.is_empty()), [*x, x.map(|_| 0.0), None]);
        let entry = Entry {
            number: count * step,
            job: Arc::clone(&job),
            hole_id,
            position,
            verdict: *verdict,
            ..Entry::default()
        };
        FoundHole { serial: (10 + count).into(), entry, has_profile: true, ..FoundHole::default() }
    };
    let mut record = PartRecord {
        id: "P".into(),
        holes: (0..).zip(drilled).map(hole).collect(),
        plans,
        ..Default::default()
    };
    let part = Part::new(record.clone());
    for (hole, (.., decisions)) in record.holes.iter_mut().zip(drilled) {
        let attempt = part.attempts().find(|it| it.hole.serial == hole.serial).unwrap();
        hole.dispositions = decisions.iter().map(|it| decided(attempt, *it)).collect();
    }
    record
}

fn decided(attempt: &Attempt, decision: Decision) -> Disposition {
    Disposition {
        hole: attempt.hole.number,
        verdict: attempt.hole.verdict,
        decision,
        reason: "seen".into(),
        user: "qa".into(),
        decided: Timestamp(1),
        nonconformance: None,
        part: None,
        settles: attempt.objections.clone(),
    }
}

fn closed(entry: u64, holes: u32, record: PartRecord) -> Outcome {
    let closing = Closing { part: "P".into(), holes, user: "qa".into(), closed: Timestamp::ZERO };
    Part::new(PartRecord { closing: Some((entry, closing)), ..record }).outcome()
}

fn two_planned() -> Vec<PlanChange> {
    vec![plan(1, &[("A", 0.0), ("B", 25.0)])]
}

#[test]
fn a_part_passes_only_if_every_attempt_and_every_planned_hole_does() {
    let cases: [(&[Drilled<'_>], Outcome); 19] = [
        (&[("B", AT_B, Ok, &[])], Pass),
        (&[("", AT_B, Ok, &[])], Pass),
        (&[], Incomplete),
        (&[("B", AT_B, Unverified, &[])], Incomplete),
        (&[("B", AT_B, Hot, &[])], Fail),
        (&[("B", AT_B, Hot, &[Accepted])], Pass),
        (&[("B", AT_B, Hot, &[Accepted, Scrapped])], Fail),
        (&[("B", AT_B, Hot, &[]), ("B", AT_B, Ok, &[])], Fail),
        (&[("B", AT_B, Hot, &[Reworked])], Incomplete),
        (&[("B", AT_B, Hot, &[Reworked]), ("B", AT_B, Ok, &[])], Pass),
        (&[("B", AT_B, Hot, &[Reworked]), ("B", AT_B, Hot, &[])], Fail),
        (&[("B", AT_B, Hot, &[Reworked]), ("B", Some(90.0), Ok, &[Accepted])], Incomplete),
        (&[("B", AT_B, Ok, &[]), ("B", AT_B, Ok, &[])], Incomplete),
        (&[("B", AT_B, Ok, &[]), ("C", None, Ok, &[])], Incomplete),
        (&[("B", AT_B, Ok, &[]), ("C", None, Ok, &[Accepted])], Pass),
        (&[("B", Some(26.1), Ok, &[])], Fail),
        (&[("B", Some(26.1), Ok, &[Accepted])], Pass),
        (&[("B", Some(90.0), Ok, &[Reworked]), ("B", AT_B, Ok, &[])], Pass),
        (&[("B", None, Ok, &[])], Incomplete),
    ];
    for (holes, outcome) in cases {
        let part = Part::new(record(&[&[A], holes].concat(), 2, two_planned()));
        assert_eq!(part.outcome(), outcome, "{holes:?}");
    }
}

#[test]
fn the_very_next_hole_is_a_redrill_only_in_the_same_place_and_after_rework_was_ordered() {
    let holes = [A, ("B", AT_B, Hot, &[Reworked]), ("B", AT_B, Ok, &[])];
    let begun_at = |time: i64| {
        let mut record = record(&holes, 1, two_planned());
        record.holes[2].entry.span.start = Timestamp(time);
        Part::new(record).sites[1].attempts[1].objections.clone()
    };
    assert_eq!([begun_at(0), begun_at(2)], [vec![Objection::StaleId], vec![]]);
}

#[test]
fn a_decision_says_nothing_of_what_comes_to_light_later() {
    let accepted = record(&[A, ("B", Some(300.0), Hot, &[Accepted])], 1, Vec::new());
    assert_eq!(closed(20, 2, accepted.clone()), Pass);
    assert_eq!(closed(20, 2, PartRecord { plans: two_planned(), ..accepted }), Fail);
}

#[test]
fn without_a_plan_the_count_must_be_the_recorded_one() {
    let two = record(&[A, ("B", None, Ok, &[])], 1, Vec::new());
    assert_eq!(Part::new(two.clone()).outcome(), Incomplete);
    assert_eq!(
        [1, 2, 3].map(|holes| closed(20, holes, two.clone())),
        [Incomplete, Pass, Incomplete]
    );
}

#[test]
fn a_changed_plan_or_a_broken_record_waits_for_somebody_to_close_the_part() {
    let shortened = record(&[A], 1, [two_planned(), vec![plan(30, &[("A", 0.0)])]].concat());
    let mut broken = record(&[A], 1, vec![plan(1, &[("A", 0.0)])]);
    broken.gaps.push((30, Gap::BrokenJournal { found: Timestamp::ZERO }));
    for record in [shortened, broken] {
        assert_eq!([20, 40].map(|entry| closed(entry, 1, record.clone())), [Incomplete, Pass]);
    }
    let lengthened = vec![plan(1, &[("A", 0.0)]), plan(11, &[("A", 0.0), ("B", 25.0)])];
    assert_eq!(Part::new(record(&[A, ("B", AT_B, Ok, &[])], 1, lengthened)).outcome(), Pass);
}
