//! `drillscope holes`, and the choice of holes that `export` and `report` share.

use std::ops::RangeInclusive;

use anyhow::Context as _;

use super::RecordingArgs;
use crate::cli::Context;
use crate::cli::context::{figure, table};
use crate::formats::export::HoleRecord;
use crate::record::{Hole, SessionInfo, Verdict};
use crate::signal::Span;

/// List a recording's holes, with tared peak thrust, temperatures and verdicts
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope holes last --verdict hot,overload")]
pub struct Holes {
    #[command(flatten)]
    recording: RecordingArgs,
    #[command(flatten)]
    filter: HoleFilter,
}

#[derive(Debug, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Choosing holes")]
pub struct HoleFilter {
    /// Only these numbers, such as 3,10-20
    #[arg(long = "holes", value_name = "LIST", value_delimiter = ',', value_parser = hole_numbers)]
    numbers: Vec<RangeInclusive<u32>>,
    /// Only these verdicts: ok, unverified, suspect, overload, hot
    #[arg(long = "verdict", value_name = "LIST", value_delimiter = ',', value_parser = verdict)]
    verdicts: Vec<Verdict>,
    /// Only the holes in this part
    #[arg(long, value_name = "ID")]
    part: Option<String>,
    /// Only the holes drilled with this tool
    #[arg(long, value_name = "ID")]
    tool: Option<String>,
}

impl HoleFilter {
    pub fn admits_all(&self) -> bool {
        *self == Self::default()
    }

    pub fn admits(&self, hole: &Hole) -> bool {
        (self.numbers.is_empty() || self.numbers.iter().any(|range| range.contains(&hole.number)))
            && (self.verdicts.is_empty() || self.verdicts.contains(&hole.verdict))
            && (self.part.is_none() || self.part == hole.part)
            && (self.tool.is_none() || self.tool == hole.tool)
    }
}

/// From the first of the chosen holes to the last. There must be one.
pub fn span_of(chosen: &[Hole]) -> anyhow::Result<Span> {
    let span = chosen.iter().map(|hole| hole.span).reduce(Span::union);
    span.context("no hole is chosen; `drillscope holes` lists them")
}

pub fn hole_numbers(text: &str) -> Result<RangeInclusive<u32>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.trim().parse(), last.trim().parse()) {
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err("give a hole's number, or a rising range such as 10-20"),
    }
}

fn verdict(text: &str) -> Result<Verdict, String> {
    let named =
        Verdict::ALL.into_iter().find(|it| it.to_string().eq_ignore_ascii_case(text.trim()));
    named.ok_or_else(|| {
        format!("the verdicts are {}", Verdict::ALL.map(|it| it.to_string()).join(", "))
    })
}

impl Holes {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let (info, mut holes) = self.recording.holes(context)?;
        let total = holes.len();
        holes.retain(|hole| self.filter.admits(hole));
        let records: Vec<_> = holes.iter().map(|hole| HoleRecord::new(hole, &info)).collect();
        context.print(&records, || match (holes.len(), total) {
            (_, 0) => {
                "No holes: depth never enters the stack, and thrust never rises from idle.".into()
            }
            (0, _) => format!("None of the {total} holes is chosen."),
            _ => text(&holes, &info),
        })
    }
}

fn text(holes: &[Hole], info: &SessionInfo) -> String {
    let origin = info.span.origin();
    let is_doubtful = |hole: &Hole| {
        hole.predicted_peak_temperature_c.is_some()
            && (hole.extrapolated || !hole.assumed.is_empty())
    };
    let rows = holes.iter().map(|hole| {
        [
            hole.number.to_string(),
            figure(Some(hole.span.start - origin), 2),
            figure(Some(hole.span.end - origin), 2),
            hole.pecks.to_string(),
            figure(hole.peak_thrust_n, 1),
            figure(hole.peak_temperature_c, 1),
            figure(hole.predicted_peak_temperature_c, 1) + if is_doubtful(hole) { "*" } else { "" },
            hole.verdict.to_string(),
            hole.reasons.join("; "),
        ]
    });
    let header = [
        "hole",
        "start s",
        "end s",
        "pecks",
        "peak N",
        "peak °C",
        "predicted °C",
        "verdict",
        "why",
    ];
    let mut text = table(header, rows);
    if holes.iter().any(is_doubtful) {
        text += "\n* extrapolated, or from settings that were assumed from the profile";
    }
    if info.simulated {
        text += "\nSIMULATED data";
    }
    text
}
