//! Whether a part passes: every attempt at every hole, held against its plan.

use std::collections::HashMap;
use std::fmt;

use serde::Serialize;

use super::group_by;
use crate::record::{Decision, FoundHole, Plan, PlannedHole, Verdict};
use crate::signal::Position;

/// A hole without an id is the planned one within this distance.
const SAME_PLACE_MM: f64 = 1.0;

/// From best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Pass,
    /// Nothing is known to be bad, but a hole is missing, unverified or awaits its rework.
    Incomplete,
    Fail,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Part {
    pub id: String,
    /// The planned ones first, in the plan's order.
    pub sites: Vec<Site>,
    pub has_plan: bool,
}

/// One place on the part.
#[derive(Debug, Clone, PartialEq)]
pub struct Site {
    pub name: String,
    pub position: Position,
    pub is_planned: bool,
    /// Oldest first. A planned hole that is missing has none.
    pub attempts: Vec<FoundHole>,
}

/// Each part that `holes` are in, oldest first. A plan's own part is listed before it is begun.
pub fn parts(holes: Vec<FoundHole>, plans: &[Plan]) -> Vec<Part> {
    let mut groups = group_by(holes, |hole| hole.job.part.clone());
    let is_unbegun =
        |plan: &&Plan| !plan.part.ends_with('*') && groups.iter().all(|(id, _)| *id != plan.part);
    let unbegun: Vec<_> = plans.iter().filter(is_unbegun).map(|it| it.part.clone()).collect();
    groups.extend(unbegun.into_iter().map(|id| (id, Vec::new())));
    groups.into_iter().map(|(id, holes)| Part::new(id, holes, plans)).collect()
}

impl Part {
    pub fn new(id: String, holes: Vec<FoundHole>, plans: &[Plan]) -> Self {
        let planned = Plan::of(&id, plans).map(|plan| plan.holes.as_slice());
        let site =
            |name, position, is_planned| Site { name, position, is_planned, attempts: vec![] };
        let mut sites: Vec<_> = planned
            .iter()
            .flat_map(|all| *all)
            .map(|it| site(it.id.clone(), it.position, true))
            .collect();
        let mut by_id: HashMap<_, _> = sites.iter().map(|it| it.name.clone()).zip(0..).collect();
        for hole in holes {
            let known = match &hole.hole_id {
                Some(id) => Some(*by_id.entry(id.clone()).or_insert(sites.len())),
                None => planned.and_then(|all| all.iter().position(|it| is_at(it, hole.position))),
            };
            let place = known.unwrap_or(sites.len());
            if place == sites.len() {
                sites.push(site(hole.name(), hole.position, false));
            }
            // Where the robot says that it drilled counts for more than where it should have.
            let site = &mut sites[place];
            site.position = std::array::from_fn(|axis| hole.position[axis].or(site.position[axis]));
            site.attempts.push(hole);
        }
        Self { id, sites, has_plan: planned.is_some() }
    }

    pub fn outcome(&self) -> Outcome {
        let of_site = |site: &Site| match self.is_stray(site) {
            true => site.outcome().max(Outcome::Incomplete),
            false => site.outcome(),
        };
        self.sites.iter().map(of_site).max().unwrap_or(Outcome::Incomplete)
    }

    /// Drilled where the plan has no hole, and not accepted.
    pub fn is_stray(&self, site: &Site) -> bool {
        let is_accepted = site.attempts.last().and_then(decision) == Some(Decision::Accepted);
        self.has_plan && !site.is_planned && !is_accepted
    }

    pub fn attempts(&self) -> impl Iterator<Item = &FoundHole> + Clone {
        self.sites.iter().flat_map(|site| &site.attempts)
    }

    pub fn missing(&self) -> impl Iterator<Item = &Site> {
        self.sites.iter().filter(|site| site.attempts.is_empty())
    }

    /// The drilled ones that keep the part from passing.
    pub fn open_sites(&self) -> impl Iterator<Item = &Site> {
        let is_open = |it: &&Site| it.outcome() != Outcome::Pass || self.is_stray(it);
        self.sites.iter().filter(|site| !site.attempts.is_empty()).filter(is_open)
    }

    /// A site's state in a word or two.
    pub fn state_of(&self, site: &Site) -> String {
        let Some(hole) = site.telling_attempt() else { return "missing".to_owned() };
        let decided = decision(hole).map(|it| format!(", {it}")).unwrap_or_default();
        let stray = if self.is_stray(site) { ", not planned" } else { "" };
        format!("{}{decided}{stray}", hole.verdict)
    }
}

impl Site {
    pub fn outcome(&self) -> Outcome {
        self.outcomes().map(|(outcome, _)| outcome).max().unwrap_or(Outcome::Incomplete)
    }

    /// The attempt that decides the outcome; of equals, the latest.
    pub fn telling_attempt(&self) -> Option<&FoundHole> {
        self.outcomes().max_by_key(|(outcome, _)| *outcome).map(|(_, hole)| hole)
    }

    /// Drilling again undoes no burn, so an earlier attempt counts until somebody has decided on it.
    fn outcomes(&self) -> impl Iterator<Item = (Outcome, &FoundHole)> {
        self.attempts.iter().zip(1..).map(|(hole, count)| {
            let outcome = match (decision(hole), hole.verdict) {
                (Some(Decision::Scrapped), _) => Outcome::Fail,
                (Some(Decision::Reworked), _) if count == self.attempts.len() => {
                    Outcome::Incomplete
                }
                (Some(_), _) | (None, Verdict::Ok) => Outcome::Pass,
                (None, Verdict::Unverified) => Outcome::Incomplete,
                (None, _) => Outcome::Fail,
            };
            (outcome, hole)
        })
    }
}

fn decision(hole: &FoundHole) -> Option<Decision> {
    hole.dispositions.last().map(|it| it.decision)
}

fn is_at(planned: &PlannedHole, position: Position) -> bool {
    let gaps = planned.position.iter().zip(position).filter_map(|(a, b)| Some((*a)? - b?));
    gaps.clone().count() >= 2 && gaps.map(|gap| gap * gap).sum::<f64>().sqrt() <= SAME_PLACE_MM
}

/// The two axes along which the holes spread most, for a map. `None` unless a hole has both.
pub fn map_axes(sites: &[Site]) -> Option<[usize; 2]> {
    let spread = |axis: usize| {
        let values = sites.iter().filter_map(|site| site.position[axis]);
        Some(values.clone().reduce(f64::max)? - values.reduce(f64::min)?)
    };
    let areas = [[1, 2], [0, 2], [0, 1]].into_iter();
    let areas = areas.filter_map(|[a, b]| Some((spread(a)? + spread(b)?, [a, b])));
    areas.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, axes)| axes)
}
