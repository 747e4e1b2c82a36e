//! Which place on the part each hole belongs to, and what stands against it there.

use std::collections::HashMap;

use itertools::Itertools;

use super::Outcome;
use crate::record::{
    Decision, FoundHole, Objection, PlannedHole, SessionInfo, Verdict, is_same_part,
};
use crate::signal::Position;

/// Two positions within this distance are one place.
const SAME_PLACE_MM: f64 = 1.0;

/// One place on the part.
#[derive(Debug, Clone, PartialEq)]
pub struct Site {
    pub name: String,
    /// The plan's, or else where it was first drilled.
    pub position: Position,
    pub is_planned: bool,
    /// Oldest first. A planned hole that is missing has none.
    pub attempts: Vec<Attempt>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Attempt {
    pub hole: FoundHole,
    /// Whether or not somebody has decided on them.
    pub objections: Vec<Objection>,
    /// From its site's position.
    pub off_mm: Option<f64>,
    /// A later attempt is at this site's position.
    pub is_redrilled: bool,
}

pub(super) fn sites(part: &str, holes: Vec<FoundHole>, plan: Option<&[PlannedHole]>) -> Vec<Site> {
    let site = |name, position, is_planned| Site { name, position, is_planned, attempts: vec![] };
    let planned = plan.unwrap_or_default();
    let mut sites: Vec<_> =
        planned.iter().map(|it| site(it.id.clone(), it.position, true)).collect();
    let mut by_id: HashMap<_, _> = planned.iter().map(|it| it.id.clone()).zip(0..).collect();
    for hole in holes {
        let known = match &hole.hole_id {
            Some(id) => Some(*by_id.entry(id.clone()).or_insert(sites.len())),
            None => planned.iter().position(|it| is_at(it.position, hole.position)),
        };
        let place = known.unwrap_or(sites.len());
        if place == sites.len() {
            sites.push(site(hole.name(), hole.position, false));
        }
        sites[place].add(hole, part, plan.is_some());
    }
    sites
}

impl Site {
    fn add(&mut self, hole: FoundHole, part: &str, has_plan: bool) {
        let off_mm = distance_mm(self.position, hole.position);
        let is_away = off_mm.is_some_and(|mm| mm > SAME_PLACE_MM);
        let is_placed = self.is_planned && self.position.iter().any(Option::is_some);
        let is_undisputed = hole.job.other_parts.is_empty()
            && hole.job.part.as_ref().is_some_and(|own| is_same_part(own, part));
        let place = match off_mm {
            _ if has_plan && !self.is_planned => Some(Objection::NotPlanned),
            _ if is_placed && is_away => Some(Objection::Misplaced),
            None if is_placed => Some(Objection::PlaceUnseen),
            _ => None,
        };
        let id = match self.attempts.last() {
            Some(_) if is_away && !is_placed => Some(Objection::IdUsedElsewhere),
            Some(earlier) => {
                objection_to_repeat(&earlier.hole, &hole, off_mm.is_some() && !is_away)
            }
            None => None,
        };
        self.attempts.iter_mut().for_each(|earlier| earlier.is_redrilled |= !is_away);
        let mut attempt = Attempt { off_mm, ..Attempt::alone(hole) };
        let disputed = (!is_undisputed).then_some(Objection::OtherPart);
        attempt.objections.extend([place, disputed, id].into_iter().flatten());
        self.attempts.push(attempt);
    }

    pub fn outcome(&self) -> Outcome {
        self.attempts.iter().map(Attempt::outcome).max().unwrap_or(Outcome::Incomplete)
    }

    /// The attempt that decides the outcome; of equals, the latest that anything stood against.
    pub fn telling_attempt(&self) -> Option<&Attempt> {
        let weight = |it: &&Attempt| match it.outcome() {
            Outcome::Pass => (Outcome::Pass, it.hole.decision() == Some(Decision::Accepted)),
            outcome => (outcome, true),
        };
        self.attempts.iter().max_by_key(weight)
    }

    /// In a few words.
    pub fn state(&self) -> String {
        self.telling_attempt().map_or_else(|| "missing".to_owned(), Attempt::state)
    }

    /// Where the robot says that it drilled counts for more than where it should have.
    pub fn drawn_at(&self) -> Position {
        let drilled = self.telling_attempt().map_or([None; 3], |it| it.hole.position);
        std::array::from_fn(|axis| drilled[axis].or(self.position[axis]))
    }
}

/// A robot sends an id only when it changes, so a hole that follows another directly may bear its
/// id by neglect. Then only its position can show that it is the same, and only rework or another
/// tool explains why.
fn objection_to_repeat(
    earlier: &FoundHole,
    hole: &FoundHole,
    is_in_place: bool,
) -> Option<Objection> {
    let rework = earlier.disposition().filter(|it| it.decision == Decision::Reworked);
    let is_other_tool = earlier.job.tool.is_some() && earlier.job.tool != hole.job.tool;
    let is_one_run = earlier.held_by.first() == hole.held_by.first()
        || [earlier, hole].iter().all(|it| it.session.format == SessionInfo::LIVE);
    if hole.hole_id.is_some() && is_one_run && earlier.number.checked_add(1) == Some(hole.number) {
        let was_ordered = rework.is_some_and(|it| it.decided <= hole.span.start);
        return (!(is_in_place && (was_ordered || is_other_tool))).then_some(Objection::StaleId);
    }
    (rework.is_none() && !is_other_tool).then_some(Objection::DrilledAgain)
}

impl Attempt {
    /// With what stands against the hole whatever part it is in.
    pub fn alone(hole: FoundHole) -> Self {
        let objections = [
            (hole.verdict != Verdict::Ok).then_some(Objection::Verdict),
            (!hole.has_profile).then_some(Objection::NoProfile),
        ];
        let objections = objections.into_iter().flatten().collect();
        Self { hole, objections, off_mm: None, is_redrilled: false }
    }

    /// Those that nobody has decided on.
    pub fn open_objections(&self) -> impl Iterator<Item = Objection> {
        let settled = self.hole.disposition().map_or(&[][..], |it| &it.settles);
        self.objections.iter().copied().filter(move |it| !settled.contains(it))
    }

    pub fn awaits_rework(&self) -> bool {
        self.hole.decision() == Some(Decision::Reworked) && !self.is_redrilled
    }

    /// Drilling again undoes no burn, so an earlier attempt counts until somebody has decided on it.
    pub fn outcome(&self) -> Outcome {
        let decided = match self.hole.decision() {
            Some(Decision::Scrapped) => Outcome::Fail,
            _ if self.awaits_rework() => Outcome::Incomplete,
            _ => Outcome::Pass,
        };
        self.open_objections().map(|it| self.weight_of(it)).fold(decided, Outcome::max)
    }

    pub(super) fn weight_of(&self, objection: Objection) -> Outcome {
        match objection {
            Objection::Verdict if self.hole.verdict > Verdict::Unverified => Outcome::Fail,
            Objection::Misplaced => Outcome::Fail,
            _ => Outcome::Incomplete,
        }
    }

    pub fn state(&self) -> String {
        self.hole.decision().iter().fold(self.findings(), |words, it| format!("{words}, {it}"))
    }

    /// Its verdict, and whatever else stands against it.
    pub fn findings(&self) -> String {
        let others = self.objections.iter().filter(|it| **it != Objection::Verdict);
        let verdict = std::iter::once(self.words_for(Objection::Verdict));
        verdict.chain(others.map(|it| self.words_for(*it))).join(", ")
    }

    pub(super) fn words_for(&self, objection: Objection) -> String {
        let off_mm = self.off_mm.unwrap_or_default();
        match objection {
            Objection::Verdict => self.hole.verdict.to_string(),
            Objection::NoProfile => "no profile".to_owned(),
            Objection::NotPlanned => "not planned".to_owned(),
            Objection::Misplaced => format!("{off_mm:.1} mm from its place"),
            Objection::PlaceUnseen => "no position".to_owned(),
            Objection::OtherPart if self.hole.parts().count() == 1 => "part named late".to_owned(),
            Objection::OtherPart => format!("in {}", self.hole.parts().join(" or ")),
            Objection::StaleId => "id may be stale".to_owned(),
            Objection::IdUsedElsewhere => format!("id also used {off_mm:.1} mm away"),
            Objection::DrilledAgain => "drilled again unasked".to_owned(),
        }
    }
}

/// Over the axes that both give. `None` unless those are two, or all that `place` has.
fn distance_mm(place: Position, drilled: Position) -> Option<f64> {
    let gaps = place.iter().zip(drilled).filter_map(|(a, b)| Some((*a)? - b?));
    let mm = gaps.clone().map(|gap| gap * gap).sum::<f64>().sqrt();
    let needed = place.iter().flatten().count().clamp(1, 2);
    // One axis is enough to show that it is somewhere else.
    (gaps.count() >= needed || mm > SAME_PLACE_MM).then_some(mm)
}

fn is_at(place: Position, drilled: Position) -> bool {
    place.iter().flatten().count() >= 2
        && distance_mm(place, drilled).is_some_and(|mm| mm <= SAME_PLACE_MM)
}

/// The two axes along which the holes spread most, for a map. `None` unless a hole has both.
pub fn map_axes(sites: &[Site]) -> Option<[usize; 2]> {
    let spread = |axis: usize| {
        let values = sites.iter().filter_map(|site| site.drawn_at()[axis]);
        Some(values.clone().reduce(f64::max)? - values.reduce(f64::min)?)
    };
    let areas = [[1, 2], [0, 2], [0, 1]].into_iter();
    let areas = areas.filter_map(|[a, b]| Some((spread(a)? + spread(b)?, [a, b])));
    areas.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, axes)| axes)
}
