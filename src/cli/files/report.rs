//! `drillscope report`

use std::io::Write;

use anyhow::bail;

use super::RecordingArgs;
use super::holes::{HoleFilter, span_of};
use super::output::Output;
use crate::cli::{Context, Misuse};
use crate::formats::report::{self, Detail, Point};
use crate::monitor::TracePoint;
use crate::record::Hole;
use crate::replay;
use crate::signal::{Span, Timestamp};
use crate::store::Session;

/// Shown before and after the worst hole.
const MARGIN_S: f64 = 0.5;

/// Write one printable HTML page for quality records
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope report last --part W-1042 --to W-1042.html")]
pub struct Report {
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    recording: RecordingArgs,
    #[command(flatten)]
    filter: HoleFilter,
}

impl Report {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        if !matches!(self.output.extension().as_str(), "html" | "htm") {
            bail!(Misuse("--to must end in .html; a browser prints that page to PDF".to_owned()));
        }
        self.output.check()?;
        let session = self.recording.open(context)?;
        let (info, mut holes) = (self.recording.describe(session.info().clone()), session.holes()?);
        holes.retain(|hole| self.filter.admits(hole));
        let reported = if self.filter.admits_all() { Span::ALL } else { span_of(&holes)? };
        let events = session.events_and_damage(reported)?;
        let worst = holes.iter().max_by(|a, b| report::severity(a, b));
        let worst = worst.map(|worst| detail(&session, worst)).transpose()?;
        let report = report::Report {
            info: &info,
            holes: &holes,
            events: &events,
            worst,
            written: Timestamp::now(),
        };
        self.output.write(context, |out, _| out.write_all(report.html().as_bytes()))
    }
}

fn detail<'a>(session: &Session, hole: &'a Hole) -> anyhow::Result<Detail<'a>> {
    let span = Span::new(hole.span.start.plus_secs(-MARGIN_S), hole.span.end.plus_secs(MARGIN_S));
    let trace = replay::trace(session, span)?;
    let thrust = |it: &TracePoint| Point {
        x: it.time - hole.span.start,
        measured: it.thrust_n.map(|extent| extent.max),
        predicted: it.predicted_thrust_n,
        limit: hole.thrust_limit_n,
    };
    let temperature = |it: &TracePoint| Point {
        measured: it.temperature_c,
        predicted: it.predicted_temperature_c,
        limit: Some(hole.temperature_limit_c),
        ..thrust(it)
    };
    Ok(Detail {
        hole,
        thrust: trace.iter().map(thrust).collect(),
        temperature: trace.iter().map(temperature).collect(),
        frame: session.peak_frame(hole)?,
    })
}
