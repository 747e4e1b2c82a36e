//! A hole in brief, as it is searched and counted across sessions.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{CheckResult, Hole, Peaks, ToolLimits, Verdict};
use crate::signal::{CheckName, Material, Position, Span};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub number: u32,
    pub span: Span,
    pub job: Arc<Job>,
    pub hole_id: Option<String>,
    pub position: Position,
    pub verdict: Verdict,
    pub why: String,
    pub peaks: Peaks,
    /// False if a fault or a gap could explain the peaks.
    pub shows_wear: bool,
    pub cut_mm: Vec<(Material, f64)>,
}

/// What successive holes have in common.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Job {
    pub part: Option<String>,
    pub other_parts: Vec<String>,
    pub tool: Option<String>,
    pub tool_kind: Option<String>,
    pub profile: String,
    pub profile_revision: Option<String>,
    pub limits: ToolLimits,
}

impl Job {
    /// More than one if the profile changed during the hole.
    pub fn revisions(&self) -> impl Iterator<Item = &str> {
        self.profile_revision.iter().flat_map(|all| all.split('+'))
    }
}

impl Entry {
    pub fn of(hole: &Hole) -> Self {
        let mut cut_mm = BTreeMap::new();
        for layer in &hole.layers {
            *cut_mm.entry(layer.material).or_default() += (layer.to_mm - layer.from_mm).max(0.0);
        }
        Self {
            number: hole.number,
            span: hole.span,
            job: Arc::new(Job {
                part: hole.part.clone(),
                other_parts: hole.other_parts.clone(),
                tool: hole.tool.clone(),
                tool_kind: hole.tool_kind.clone(),
                profile: hole.profile.clone(),
                profile_revision: hole.profile_revision.clone(),
                limits: ToolLimits {
                    thrust_n: hole.thrust_limit_n,
                    temperature_c: Some(hole.temperature_limit_c),
                    holes: hole.tool_limit_holes,
                    cut_mm: hole.tool_limit_mm.clone(),
                },
            }),
            hole_id: hole.hole_id.clone(),
            position: [hole.x, hole.y, hole.z],
            verdict: hole.verdict,
            why: hole.why(),
            peaks: Peaks::of(hole),
            shows_wear: shows_wear(hole) && !hole.has_gap(),
            cut_mm: cut_mm.into_iter().collect(),
        }
    }

    /// The hole under these names, which another session of its samples may have added to.
    pub fn label(&self, hole: Hole) -> Hole {
        let (Job { part, other_parts, tool, .. }, [x, y, z]) = ((*self.job).clone(), self.position);
        Hole { part, other_parts, tool, hole_id: self.hole_id.clone(), x, y, z, ..hole }
    }

    /// Each part that it may be in.
    pub fn parts(&self) -> impl Iterator<Item = &String> {
        let others = self.job.other_parts.iter().filter(|id| Some(*id) != self.job.part.as_ref());
        self.job.part.iter().chain(others)
    }

    /// The robot's name for it, or else its number.
    pub fn name(&self) -> String {
        self.hole_id.clone().unwrap_or_else(|| format!("no. {}", self.number))
    }
}

fn shows_wear(hole: &Hole) -> bool {
    use CheckName::{Air, Depth, Generator, Oil, Tool, Vibration};
    let has_failed = |name| hole.result_of(name) == Some(CheckResult::Fail);
    match hole.checks.is_empty() {
        true => hole.lasting_verdict != Verdict::Suspect,
        false => ![Depth, Tool, Oil, Air, Vibration, Generator].into_iter().any(has_failed),
    }
}
